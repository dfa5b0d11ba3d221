"""What happens when the cache, the index or the disk fails."""

import contextlib
import signal
import sqlite3
import time

import pytest

from support.caching import make_popular, path_of, quick, state_of, wait_until_served
from support.files import PART, SharedFile
from support.peers import Downloader, Seed
from support.subscriber import Subscriber
from support.waiting import wait_until

FILE = SharedFile("kept.bin", PART + 50_000)


@pytest.fixture
def site(make_site):
    site = make_site(quick()).start("index", "cache")
    site.seed = Seed(site.index, FILE)
    make_popular(site, FILE)
    return site


def test_a_killed_cache_fails_open_and_comes_back_without_fetching(site):
    recent = Subscriber(site.index)
    assert recent.sources(FILE) == [site.cache]
    site.kill("cache")
    assert recent.next_sources(FILE, timeout=2) == [site.seed.source]
    assert Subscriber(site.index).sources(FILE) == [site.seed.source]

    site.start("cache")
    assert recent.next_sources(FILE) == [site.cache]
    assert Downloader().download(site.cache, FILE) == FILE.data
    assert site.seed.sent == FILE.size


def test_a_frozen_cache_fails_open_too(site):
    recent = Subscriber(site.index)
    assert recent.sources(FILE) == [site.cache]
    site.signal("cache", signal.SIGSTOP)
    time.sleep(2)
    assert site.seed.source in Subscriber(site.index).sources(FILE)
    assert recent.next_sources(FILE) == [site.seed.source]
    site.signal("cache", signal.SIGCONT)
    wait_until(lambda: Subscriber(site.index).sources(FILE) == [site.cache], "hiding to resume")


def test_the_cache_serves_on_and_reconnects_when_the_index_restarts(site):
    site.kill("index")
    wait_until(lambda: site.health("cache") == 503, "the cache to notice")
    assert "not logged in to the index" in site.http("cache", "/healthz")[1]
    assert Downloader().download(site.cache, FILE) == FILE.data

    site.start("index")
    wait_until(lambda: Subscriber(site.index).sources(FILE) == [site.cache], "the cache to return")
    later = SharedFile("later.bin", 1000)
    Seed(site.index, later)
    make_popular(site, later)


def test_a_cache_with_another_secret_hides_nothing_and_says_why(site):
    assert site.stop("cache") == 0
    site.configure({"secret": "a guess"})
    site.start("cache", healthy=False)
    wait_until(lambda: "secret" in site.http("cache", "/healthz")[1], "the reason")
    assert Subscriber(site.index).sources(FILE) == [site.seed.source]


@pytest.mark.parametrize("damage", ["altered", "truncated", "missing"])
def test_a_damaged_file_is_never_served_and_is_fetched_again(site, damage):
    with open(path_of(site, FILE), "r+b") as stored:
        stored.seek(500)
        stored.write(b"rot") if damage == "altered" else stored.truncate()
    if damage == "missing":
        path_of(site, FILE).unlink()

    downloader = Downloader()
    link = downloader.ask_for_slot(site.cache, FILE)
    link.expect(0x55)
    downloader.request(link, FILE, [(0, 1000)])
    link.expect(0x57)
    assert 0x46 not in [opcode for opcode, _ in link.skipped]
    wait_until(lambda: str(path_of(site, FILE)) in site.log("cache"), "a message")
    make_popular(site, FILE)
    assert Downloader().download(site.cache, FILE) == FILE.data


def test_a_file_lost_while_stopped_is_not_offered(site):
    assert site.stop("cache") == 0
    path_of(site, FILE).unlink()
    site.configure({"cache": {"threshold": 100}})
    site.start("cache")
    assert state_of(site, FILE) is None
    wait_until(lambda: "is missing" in site.log("cache"), "a message")


def test_files_outlive_a_damaged_database(site):
    assert site.stop("cache") == 0
    database = site.data_dir / "cache" / "cache.db"
    database.write_bytes(b"junk" * 5000)
    site.start("cache")
    wait_until_served(site, FILE)
    assert Downloader().download(site.cache, FILE) == FILE.data
    assert site.seed.sent == FILE.size
    assert "database is damaged" in site.log("cache")
    assert database.with_name("cache.db.damaged-1").read_bytes() == b"junk" * 5000


def test_data_in_a_newer_format_is_left_alone(site):
    assert site.stop("cache") == 0
    with contextlib.closing(sqlite3.connect(site.data_dir / "cache" / "cache.db")) as database:
        database.execute("PRAGMA user_version = 99")
    result = site.run("paddock-cache")
    assert result.returncode == 1
    assert "format version 99 is newer" in result.stderr
    assert path_of(site, FILE).read_bytes() == FILE.data
