"""paddock-sim compare and swarm, and the reports, as a user runs them."""

import csv
import io
import json
import os
import pty
import subprocess

import pytest
from support.sim import SIM, by, charts_drawn, report, run

SMALL = """\
title: {title}
duration: 2h
runs: 3
cache:
  capacity: 50 MB
files:
  songs:
    count: 200
    popular: 10
    requests_per_hour: 10
    zipf_exponent: 1
"""
SMALL_SWARM = "swarm --peers 2000 --duration 12h --runs 2 --set tracked.diffusion=1%".split()


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.yaml"
    path.write_text(SMALL.format(title="Small"))
    return path


def test_compare_runs_the_papers_set_up_for_all_strategies_from_any_folder(tmp_path):
    found = report("compare", "--runs", 6, "--no-sizing", cwd=tmp_path)
    results = by("strategy", found["results"])
    assert " ".join(results) == "random fifo lru lfu lsb imu sieve s3fifo gdsf gain"
    psi = {name: result["popular_cached"] for name, result in results.items()}
    assert psi["imu"] == pytest.approx(0.95, abs=0.02)
    assert psi["imu"] > psi["lfu"] > psi["lru"]
    for result in results.values():
        assert result["hits"] / result["requests"] == pytest.approx(
            result["request_hit_ratio"], abs=1e-3
        )
        assert (
            result["saved_ratio"] < result["byte_hit_ratio"] < found["bounds"][0]["byte_hit_ratio"]
        )
    assert by("key", found["charts"])["popular_cached"]["series"][0]["points"][0]["y"] == 0.5
    origins = {row["key"]: row["origin"] for row in found["parameters"]}
    assert origins["cache.threshold"] == origins["files.popular.count"] == "paper"
    assert origins["files.popular.requests_per_hour"] == "assumed"
    assert origins["runs"] == "given"


@pytest.mark.parametrize("scenario", ["flash-crowd", "drift", "mixed-sizes"])
def test_gain_closes_a_third_of_the_distance_from_imu_to_the_bound(scenario):
    found = report("compare", scenario, "--runs", 2, "--no-sizing")
    saved = {result["strategy"]: result["saved_ratio"] for result in found["results"]}
    bound = found["bounds"][0]["byte_hit_ratio"]
    assert saved["imu"] + (bound - saved["imu"]) / 3 <= saved["gain"] < bound
    assert saved["gain"] >= max(saved.values()) - 0.01


def test_aborted_downloads_favour_caching_by_part():
    found = report("compare", "large-files", "--runs", 2, "--strategy", "gain")
    results, bounds = by("swept_value", found["results"]), by("swept_value", found["bounds"])
    assert results["file"]["saved_ratio"] < results["part"]["saved_ratio"]
    assert all(results[unit]["byte_hit_ratio"] < bounds[unit]["byte_hit_ratio"] for unit in bounds)


@pytest.mark.parametrize("command", ["compare", "swarm"])
def test_output_depends_on_the_seed_but_not_on_the_threads(small, command):
    arguments = ["compare", small, "--runs", 70] if command == "compare" else SMALL_SWARM
    first = report(*arguments, "--threads", 1)
    assert report(*arguments, "--threads", 5) == first
    assert report(*arguments, "--seed", 2)["results"] != first["results"]


def test_a_capacity_sweep_advises_the_smallest_size_that_is_nearly_as_good(small):
    found = report("compare", small, "--strategy", "imu,gain", "--capacity", "10MiB,1GiB,100GiB")
    assert [row["capacity"] for row in found["results"]][::2] == [10 << 20, 1 << 30, 100 << 30]
    assert found["advice"][0].startswith("Choose gain with a cache of 1.00 GiB.")


def test_any_parameter_can_be_swept(small):
    found = report(
        "compare", small, "--strategy", "lru", "--sweep", "files.songs.requests_per_hour=10,20"
    )
    low, high = (row["requests"] for row in found["results"])
    assert (low, high) == (pytest.approx(4000, rel=0.05), pytest.approx(8000, rel=0.05))


def test_a_scenario_reads_the_same_however_it_was_saved(small):
    expected = report("compare", small)["results"]
    text = small.read_text().replace("  ", "\t").replace("\n", "\r\n").upper()
    small.write_bytes(text.encode("utf-16"))
    assert report("compare", small)["results"] == expected


