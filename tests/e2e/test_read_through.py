"""A fetch is a source, and with read-through it begins at the first request."""

import contextlib
import json
import signal
import struct
import time

import pytest

from support.caching import make_popular, quick, state_of, wait_until_served
from support.control import SECRET, TOKEN_HEADER, Listed
from support.databases import query
from support.fetches import Waiter, fetch_of, wait_for_sources
from support.files import BLOCK, PART, SharedFile
from support.index import reachable, sharing
from support.peers import Downloader, Seed, SlowSeed
from support.site import merged
from support.subscriber import Subscriber
from support.waiting import wait_until
from support.wire import EMULE

FILM = SharedFile("new release.avi", 2 * PART + 300_000)
SONG = SharedFile("new single.ogg", 200_000)


@pytest.fixture
def start(make_site):
    def start_site(top=None, **cache):
        config = merged({"secret": SECRET, "cache": cache}, top or {})
        return make_site(config).start("index", "cache")

    return start_site


def protected(site, route):
    return json.loads(site.http("cache", f"/api/v1/{route}", headers=TOKEN_HEADER)[1])[route]


def test_an_admitted_file_is_served_part_by_part_and_hides_its_source(start):
    site = start(quick())
    seed = Seed(site.index, FILM, held=True)
    make_popular(site, FILM, until="fetching")
    waiter = Waiter(site, FILM)
    assert waiter.sources == [site.cache]
    assert waiter.come() == set()
    wait_until(lambda: fetch_of(site, FILM)["waiting"] == 1, "the waiter to be counted")
    (listed,) = [row for row in protected(site, "waiters") if row["state"] == "waiting"]
    assert (listed["address"], listed["name"]) == (waiter.address, FILM.name)
    assert site.http("index", "/api/v1/cache/waiters")[0] == 401

    seed.stop_at = PART
    seed.accepting.set()
    assert waiter.next_parts() == {0}
    waiter.take({0})
    assert state_of(site, FILM) == "fetching"
    seed.resume()
    assert waiter.finish() == FILM.data

    usage = {row["subscriber"]: row for row in protected(site, "usage")}
    assert usage[waiter.address]["bytes_from_cache"] == FILM.size
    assert usage[seed.address]["bytes_to_cache"] == FILM.size
    assert site.api("cache", "status")["uplink_saved_bytes"] == 0


def test_no_byte_of_a_part_is_served_before_it_is_verified(start):
    site = start(read_through="all")
    seed = Seed(site.index, FILM)
    seed.stop_at = PART + 2_000_000
    waiter = Waiter(site, FILM)
    wait_until(lambda: fetch_of(site, FILM).get("received_bytes", 0) > PART + BLOCK, "part two")
    wait_until(lambda: fetch_of(site, FILM)["verified_parts"], "part one")
    assert waiter.come() == {0}
    waiter.link.send(0x54, FILM.hash)
    waiter.link.expect(0x55)
    waiter.request(waiter.link, FILM, [(PART, PART + 1000)])
    assert waiter.next_parts() == {0}
    assert 0x46 not in [opcode for opcode, _ in waiter.link.skipped]


@pytest.mark.parametrize(
    "mode, low_id_seed, low_id_asker, reads",
    [
        ("off", True, True, False),
        (None, True, True, True),
        (None, True, False, False),
        (None, False, True, False),
        ("all", False, False, True),
    ],
)
def test_the_setting_says_whose_request_is_read_through(
    start, mode, low_id_seed, low_id_asker, reads
):
    site = start(**({"read_through": mode} if mode else {}))
    seed = Seed(site.index, SONG, low_id=low_id_seed)
    asker = Subscriber(site.index) if low_id_asker else reachable(site)
    assert asker.sources(SONG) == [site.cache if reads else seed.source]
    if reads:
        assert Downloader().download_when_ready(site.cache, SONG) == SONG.data
        (held,) = site.api("cache", "files")["files"]
        assert (held["reason"], held["provisional"]) == ("read_through", True)
    assert seed.sent == (SONG.size if reads else 0)


