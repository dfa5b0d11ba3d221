"""The .deb and `cmake --install`, judged by Debian's and systemd's own tools."""

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

import pytest

from support.files import PART, SharedFile
from support.manual import MANUAL, broken_links
from support.site import BIN, SERVICES

pytestmark = pytest.mark.xdist_group("package")

NOBODY = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cpack", "--config", BIN.parent / "CPackConfig.cmake", "-B", folder, umask=0o077)
    (deb,) = folder.glob("paddock_*.deb")
    return deb


@pytest.fixture(scope="module")
def root(package):
    """The unpacked package, where any user can reach it."""
    with tempfile.TemporaryDirectory() as folder:
        run("dpkg-deb", "--extract", package, folder)
        os.chmod(folder, 0o755)
        yield Path(folder)


def test_lintian_finds_no_error(package):
    run("lintian", "--fail-on", "error", package)


@pytest.mark.skipif(os.geteuid() != 0, reason="the package gives files to its own group")
def test_dpkg_installs_upgrades_and_purges_it_in_a_folder(package, tmp_path):
    (tmp_path / "var/lib/dpkg").mkdir(parents=True)
    forced = "--force-depends,script-chrootless"
    dpkg = ("dpkg", f"--root={tmp_path}", f"--log={tmp_path}/log", forced)
    assert "systemctl enable" in run(*dpkg, "--install", package).stdout
    group = re.search(r"(?m)^paddock:x:\d+:(\d+):", (tmp_path / "etc/passwd").read_text())[1]
    settings = tmp_path / "etc/paddock/paddock.yaml"
    settings.write_text("site: mine")

    run(*dpkg, "--install", package)
    assert settings.read_text() == "site: mine"
    folder = settings.parent.stat()
    assert (folder.st_mode & 0o777, folder.st_gid) == (0o750, int(group))

    (tmp_path / "var/lib/paddock").mkdir()
    assert "personal data" in run(*dpkg, "--purge", "paddock").stdout
    assert not settings.exists() and (tmp_path / "var/lib/paddock").exists()


def test_an_ordinary_user_runs_the_demo(root):
    demo = run(root / "usr/bin/paddock", "demo", "--json", cwd="/", env={}, **NOBODY)
    summary = json.loads(demo.stdout)
    assert summary["verified"] and summary["upload_saved_ratio"] > 0


def test_the_units_are_sound_and_hardened(root, tmp_path):
    for unit in (root / "lib/systemd/system").iterdir():
        # systemd looks for the programs in /usr/bin, where this test has not put them.
        text = re.sub(r"(?m)^(Exec\w+=)(?=paddock)", rf"\1{root}/usr/bin/", unit.read_text())
        (tmp_path / unit.name).write_text(text)
    units = sorted(tmp_path.iterdir())
    assert len(units) == 4
    # It only warns of a key that it does not know.
    assert "paddock" not in run("systemd-analyze", "verify", "--man=no", *units).stderr
    run("systemd-analyze", "security", "--offline=yes", "--threshold=20", *units[:3])


def test_the_configuration_is_valid_with_and_without_its_comment_marks(root, tmp_path):
    packaged = root / "etc/paddock/paddock.yaml"
    text, keys = re.subn(r"(?m)^( *)#(?=\w+:)", r"\1", packaged.read_text())
    assert keys > 20
    (tmp_path / "all.yaml").write_text(text)
    for name in SERVICES:
        for file in (packaged, tmp_path / "all.yaml"):
            run(root / f"usr/bin/paddock-{name}", "--check", "--config", file)


def test_each_program_has_a_man_page_and_the_scenarios_run(root):
    programs = list((root / "usr/bin").iterdir())
    assert len(programs) == 5
    for program in programs:
        (page,) = root.glob(f"usr/share/man/man*/{program.name}.*.gz")
        assert "--version" in run("man", "--local-file", page, env={"PATH": os.defpath}).stdout
    scenario = root / "usr/share/paddock/scenarios/demo.yaml"
    compared = run(root / "usr/bin/paddock-sim", "compare", scenario, "--runs", "1", "--json")
    assert json.loads(compared.stdout)["results"]


def test_the_whole_manual_is_packaged_and_its_links_resolve(root):
    folder = root / "usr/share/doc/paddock"
    pages = [folder / page.relative_to(MANUAL) for page in MANUAL.rglob("*.md")]
    assert pages and broken_links(pages) == []


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", BIN.parent, "--prefix", folder)
    return folder


def test_the_manuals_example_builds_against_the_installed_library(prefix, tmp_path):
    example, build = prefix / "share/doc/paddock/examples/ed2k-link", tmp_path / "build"
    run("cmake", "-G", "Ninja", "-S", example, "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", build)
    file = SharedFile("two parts.avi", PART + 1000)
    (tmp_path / file.name).write_bytes(file.data)
    assert run(build / "ed2k-link", tmp_path / file.name).stdout == file.link + "\n"


def test_an_outside_program_builds_against_the_installed_library(prefix, tmp_path):
    build = tmp_path / "build"
    (tmp_path / "CMakeLists.txt").write_text(
        """
        cmake_minimum_required(VERSION 3.25)
        project(outside CXX)
        find_package(paddock 0.1 REQUIRED)
        add_executable(outside main.cpp)
        target_link_libraries(outside paddock::protocol)
        """
    )
    headers = [path.relative_to(prefix / "include") for path in prefix.glob("include/**/*.hpp")]
    (tmp_path / "main.cpp").write_text(
        "".join(f"#include <{header}>\n" for header in [*headers, "iostream"])
        + """
        int main() {
          using namespace paddock::protocol;
          std::cout << file_link({.name = "a.txt", .file = hash_file(bytes_of("abc")).key});
        }
        """
    )
    run("cmake", "-G", "Ninja", "-S", tmp_path, "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", build)
    assert run(build / "outside").stdout == SharedFile("a.txt", data=b"abc").link
