# shellcheck shell=bash
# The Debian 12 packages that each task needs, and the function that installs the missing ones.

build_packages=(
  g++ cmake ninja-build ccache pkg-config
  libabsl-dev libboost-math-dev libcli11-dev libcpp-httplib-dev libdeflate-dev libfmt-dev
  libgmp-dev libspdlog-dev libsqlite3-dev libssl-dev libbrotli-dev libutf8proc-dev libuv1-dev
  libyaml-cpp-dev nettle-dev nlohmann-json3-dev prometheus-cpp-dev zlib1g-dev libjs-chart.js
  libbenchmark-dev libgmock-dev libgtest-dev librapidcheck-dev
)
test_packages=(amule-daemon amule-utils iproute2 nftables python3-pytest python3-pytest-xdist python3-yaml rhash)
lint_packages=(black clang-format clang-tidy flake8 git mypy shellcheck)

install_for() {
  local packages package missing=() as_root=()
  case $1 in
    build) packages=("${build_packages[@]}") ;;
    test) packages=("${build_packages[@]}" "${test_packages[@]}") ;;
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
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}
