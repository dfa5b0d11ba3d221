"""Source hiding, pushes and demand, with stand-ins for the cache and the crawler."""

import signal
import socket
import struct
import time

import pytest

from support.control import MockCache, MockCrawler, listed
from support.datagrams import UdpClient, entries
from support.index import reachable, sharing, start_index, sync
from support.subscriber import Subscriber, read_record, read_sources, wanted
from support.waiting import wait_until
from support.wire import high_id, tags, text

FILE = listed("popular film.avi")
OUTSIDE = ("203.0.113.7", 4662)


@pytest.fixture
def site(make_site):
    return start_index(make_site, {"crawler_deadline": "30s"})


def test_askers_are_told_as_the_cache_gains_drops_and_dies(site):
    seed, asker, cache = sharing(reachable(site), FILE), reachable(site), MockCache(site.index)
    assert asker.sources(FILE) == [seed.source]
    cache.hold(FILE)
    assert asker.next_sources(FILE) == [cache.source]
    assert cache.sources(FILE) == [seed.source]
    cache.drop(FILE)
    assert asker.next_sources(FILE) == [seed.source]
    cache.hold(FILE)
    assert asker.next_sources(FILE) == [cache.source]
    cache.close()
    assert asker.next_sources(FILE) == [seed.source]
    assert asker.sources(FILE) == [seed.source]


def test_a_silent_cache_hides_nothing_until_it_is_back(site):
    seed, asker, cache = sharing(reachable(site), FILE), reachable(site), MockCache(site.index)
    cache.hold(FILE)
    assert asker.sources(FILE) == [cache.source]
    cache.silent.set()
    assert asker.next_sources(FILE) == [seed.source]
    assert not site.api("index", "status")["cache"]["connected"]
    cache.beat()
    assert asker.next_sources(FILE) == [cache.source]


def test_a_pause_of_the_index_is_not_taken_for_the_caches_death(site):
    cache = MockCache(site.index)
    cache.sync()
    site.signal("index", signal.SIGSTOP)
    time.sleep(2)
    site.signal("index", signal.SIGCONT)
    cache.sync()
    assert site.metric("index", "index_cache_losses_total") == 0


def test_modes_and_a_full_cache(site):
    seed, cache = sharing(reachable(site), FILE), MockCache(site.index, advertise="100.64.0.9")
    cache.hold(FILE)
    asker, advertised = reachable(site), ("100.64.0.9", cache.port)
    cache.set_room(False)
    assert asker.sources(FILE) == [advertised, seed.source]
    cache.set_room(True)
    assert asker.sources(FILE) == [advertised]
    for mode in ("first", "off"):
        site.reload("index", {"index": {"source_hiding": mode}})
        assert asker.sources(FILE) == [advertised, seed.source]


def test_a_pretender_hides_nothing(site):
    seed = sharing(reachable(site), FILE)
    with pytest.raises(EOFError):
        MockCache(site.index, secret="a guess")
    assert site.metric("index", "index_refusals_total", reason="wrong_secret") == 1
    pretender = reachable(site)
    pretender.link.send(0xF3, struct.pack("<I?Q", 0, True, 1000))
    sharing(pretender, FILE)
    assert set(reachable(site).sources(FILE)) == {seed.source, pretender.source}


def test_our_processes_get_in_from_outside_the_subscriber_ranges(make_site):
    site = start_index(make_site, subscribers=["127.1.0.0/16"])
    first, low = MockCache(site.index, address="127.200.0.1"), Subscriber(site.index)
    second = MockCache(site.index, address="127.200.0.2")
    first.link.read_until_closed()
    second.link.send(0x1C, struct.pack("<I", low.id))
    # A loopback link says nothing of where the cache is, so the client's way to the index counts.
    assert low.link.expect(0x35).take("IH") == (high_id(site.address), second.port)


def test_demand_counts_addresses_and_follows_the_first_source(site):
    first = Subscriber(site.index)
    for _ in range(300):
        first.sources(FILE)
    Subscriber(site.index, first.address, port=10).sources(FILE)
    cache = MockCache(site.index)
    assert cache.next_demand(FILE)[1:] == (1, 0, 0, "")
    assert cache.sources(FILE) == []
    UdpClient(site.index).answers(0x94, wanted(FILE))
    assert cache.next_demand(FILE)[1:] == (2, 0, 0, "")

    seed = sharing(reachable(site), FILE)
    assert cache.next_demand(FILE)[1:] == (2, 0, 1, FILE.name)
    assert cache.next_sources(FILE) == [seed.source]


