"""Usage records, and the figures for traffic saved."""

import csv
import io
import json

import pytest

from support.caching import make_popular, quick
from support.files import BLOCK, SharedFile
from support.peers import Downloader, Seed
from support.waiting import wait_until

FILE = SharedFile("billed.bin", 1_000_000)


@pytest.fixture
def site(make_site):
    return make_site(quick(stall_timeout="500ms", usage_period="1000d")).start("index", "cache")


def usage(site, *flags):
    result = site.run("paddock", "usage", "--json", *flags)
    assert result.returncode == 0, result.stderr
    records = json.loads(result.stdout)["usage"]
    return {r["subscriber"]: (r["bytes_from_cache"], r["bytes_to_cache"]) for r in records}


def test_records_hold_what_was_received_and_what_was_soundly_given(site):
    Seed(site.index, FILE, corrupt=True)
    make_popular(site, FILE, until="fetching")
    wait_until(lambda: site.metric("cache", "cache_bad_parts_total"), "a bad part")
    seed = Seed(site.index, FILE)
    make_popular(site, FILE)

    twice, stalled = Downloader(), Downloader()
    for _ in range(2):
        twice.download(site.cache, FILE)
    link = stalled.ask_for_slot(site.cache, FILE)
    link.expect(0x55)
    stalled.request(link, FILE, [(0, BLOCK)])
    link = stalled.calls.get(timeout=20)
    link.expect(0x55)
    stalled.transfer(link, FILE)
    link.send(0x56)

    assert usage(site) == {
        seed.address: (0, FILE.size),
        twice.address: (2 * FILE.size, 0),
        stalled.address: (FILE.size, 0),
    }
    (row,) = csv.DictReader(
        io.StringIO(site.run("paddock", "usage", "--subscriber", twice.address).stdout)
    )
    assert (row["subscriber"], row["bytes_from_cache"]) == (twice.address, "2000000")
    assert usage(site, "--to", "2001-01-01") == {}
    assert site.run("paddock", "usage", "--from", "1/2/26").returncode == 2
    assert site.http("cache", "/api/v1/usage")[0] == 401
    # Three copies were served, and two fetched.
    assert site.api("cache", "status")["uplink_saved_bytes"] == FILE.size


def test_records_outlast_a_kill_and_a_stop_and_are_counted_once(site):
    Seed(site.index, FILE)
    make_popular(site, FILE)
    downloader = Downloader()
    downloader.download(site.cache, FILE)
    before = usage(site)
    site.kill("cache")
    assert usage(site) == before

    site.start("cache")
    downloader.download(site.cache, FILE)
    assert site.stop("cache") == 0
    assert usage(site) == {**before, downloader.address: (2 * FILE.size, 0)}
