# shellcheck shell=bash
# The Debian 12 packages that each task needs, and the function that installs the missing ones.

build_packages=(
  g++ cmake ninja-build ccache pkg-config help2man
  libabsl-dev libboost-math-dev libcli11-dev libcpp-httplib-dev libdeflate-dev libfmt-dev
  libgmp-dev libspdlog-dev libsqlite3-dev libssl-dev libbrotli-dev libutf8proc-dev libuv1-dev
  libyaml-cpp-dev nettle-dev nlohmann-json3-dev prometheus-cpp-dev zlib1g-dev libjs-chart.js
  libarchive-dev libcurl4-openssl-dev libisal-dev libmicrohttpd-dev
  libgmock-dev libgtest-dev libnats-dev
)
packaging_packages=(dpkg-dev file)
# None of these starts a daemon: amule-daemon waits for an AMULED_USER, and nftables is not enabled.
test_packages=(
  amule-daemon amule-utils iproute2 nftables python3-pytest python3-pytest-xdist python3-yaml rhash
  chromium chromium-driver freeradius-utils python3-selenium python3-pytest-rerunfailures
  lintian man-db systemd openssl libpcre2-8-0 libfaketime vde-switch vde-wirefilter
)
lint_packages=(black clang-format clang-tidy eslint flake8 git mypy shellcheck)
fuzz_packages=(clang libclang-rt-14-dev)

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_for() {
  local packages package missing=()
  case $1 in
    build) packages=("${build_packages[@]}") ;;
    package) packages=("${build_packages[@]}" "${packaging_packages[@]}") ;;
    test) packages=("${build_packages[@]}" "${packaging_packages[@]}" "${test_packages[@]}") ;;
    fuzz) packages=("${build_packages[@]}" "${fuzz_packages[@]}") ;;
    lint) packages=("${build_packages[@]}" "${lint_packages[@]}") ;;
  esac
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian: install the equivalents of ${packages[*]}" >&2
    return
  fi
  for package in "${packages[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq >&2
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Installing these packages would start a server that listens on every address. So only the program
# is unpacked, into the folder given. Usage: unpack_program FOLDER PACKAGE PATH_IN_PACKAGE
unpack_program() (
  local name=${3##*/}
  if [[ -x $1/$name ]] || command -v "$name" >/dev/null || ! command -v apt-get >/dev/null; then
    return
  fi
  mkdir -p "$1"
  cd "$1" || return
  apt-get download -qq "$2" >&2 ||
    { as_root apt-get update -qq && apt-get download -qq "$2"; } >&2
  dpkg-deb --fsys-tarfile "$2"_*.deb | tar -x --strip-components=3 ".$3"
  rm -f "$2"_*.deb
)

unpack_nats() { unpack_program "$1" nats-server /usr/sbin/nats-server; }

unpack_test_programs() {
  unpack_nats "$1"
  unpack_program "$1" nginx /usr/sbin/nginx
  unpack_program "$1" prometheus /usr/bin/promtool
}
