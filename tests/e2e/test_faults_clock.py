"""The services under a system clock that jumps, by way of libfaketime."""

import glob
import os

import pytest

from support.caching import make_popular, quick
from support.databases import query
from support.files import SharedFile
from support.gateway import Gateway
from support.peers import Downloader, Seed
from support.site import SERVICES
from support.subscriber import new_address
from support.waiting import wait_until

FILE, LATER = SharedFile("kept.bin", 50_000), SharedFile("later.bin", 50_000)


class Clock:
    def __init__(self, path):
        self.path = path
        self.set("+0")
        (library,) = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
        self.environment = {
            **os.environ,
            "LD_PRELOAD": library,
            "FAKETIME_TIMESTAMP_FILE": str(path),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
            "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
        }

    def set(self, offset):
        self.path.with_suffix(".new").write_text(offset)
        self.path.with_suffix(".new").replace(self.path)


@pytest.fixture
def clock(tmp_path):
    return Clock(tmp_path / "clock")


@pytest.fixture
def site(make_site, clock):
    site = make_site(quick())
    site.gateway, site.client = Gateway(site), Downloader()
    site.start(*SERVICES, env=clock.environment)
    Seed(site.index, FILE)
    make_popular(site, FILE)
    site.client.download(site.cache, FILE)
    site.gateway.send("Start", "a", new_address())
    return site


def assert_still_billed(site):
    assert f"{site.client.address},,{FILE.size},0" in site.run("paddock", "usage").stdout


@pytest.mark.parametrize("offset, words", [("+1000d", "forward"), ("-1000d", "back")])
def test_a_jump_is_reported_deletes_nothing_and_stops_nothing(site, clock, offset, words):
    requests = site.data_dir / "index/requests.db", "SELECT min(time_ms), max(id) FROM requests"
    points = site.data_dir / "index/history.db", "SELECT time FROM points WHERE step = 900"
    wait_until(lambda: site.api("index", "history")["points"] and query(*requests)[0][0], "rows")
    ((first_time, last_id),), (point, *_) = query(*requests), query(*points)

    clock.set(offset)
    for name in SERVICES:
        wait_until(lambda: f"clock jumped {words} by 1000d" in site.log(name), "a message")
        assert site.metric(name, f"{name}_clock_jumps_total") == 1
    Seed(site.index, LATER)
    make_popular(site, LATER)
    assert Downloader().download(site.cache, LATER) == LATER.data
    site.gateway.send("Stop", "a")
    assert site.metric("index", "index_attached_addresses") == 0

    wait_until(lambda: query(*requests)[0][1] > last_id, "new rows")
    wait_until(lambda: max(abs(p[0] - point[0]) for p in query(*points)) > 86400, "a new point")
    assert query(requests[0], "SELECT time_ms FROM requests WHERE id = 1") == [(first_time,)]
    assert point in query(*points)
    assert_still_billed(site)


def test_a_start_in_the_future_deletes_no_usage_record(site, clock):
    assert site.stop("cache") == 0
    clock.set("+1000d")
    site.start("cache", env=clock.environment)
    wait_until(lambda: "no more records expire for a day" in site.log("cache"), "a message")
    assert_still_billed(site)


def test_a_start_in_the_past_still_takes_a_stop(site, clock):
    assert site.stop("index") == 0
    clock.set("-1h")
    site.start("index", env=clock.environment)
    site.gateway.send("Stop", "a")
    assert site.metric("index", "index_attached_addresses") == 0


def test_usage_records_do_expire(make_site):
    site = make_site(quick(usage_period="1s", usage_retention="1s")).start("index", "cache")
    Seed(site.index, FILE)
    make_popular(site, FILE)
    client = Downloader()

    def is_on_record():
        return client.address in site.run("paddock", "usage").stdout

    wait_until(lambda: client.download(site.cache, FILE) and is_on_record(), "a record")
    wait_until(lambda: not is_on_record(), "the record to expire", step=0.5)
