"""A newcomer's first command."""

import json
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from support.nats import PROGRAM as NATS_SERVER
from support.processes import children, command_line
from support.site import BIN
from support.waiting import wait_until


def start_demo(scratch, *command, **environment):
    scratch.mkdir(exist_ok=True)
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "TMPDIR": str(scratch), **environment},
    )


@pytest.mark.full_speed
@pytest.mark.xdist_group("real_time")
def test_the_demo_shows_what_the_cache_saves(tmp_path):
    scratch = tmp_path / "a folder: with #odd 'letters'"
    with start_demo(scratch, BIN / "paddock", "demo") as demo:
        output, progress = demo.communicate(timeout=180)
    assert demo.returncode == 0, progress
    assert re.search(r"Downloads verified +(\d{3,}) of \1 +\1 of \1\n", output)
    assert float(re.search(r"Byte hit ratio +0\.0 % +([\d.]+) %", output)[1]) > 40
    without, with_cache = re.search(r"Handset upload +([\d.]+) MiB +([\d.]+) MiB", output).groups()
    saved = int(re.search(r"uploaded (\d+) % less", output)[1])
    assert saved > 40 and abs(saved - 100 * (1 - float(with_cache) / float(without))) < 1
    assert re.search(
        r"from the cache +0 B +([\d.]+ MiB)\n +in its usage records +0 B +\1\n", output
    )

    release = output[output.index("A new release, which") :]
    crowd = int(re.search(r"Downloads verified +(\d+) of \1 +\1 of \1 +\1 of \1\n", release)[1])
    copies = re.search(r"in copies of the file +(\S+) +(\S+) +(\S+)\n", release).groups()
    no_cache, default, read_through = map(float, copies)
    assert no_cache == pytest.approx(crowd, abs=0.3) and crowd >= 8
    # A cache that is too late for the crowd still fetches a copy of its own.
    assert read_through < 1.3 < default < no_cache + 1.3
    saved = int(re.search(r"(\d+) % less with read-through", release)[1])
    assert saved == pytest.approx(100 * (1 - read_through / no_cache), abs=2)
    assert "% from the cache" in progress
    assert "\x1b" not in output + progress
    assert not list(scratch.iterdir())


@pytest.mark.full_speed
@pytest.mark.xdist_group("real_time")
def test_joined_sites_beat_independent_ones(tmp_path):
    command = (BIN / "paddock", "demo", "--sites", "3", "--json")
    with start_demo(tmp_path, *command, PATH=str(Path(NATS_SERVER).parent)) as demo:
        output, progress = demo.communicate(timeout=240)
    assert demo.returncode == 0, progress
    joined, apart = (json.loads(output)[key] for key in ("joined", "independent"))
    assert joined["downloads_verified"] == apart["downloads_verified"] > 1000
    assert joined["byte_hit_ratio"] > apart["byte_hit_ratio"] > 0
    assert joined["distinct_cached_files"] > apart["distinct_cached_files"]
    assert joined["served_to_other_sites_bytes"] > apart["served_to_other_sites_bytes"] == 0
    assert not list(tmp_path.iterdir())


def test_two_demos_run_side_by_side_and_clean_up_after_ctrl_c(tmp_path):
    demos = [start_demo(tmp_path, BIN / "paddock", "demo") for _ in range(2)]
    try:
        wanted = {"paddock-index", "paddock-cache", "paddock-sim"}
        wait_until(lambda: all(wanted <= set(children(demo)) for demo in demos), "the handsets")
        pids = [pid for demo in demos for pid in children(demo).values()]
    finally:
        for demo in demos:
            demo.send_signal(signal.SIGINT)
            demo.communicate(timeout=60)
    assert [demo.returncode for demo in demos] == [130, 130]
    assert not any(map(command_line, pids))
    assert not list(tmp_path.iterdir())


def test_a_failed_download_fails_the_demo(tmp_path):
    """The stand-in beside the program is found first, and the services on PATH."""
    shutil.copy(BIN / "paddock", tmp_path)
    counts = {"downloads_started": 2, "downloads_verified": 1, "corrupt_parts": 1}
    report = {
        "results": [{**counts, "handset_upload_bytes": 9}],
        "download_times": [],
        "warnings": ["1 of 2 downloads failed"],
    }
    (tmp_path / "paddock-sim").write_text(f"#!/bin/sh\necho '{json.dumps(report)}'\n")
    (tmp_path / "paddock-sim").chmod(0o755)
    command = (tmp_path / "paddock", "demo", "--json")
    with start_demo(tmp_path / "scratch", *command, PATH=str(BIN)) as demo:
        output, errors = demo.communicate(timeout=60)
    assert demo.returncode == 1
    assert json.loads(output)["verified"] is False
    assert "with the cache: 1 of 2 downloads failed" in errors
    assert "the release with read-through: 1 of 2 downloads failed" in errors
