"""paddock-sim load against the real services."""

import csv
import json
import subprocess

import pytest

from support.site import BIN
from support.waiting import wait_until

# Tastes drift, and the cache holds a fifth of the files.
DRIFT = """
duration: 4h
cache: {capacity: 600 kB}
files:
  pictures:
    count: 30
    size_mean: 100 kB
    size_deviation: 30 kB
    requests_per_hour: 20
    zipf_exponent: 1.2
    rank_lifetime: 3h
"""


def scenario(tmp_path, text):
    path = tmp_path / "scenario.yaml"
    path.write_text(text)
    return path


def simulator(*arguments):
    command = [BIN / "paddock-sim", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def report_of(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.full_speed
@pytest.mark.xdist_group("real_time")
def test_the_real_services_and_the_simulator_agree(make_site, tmp_path):
    path = scenario(tmp_path, DRIFT)
    # A machine that is too busy for the first speed gets a slower run.
    for speed_up in (600, 200):
        times = {"interval": f"{900_000 // speed_up}ms", "reask_interval": f"{600 // speed_up}s"}
        site = make_site({"cache": {"capacity": "600 kB", **times}}).start("index", "cache")
        options = ("--set", "load.share_for=5m", "--json")
        report = report_of(site.run("paddock-sim", "load", path, *options, timeout=240))
        if not any("did not keep up" in warning for warning in report["warnings"]):
            break
    live = report["results"][0]

    def simulate(*more):
        options = ("--runs", 1, "--strategy", "imu", "--no-sizing", "--json")
        return report_of(simulator("compare", path, *options, *more))["results"][0]

    simulated = simulate()
    assert live["downloads_verified"] == live["requests"] == simulated["requests"]
    for ratio in ("byte_hit_ratio", "saved_ratio"):
        print(f"{ratio}: live {live[ratio]:.3f}, simulated {simulated[ratio]:.3f}")
        assert live[ratio] == pytest.approx(simulated[ratio], abs=0.05)
    # The handsets can all reach each other, so by default nothing is read through.
    assert live["read_through_bytes"] == site.metric("cache", "cache_read_throughs_total") == 0
    # Replacement mattered: the cache was filled several times, and a larger one does better.
    assert live["fill_bytes"] > 2 * 600_000
    assert simulate("--capacity", "1 GiB")["byte_hit_ratio"] > live["byte_hit_ratio"] + 0.1
    # The cache's own books agree with the handsets'.
    books = site.api("cache", "status")
    assert live["bytes_from_cache"] == pytest.approx(books["served_bytes"], rel=0.01)
    saved = live["saved_ratio"] * live["requested_bytes"]
    assert saved == pytest.approx(books["uplink_saved_bytes"], rel=0.02)


def test_a_byte_that_was_read_through_is_neither_a_hit_nor_fill(make_site):
    cache = {
        "read_through": "all",
        "interval": "1s",
        "reask_interval": "1s",
        "fetch_patience": "1m",
    }
    site = make_site({"cache": cache}).start("index", "cache")
    options = ("--set", "load.seeds=1", "--duration", "5m", "--json")
    result = report_of(site.run("paddock-sim", "load", "demo-release", *options))["results"][0]
    size, crowd = 12_000_000, result["requests"]
    assert result["downloads_verified"] == crowd > 1
    assert result["bytes_from_cache"] == result["requested_bytes"] == crowd * size
    assert result["read_through_bytes"] == result["handset_upload_bytes"] == size
    assert (result["fill_bytes"], result["hits"]) == (0, crowd - 1)
    assert result["byte_hit_ratio"] == result["saved_ratio"] == pytest.approx(1 - 1 / crowd, 1e-4)


@pytest.mark.parametrize("slow", ["downlink", "uplink"])
def test_a_download_takes_as_long_as_the_slower_link_needs(make_site, tmp_path, slow):
    site = make_site().start("index")
    rates = {"downlink": "1 Gbit/s", "uplink": "1 Gbit/s", slow: "80 kbit/s"}
    model = {
        "duration": "10m",
        "population": {"gprs_per_dsl": 0, "dsl": rates},
        "load": {"seeds": 1, "share_for": 0, "speed_up": 2000},
        "files": {"large": {"count": 1000, "size_mean": "10 MB", "requests_per_hour": 0.015}},
    }
    index = ":".join(map(str, site.index))
    outputs = ("--csv", tmp_path / "out.csv", "--report", tmp_path / "out.html", "--json")
    path = scenario(tmp_path, json.dumps(model))
    report = report_of(simulator("load", path, "--index", index, *outputs))

    result, times = report["results"][0], report["download_times"][1]
    count = result["downloads_started"]
    assert count > 0 and result["downloads_verified"] == times["downloads"] == count
    assert result["bytes_from_handsets"] == result["handset_upload_bytes"] == count * 10_000_000
    assert result["byte_hit_ratio"] == result["fill_bytes"] == result["gprs_upload_bytes"] == 0
    assert times["median_seconds"] > 980  # 10 MB at 10 kB/s
    with open(tmp_path / "out.csv", encoding="utf-8-sig") as table:
        assert int(next(csv.DictReader(table))["downloads_verified"]) == count
    assert "Download times" in (tmp_path / "out.html").read_text()


def test_downloads_are_abandoned_as_the_workload_says(make_site, tmp_path):
    site = make_site({"cache": {"interval": "1s"}}).start("index")
    text = """
duration: 2h
files: {films: {count: 1, size_mean: 30 MB, requests_per_hour: 2, abort_share: 100%}}
"""
    done = site.run("paddock-sim", "load", scenario(tmp_path, text), "--speed-up", 9000, "--json")
    result = report_of(done)["results"][0]
    assert result["downloads_abandoned"] == result["downloads_started"] > 0
    assert 9_728_000 <= result["bytes_from_handsets"] / result["downloads_started"] < 15_000_000
    assert "the scenario needs 100" in done.stderr


def test_downloads_fail_once_the_index_is_gone(make_site, tmp_path):
    site = make_site({"cache": {"interval": "1s"}}).start("index")
    text = "{duration: 1h, files: {tones: {count: 50, content: ring_tone}}, load: {timeout: 1s}}"
    command = site.command("paddock-sim", "load", scenario(tmp_path, text), "--json")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as load:
        wait_until(lambda: site.api("index", "status")["clients"] > 60, "the first handset")
        site.kill("index")
        report = json.loads(load.communicate(timeout=60)[0])
    result = report["results"][0]
    assert result["downloads_failed"] > 0
    assert result["downloads_failed"] + result["downloads_verified"] == result["downloads_started"]
    assert any("lost their link to the index" in warning for warning in report["warnings"])


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 1, "cannot log in to the index at 127.0.0.1:"),
        (["--index", "nowhere"], 2, "expected HOST:PORT"),
        (["--addresses", "many"], 2, "expected a range"),
        (["--addresses", "127.9.9.8/30"], 2, "--addresses: too few"),
        (["--speed-up", "0"], 2, "--speed-up"),
        (["--set", "load.seed=3"], 2, "load.seed"),
    ],
)
def test_mistakes_are_named(make_site, arguments, status, message):
    done = make_site().run("paddock-sim", "load", "--duration", "1m", *arguments)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr


def test_an_index_beyond_loopback_needs_addresses(network, make_site):
    host = network.host()
    site = make_site(host=host).start("index")
    load = ("load", "--index", ":".join(map(str, site.index)), "--duration", "5m", "--json")
    done = site.run("paddock-sim", *load)
    assert done.returncode == 2
    assert "is not on loopback" in done.stderr and "--addresses" in done.stderr

    host.run("ip", "route", "add", "local", "10.9.0.0/16", "dev", "lo")
    done = site.run("paddock-sim", *load, "--addresses", "10.9.0.0/16", "--speed-up", 1000)
    result = report_of(done)["results"][0]
    assert result["downloads_verified"] == result["downloads_started"] > 0