@pytest.mark.parametrize(
    "old, new, message",
    [
        (
            "capacity",
            "capacty",
            ":5: cache.capacty: unknown key; the keys under cache are: admission",
        ),
        ("50 MB", "lots", ":5: cache.capacity: 'lots' is not a size"),
        ("count: 200", "count: 1.000", ":8: files.songs.count: '1.000' is not a whole number"),
        ("runs: 3", "runs:", ":3: runs: needs a value"),
        ("runs: 3", "strategies: [lru, arc]", ":3: strategies: 'arc' is not one of: random"),
        ("runs: 3", "warm_up: 2h", ":3: warm_up: must be less than 'duration'"),
        ("runs: 3", "a: &a {b: *a}", "too deeply nested"),
        ("2h", "9000d", ":2: duration: one run would have over 100 million requests"),
    ],
)
def test_a_mistake_in_a_scenario_is_named_with_its_line(small, old, new, message):
    small.write_text(small.read_text().replace(old, new))
    result = run("compare", small)
    assert (result.returncode, result.stdout) == (2, "")
    assert f"{small}:" in result.stderr and message in result.stderr


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("compare nowhere.yaml", "nor such a built-in scenario; those are: "),
        ("compare --runs 0", "--runs: runs: '0' is not a whole number from 1"),
        ("compare --seed -1", "--seed: expected a whole number"),
        ("compare --set files.poplar.count=5", "the keys under files are: other, popular"),
        ("compare --report no/such/folder.html", "cannot be written"),
        ("compare small.yaml --csv small.yaml", "is the input"),
        ("swarm --source-exchange 30", "write it like 0.25 or 25%"),
    ],
)
def test_a_mistake_on_the_command_line_is_named(small, arguments, message):
    result = run(*arguments.split(), cwd=small.parent)
    assert result.returncode == 2 and message in result.stderr


def test_csv_has_the_figures_of_the_json(small):
    rows = list(csv.DictReader(io.StringIO(run("compare", small, "--csv", "-").stdout)))
    results = report("compare", small)["results"]
    assert [row["strategy"] for row in rows] == [result["strategy"] for result in results]
    for key in ["byte_hit_ratio", "byte_hit_ratio_ci", "saved_bytes"]:
        assert [float(row[key]) for row in rows] == [result[key] for result in results]


def test_a_long_run_shows_progress_on_a_terminal():
    ours, theirs = pty.openpty()
    process = subprocess.Popen([SIM, "compare", "--runs", "100000"], stderr=theirs)
    os.close(theirs)
    try:
        shown = b""
        while b"s left" not in shown:
            shown += os.read(ours, 1000)
    finally:
        process.kill()
        process.wait()
        os.close(ours)
    assert shown.startswith(b"\r[")


def test_the_page_draws_its_charts_and_keeps_the_users_text_as_text(small, tmp_path):
    title = "</script><img src=x> \x1b[31m"
    small.write_text(SMALL.format(title=json.dumps(title)))
    page = tmp_path / "report.html"
    result = run("compare", small, "--report", page)
    assert "\x1b" not in result.stdout and "Choose gain" in result.stdout
    assert "<img" not in page.read_text() and "default-src 'none'" in page.read_text()

    assert charts_drawn(page) == 4


def test_hiding_sources_moves_the_uploads_to_the_cache():
    found = report(*SMALL_SWARM)
    tracked = by("source_hiding", found["results"])
    hits = [tracked[mode]["byte_hit_ratio"] for mode in ["exclusive", "first", "off", "no_cache"]]
    assert hits[0] > 0.8 > hits[1] > hits[2] > hits[3] == 0
    for row in tracked.values():
        sent = row["mobile_upload_bytes"] + row["internet_upload_bytes"] + row["cache_upload_bytes"]
        copies = (sent - row["fill_bytes"]) / 3e6
        assert row["downloads_finished"] - 1 <= copies <= row["downloads_started"] + 1
    hourly = by("name", by("key", found["charts"])["uploads_exclusive"]["series"])
    assert hourly["mobile peers"]["points"][-1]["y"] < hourly["cache"]["points"][-1]["y"] / 100


def test_source_exchange_undoes_hiding():
    found = report(*SMALL_SWARM, "--hiding", "exclusive,first", "--source-exchange", "0,50%,100%")
    none, first, half, _, everyone, _ = (row["byte_hit_ratio"] for row in found["results"])
    assert none > half > everyone == pytest.approx(first)