def test_a_file_with_no_source_but_its_asker_is_not_read_through(start):
    site = start(read_through="all")
    asker = Subscriber(site.index)
    asker.offer(FILM, complete=False)
    assert asker.sources(FILM) == []
    assert site.metric("cache", "cache_read_throughs_total") == 0


def test_the_fetch_stays_near_its_asker_and_ends_when_that_has_gone(start):
    file = SharedFile("long film.avi", 6 * PART)
    site = start(read_through="all", fetch_patience="1s")
    seed = Seed(site.index, file)
    waiter = Waiter(site, file)
    waiter.come()
    wait_until(lambda: fetch_of(site, file).get("verified_parts") == 2, "two parts")
    time.sleep(1.5)
    assert seed.sent < 2 * PART + 10 * BLOCK
    assert fetch_of(site, file)["moving"]

    waiter.take({0})
    wait_until(lambda: fetch_of(site, file)["verified_parts"] == 3, "a third part")
    waiter.cancel()
    wait_until(lambda: not state_of(site, file), "the fetch to end")
    assert seed.sent < 3 * PART + 10 * BLOCK
    assert site.metric("cache", "cache_departures_total", reason="abandoned") == 1


def test_only_what_the_asker_lacks_is_fetched(start):
    site = start(read_through="all")
    seed = Seed(site.index, FILM, held=True)
    waiter = Waiter(site, FILM, has={0, 1})
    waiter.come()
    wait_until(lambda: waiter.probes, "the cache to ask what it has")
    time.sleep(0.5)
    seed.accepting.set()
    assert waiter.next_parts() == {2}
    assert min(start for start, _ in seed.ranges) >= 2 * PART


