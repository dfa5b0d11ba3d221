"""The harness gives a second try for aMule's own faults, and for nothing else."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
TESTS = """
import socket
import types

import pytest

from conftest import network


def stand_in(host, server):
    running = types.SimpleNamespace(poll=lambda: None)
    host.amule = types.SimpleNamespace(
        host=host, process=running, servers=[server], is_firewalled=False, command=lambda _: ""
    )


@pytest.mark.flaky(reruns=1)
@pytest.mark.parametrize("deaf_to", ["server", "cache"])
def test_it(network, deaf_to):
    host, other = network.host(), network.host()
    with other.entered():
        listener = socket.create_server((other.address, 4661))
    with host.entered():
        host.link = socket.create_connection((other.address, 4661))
    other.link = listener.accept()[0]
    other.link.sendall(b"never read")
    stand_in(host, (other.address, 4661 if deaf_to == "server" else 1))
    raise AssertionError("the download did not finish")
"""


def test_only_a_recognised_fault_is_rerun_and_the_report_names_it(network, tmp_path):
    (tmp_path / "test_inner.py").write_text(TESTS)
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "--rootdir", ROOT]
    command += ["-p", "support.amule_faults", "-p", "no:cacheprovider", tmp_path / "test_inner.py"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=ROOT / "tests")
    assert "2 failed, 1 rerun" in result.stdout, result.stdout + result.stderr
    assert "[server], because of the aMule at 100.64.0.1: it has stopped reading" in result.stdout