@pytest.mark.parametrize("obfuscated", [False, True])
def test_no_path_gives_away_a_hidden_or_firewalled_owner(site, obfuscated):
    private = listed("private film.avi")
    hidden, low = sharing(reachable(site), FILE), sharing(Subscriber(site.index), FILE, private)
    cache = MockCache(site.index)
    cache.hold(FILE)
    asker = reachable(site)
    udp = UdpClient(site.index, asker.address)
    if obfuscated:
        udp.obfuscate()

    searches = ["film", "ed2k::" + FILE.hash.hex(), "ed2k::" + private.hash.hex()]
    searches += ["related::" + FILE.hash.hex(), "related::" + private.hash.hex()]
    source_lists, results = [], []
    for file in (FILE, private):
        for opcode in (0x19, 0x23):
            for request in (file.hash, wanted(file)):
                asker.link.send(opcode, request)
                source_lists.append(asker.link.expect(0x42, 0x44).read())
        source_lists += udp.answers(0x9A, file.hash) + udp.answers(0x94, wanted(file))
    for words in searches:
        tree = b"\1" + text(words)
        asker.link.send(0x16, tree)
        results.append(asker.link.expect(0x33).read())
        for opcode, before in ((0x98, b""), (0x92, b""), (0x90, tags({0x0E: 1}))):
            results += udp.answers(opcode, before + tree)

    assert (len(source_lists), len(results)) == (12, 20)
    for reply in source_lists + results:
        assert FILE.hash in reply or private.hash in reply
        assert socket.inet_aton(hidden.address) not in reply
        assert socket.inet_aton(low.address) not in reply
        assert (socket.inet_aton(site.address) in reply) == (FILE.hash in reply)


def test_outside_results_are_merged_without_duplicates(site):
    foreign = listed("foreign film.avi")
    crawler, asker = MockCrawler(site.index), sharing(Subscriber(site.index), FILE)
    asker.link.send(0x16, b"\1" + text("film"))
    crawler.answer_search([foreign, FILE], sources=7)
    body = asker.link.expect(0x33)
    results = [read_record(body) for _ in range(body.take("I"))]
    assert [(r["name"], r["tags"][0x15]) for r in results] == [(FILE.name, 8), (foreign.name, 7)]

    udp = UdpClient(site.index)
    local = udp.answers(0x92, b"\1" + text("film"))
    crawler.answer_search([foreign, FILE])
    results = entries([*local, udp.receive()], 0x99, read_record)
    assert [result["name"] for result in results] == [FILE.name, foreign.name]


def test_outside_sources_are_answered_pushed_counted_and_hidden(site):
    crawler, cache, asker = MockCrawler(site.index), MockCache(site.index), reachable(site)
    udp = UdpClient(site.index)
    asker.ask(FILE)
    crawler.link.expect(0xFB)
    crawler.send_sources(FILE, [])
    assert asker.next_sources(FILE) == cache.sources(FILE) == udp.answers(0x94, wanted(FILE)) == []

    crawler.send_sources(FILE, [OUTSIDE], settled=False)
    assert asker.next_sources(FILE) == cache.next_sources(FILE) == [OUTSIDE]
    assert entries([udp.receive()], 0x9B, read_sources) == [(FILE.hash, [OUTSIDE])]
    assert site.api("index", "popular")["files"][0]["sources"] == 1
    cache.hold(FILE)
    assert asker.next_sources(FILE) == asker.sources(FILE) == [cache.source]


def test_a_silent_crawler_holds_no_local_answer_and_no_other_past_the_deadline(site):
    files = [listed(f"song {number}.mp3") for number in range(10)]
    seed, asker = sharing(reachable(site), *files), Subscriber(site.index)
    crawler = MockCrawler(site.index)
    assert len(asker.search("song")) == 10
    assert asker.sources(files[0]) == [seed.source]
    assert len(asker.search("ed2k::" + files[0].hash.hex())) == 1

    asker.ask(FILE)
    sync(asker)
    crawler.close()
    assert asker.next_sources(FILE) == []

    site.reload("index", {"index": {"crawler_deadline": "100ms"}})
    crawler = MockCrawler(site.index)
    assert len(asker.search("song 1")) == 1
    assert asker.sources(FILE) == []
    wait_until(lambda: site.metric("index", "index_crawler_deadlines_total") == 2, "two deadlines")