FAULTS = {
    "lies": lambda site: Seed(site.index, FILM, corrupt=True),
    "crawls": lambda site: SlowSeed(site.index, FILM, rate=1000),
    "never begins": lambda site: Seed(site.index, FILM, held=True),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_source_sends_the_waiters_to_the_ordinary_sources(start, fault):
    site = start(read_through="all", fetch_patience="1h" if fault == "lies" else "3s")
    seed = FAULTS[fault](site)
    waiter = Waiter(site, FILM)
    assert waiter.sources == [site.cache]
    wait_for_sources(waiter.subscriber, FILM, [site.cache, seed.source])
    assert Subscriber(site.index).sources(FILM) == [site.cache, seed.source]


def test_verified_parts_are_served_after_the_source_has_vanished(start):
    site = start(read_through="all", fetch_patience="2s")
    seed, spare = Seed(site.index, FILM), Seed(site.index, FILM, held=True)
    seed.stop_at = PART
    waiter = Waiter(site, FILM)
    wait_until(lambda: fetch_of(site, FILM).get("verified_parts"), "a part")
    seed.close()
    wait_for_sources(waiter.subscriber, FILM, [site.cache, spare.source])
    assert waiter.come() == {0}
    waiter.take({0})


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_the_waiters_get_the_ordinary_sources_when_the_cache_dies(start, how):
    site = start(read_through="all")
    seed = SlowSeed(site.index, FILM, rate=500_000)
    waiter = Waiter(site, FILM)
    waiter.come()
    wait_until(lambda: seed.sent, "the fetch to move")
    site.kill("cache") if how == signal.SIGKILL else site.signal("cache", how)
    # How soon is a test of the index's logic, in simulated time.
    wait_for_sources(waiter.subscriber, FILM, [seed.source])


def test_a_restart_keeps_the_parts_the_waiters_and_the_mark_of_a_read_through(start):
    site = start(read_through="all")
    seed = Seed(site.index, FILM)
    seed.stop_at = PART
    waiter = Waiter(site, FILM)
    waiter.take(waiter.come() or waiter.next_parts())
    database = site.data_dir / "cache" / "cache.db"
    wait_until(lambda: query(database, "SELECT 1 FROM downloaders"), "the waiter to be stored")
    site.kill("cache")
    seed.stop_at = None
    site.start("cache")
    assert waiter.finish() == FILM.data
    assert seed.sent == FILM.size

    waiter.cancel()
    wait_until(lambda: not query(database, "SELECT 1 FROM downloaders"), "the waiter to be gone")
    site.stop("cache")
    (held,) = site.start("cache").api("cache", "files")["files"]
    assert (held["state"], held["provisional"]) == ("stored", True)


def test_a_read_through_that_becomes_popular_stays_and_is_not_fetched_again(start):
    site = start(quick(), read_through="all")
    seed = Seed(site.index, SONG)
    askers = [Subscriber(site.index) for _ in range(3)]

    def has_earned_its_place():
        assert [asker.sources(SONG) for asker in askers] == [[site.cache]] * 3
        return not site.api("cache", "files")["files"][0]["provisional"]

    wait_until(has_earned_its_place, "the admission", step=0.1)
    wait_until_served(site, SONG)
    site.stop("cache")
    assert not site.start("cache").api("cache", "files")["files"][0]["provisional"]
    assert seed.sent == SONG.size


@pytest.mark.parametrize("strategy", ["imu", "gain"])
def test_a_thousand_junk_files_evict_nothing_that_has_earned_its_place(start, strategy):
    limits = {"index": {"requests_per_minute": 0}}
    site = start(merged(quick(), limits), read_through="all", strategy=strategy, capacity=200_000)
    earned = [SharedFile(f"earned {n}.ogg", 44_000) for n in range(4)]
    junk = [SharedFile(f"junk {n}.bin", 2000 + n) for n in range(1000)]
    Seed(site.index, *earned, *junk)
    with contextlib.ExitStack() as stack:
        fans = [stack.enter_context(contextlib.closing(Subscriber(site.index))) for _ in range(4)]
        wait_until(
            lambda: [fan.sources(file) for fan in fans for file in earned]
            and site.api("cache", "status")["provisional_bytes"] == 0
            and site.api("cache", "status")["files"] == len(earned),
            "the admissions",
            step=0.1,
        )

    # It downloads the first of them, so that its limit lets it begin further ones.
    asker = Subscriber(site.index)
    downloader = Downloader(address=asker.address)
    for number, file in enumerate(junk):
        if asker.sources(file) == [site.cache] and number < 30:
            assert downloader.download_when_ready(site.cache, file) == file.data
    assert site.metric("cache", "cache_read_throughs_total", result="started") >= 30
    assert site.metric("cache", "cache_read_throughs_total") > 1000 - 30
    held = {file["hash"]: file for file in site.api("cache", "files?limit=1000")["files"]}
    assert all(not held[file.hex]["provisional"] for file in earned)
    assert site.api("cache", "status")["provisional_bytes"] <= 20_000


def test_one_subscriber_can_start_only_so_many(start):
    site = start(read_through="all", read_throughs_per_subscriber=2)
    files = [SharedFile(f"wish {n}.bin", 1000) for n in range(3)]
    seed = Seed(site.index, *files, held=True)
    greedy = Subscriber(site.index)
    assert [greedy.sources(file) for file in files] == [[site.cache], [site.cache], [seed.source]]
    assert Subscriber(site.index).sources(files[2]) == [site.cache]
    assert site.metric("cache", "cache_read_throughs_total", result="subscriber_limit") == 1


def test_blocks_and_the_allow_list_apply(start, tmp_path):
    (tmp_path / "allowed.txt").write_text(FILM.hex)
    site = start(
        {"control": {"allowed_hashes": [str(tmp_path / "allowed.txt")], "allow_list_only": True}},
        read_through="all",
    )
    seed = Seed(site.index, FILM, SONG, held=True)
    assert Subscriber(site.index).sources(SONG) == [seed.source]
    waiter = Waiter(site, FILM)
    waiter.come()
    assert site.run("paddock", "block", FILM.hex).returncode == 0
    waiter.link.expect(0x48)
    assert Subscriber(site.index).sources(FILM) == []
    assert site.api("cache", "files")["files"] == []


def test_a_file_that_is_not_here_has_no_parts_and_its_asker_gets_the_sources(start):
    site = start()
    seed = Seed(site.index, FILM)
    waiter = Waiter(site, FILM, asks_index=False)
    waiter.link = waiter.dial(site.cache)
    waiter.link.send(0xA4, FILM.hash + struct.pack("<Q", FILM.size) + b"\x58\x4f", EMULE)
    assert waiter.link.expect(0x93, 0x48).read().endswith(b"\x50\x03\x00\x00")
    assert waiter.subscriber.next_sources(FILM) == [seed.source]

    waiter.listen_to(waiter.link)
    assert site.run("paddock", "pin", FILM.link).returncode == 0
    assert waiter.finish() == FILM.data


def test_a_client_that_hangs_up_on_a_wake_gets_the_hidden_sources(start):
    site = start(read_through="all")
    seed = Seed(site.index, FILM, held=True)
    waiter = Waiter(site, FILM)
    waiter.come()
    seed.stop_at = PART
    seed.accepting.set()
    waiter.next_parts()
    waiter.link.close()
    wait_for_sources(waiter.subscriber, FILM, [site.cache, seed.source])
    assert site.metric("cache", "cache_fetch_stalls_total") == 0
    assert Subscriber(site.index).sources(FILM) == [site.cache]


def test_paddock_get_follows_a_fetch_of_more_parts_than_it_may_ask_for_slots(start, tmp_path):
    file = SharedFile("many parts.avi", 7 * PART)
    site = start(read_through="all")
    seed = SlowSeed(site.index, file, rate=20_000_000)
    result = site.run("paddock", "get", file.link, cwd=tmp_path, timeout=180)
    assert result.returncode == 0, result.stderr
    assert (tmp_path / file.name).read_bytes() == file.data
    assert (seed.sent, seed.slot_requests) == (file.size, 1)


def test_a_client_that_is_told_no_such_file_gets_that_files_sources(start):
    site = start(read_through="all")
    seed = Seed(site.index, FILM, SONG, held=True)
    client = Waiter(site, FILM, asks_index=False)
    (result,) = client.subscriber.search("release")
    assert result["port"] == site.cache[1]
    link = client.dial(site.cache)
    link.send(0x58, FILM.hash)
    link.expect(0x48)
    assert client.subscriber.next_sources(FILM) == [seed.source]
    assert client.subscriber.sources(SONG) == [site.cache]


def test_a_false_size_neither_spoils_a_fetch_nor_outlasts_a_pin(start):
    site = start(read_through="all")
    false = Listed(FILM.name, 6 * PART, FILM.hash)
    liar = sharing(reachable(site), false)
    Seed(site.index, FILM, held=True)
    assert Subscriber(site.index).sources(false) == [site.cache]
    assert site.run("paddock", "pin", FILM.link).returncode == 0
    assert Subscriber(site.index).sources(false) == [liar.source]
    assert [file["size"] for file in site.api("cache", "files")["files"]] == [FILM.size]


def test_waiters_for_absent_files_lock_nobody_out_and_keep_no_fetch_running(start):
    site = start(read_through="all", upload_slots=2, upload_queue=2)
    film = SharedFile("long film.avi", 6 * PART)
    seed = Seed(site.index, SONG, film)
    idlers = [Waiter(site, SONG, asks_index=False) for _ in range(6)]
    for idler in idlers:
        link = idler.dial(site.cache)
        link.send(0xA4, b"?" * 16 + struct.pack("<Q", 1000) + b"\x58", EMULE)
        link.expect(0x93)
        link.close()
    assert Subscriber(site.index).sources(SONG) == [site.cache]
    assert Downloader().download_when_ready(site.cache, SONG) == SONG.data

    assert idlers[0].subscriber.sources(film) == [site.cache]
    wait_until(lambda: fetch_of(site, film).get("verified_parts") == 2, "two parts")
    time.sleep(1)
    assert seed.sent < SONG.size + 2 * PART + 10 * BLOCK


def test_one_who_asked_earlier_and_had_a_source_keeps_no_read_through_alive(start):
    site = start()
    seed = Seed(site.index, FILM, low_id=True, held=True)
    earlier = reachable(site)
    assert earlier.sources(FILM) == [seed.source]
    waiter = Waiter(site, FILM, asks_index=False)
    assert Subscriber(site.index, waiter.address).sources(FILM) == [site.cache]
    assert earlier.next_sources(FILM) == [site.cache]
    waiter.come()
    wait_until(lambda: waiter.probes, "the cache to ask what it has")
    waiter.cancel()
    wait_until(lambda: not state_of(site, FILM), "the fetch to end")
