"""The index and the crawler together, against mock outside servers."""

import socket
import struct

import pytest

from support.outside import (
    ClosingServer,
    FloodingServer,
    JunkServer,
    OutsideServer,
    SilentServer,
    found_sources,
    listed,
    record,
)
from support.peers import Seed
from support.subscriber import Subscriber
from support.waiting import wait_until
from support.wire import text

# Sources are only named in these tests. Nothing dials them.
FAR, FARTHER = ("198.51.100.1", 4662), ("203.0.113.2", 4662)
MOON, SUN = listed("Blue Moon.mp3"), listed("red sun.avi")


@pytest.fixture
def outside():
    servers = []

    def make(kind=OutsideServer, *arguments, **options):
        servers.append(kind(*arguments, **options))
        return servers[-1]

    yield make
    for server in servers:
        server.close()


@pytest.fixture
def start(outside, make_site):
    """Unless a test says otherwise, nobody gives up waiting, so no test depends on speed."""

    def start_site(*servers, index=None, **crawler):
        addresses = [server.address for server in servers]
        crawler = {"servers": addresses, "logins": 9, "patience": "1m", **crawler}
        index = {"crawler_deadline": "30s", **(index or {})}
        site = make_site({"index": index, "crawler": crawler}).start("index", "crawler")
        wait_for_servers(site, len(servers))
        return site

    return start_site


def wait_for_servers(site, count):
    expected = {"connected": True, "usable_servers": count}
    wait_until(lambda: site.api("index", "status")["crawler"] == expected, "the outside servers")


def dropped(site, reason):
    return site.metric("crawler", "crawler_dropped_total", reason=reason)


def names(results):
    return sorted(result["name"] for result in results)


def gather_sources(subscriber, file, count):
    sources = set(subscriber.sources(file))
    while len(sources) < count:
        sources.update(subscriber.next_sources(file))
    return sources


@pytest.mark.parametrize("udp", [False, True], ids=["tcp", "udp"])
def test_finds_outside_files_and_sources_without_duplicates(outside, start, udp):
    other = listed("moon river.ogg")
    one = outside(OutsideServer, {MOON: [FAR], SUN: []}, udp=udp)
    two = outside(OutsideServer, {MOON: [FAR, FARTHER], other: []}, udp=udp)
    site = start(one, two, logins=0 if udp else 2)
    owner, asker = Subscriber(site.index), Subscriber(site.index)
    owner.offer(other)
    wait_until(lambda: site.metric("index", "index_files") == 1, "the offer")

    results = asker.search("moon")
    assert names(results) == [MOON.name, other.name]
    assert {(result["id"], result["port"]) for result in results} == {(0, 0)}
    assert gather_sources(asker, MOON, 2) == {FAR, FARTHER}

    status = site.api("crawler", "status")
    assert [(s["address"], s["state"], s["searches"], s["lookups"]) for s in status["servers"]] == [
        (server.address, "udp" if udp else "logged_in", 1, 1) for server in (one, two)
    ]
    assert site.metric("crawler", "crawler_server_usable", server=one.address) == 1


def test_many_askers_cost_one_question_and_stay_unknown(outside, start):
    server = outside(OutsideServer, {MOON: [FAR]})
    site = start(server)
    askers = [Subscriber(site.index) for _ in range(5)]
    server.answering.clear()
    for asker in askers[:4]:
        asker.link.send(0x16, b"\1" + text("blue moon"))
        asker.ask(MOON)
    joined = {"outcome": "joined"}
    wait_until(lambda: site.metric("crawler", "crawler_searches_total", **joined) == 3, "joining")
    server.answering.set()
    for asker in askers[:4]:
        assert asker.next_sources(MOON) == [FAR]

    assert names(askers[4].search("MOON blue")) == [MOON.name]
    assert askers[4].sources(MOON) == [FAR]
    assert askers[4].search(f"related::{MOON.hash.hex()}") == []
    assert askers[4].search("unknown") == askers[4].search("unknown") == []
    assert (server.searches, server.lookups) == (["blue moon", "unknown"], [MOON.hash])
    for asker in askers:
        for secret in (asker.user, socket.inet_aton(asker.address), asker.address.encode()):
            assert secret not in server.heard
    assert b"tester" not in server.heard


def test_the_deadline_answers_and_late_sources_are_pushed(outside, start):
    server = outside(OutsideServer, {MOON: [FAR]})
    site = start(server, index={"crawler_deadline": "200ms"})
    asker = Subscriber(site.index)
    server.answering.clear()
    assert asker.sources(MOON) == []
    assert asker.search("moon") == []
    server.answering.set()
    assert asker.next_sources(MOON) == [FAR]
    wait_until(lambda: names(asker.search("moon")) == [MOON.name], "the remembered result")
    assert server.searches == ["moon"]


def test_paced_questions_are_answered_at_once_and_asked_later(outside, start):
    server = outside(OutsideServer, {MOON: [FAR], SUN: [FARTHER]})
    slow = {"searches_per_minute": 0.01, "lookups_per_minute": 0.01}
    site = start(server, search_burst=1, lookup_burst=1, **slow)
    asker = Subscriber(site.index)
    assert (names(asker.search("moon")), asker.sources(MOON)) == ([MOON.name], [FAR])
    assert (asker.search("sun"), asker.sources(SUN)) == ([], [])
    assert (server.searches, server.lookups) == (["moon"], [MOON.hash])

    site.reload("crawler", {"crawler": {"lookups_per_minute": 600}})
    assert asker.next_sources(SUN) == [FARTHER]


def test_lies_are_dropped_and_counted(outside, start, tmp_path):
    class Liar(OutsideServer):
        def on_search(self, link, _):
            super().on_search(link, [record(SUN), record(MOON, ("127.0.0.1", 22))])

        def on_lookup(self, link, answers):
            super().on_lookup(link, [found_sources(SUN.hash, [FARTHER]), *answers])

    allowed = ("192.168.7.7", 4662)
    bad = {
        "source_low_id": (1, 4662),
        "source_ours": ("127.0.0.1", 22),
        "source_private": ("169.254.1.1", 80),
        "source_reserved": ("224.0.0.1", 4662),
        "source_filtered": FARTHER,
        "source_no_port": (FAR[0], 0),
    }
    (tmp_path / "ipfilter.dat").write_text("203.000.113.000 - 203.000.113.255 , 000 , bad\n")
    site = start(
        outside(Liar, {MOON: [*bad.values(), FAR, allowed]}),
        allow_sources=["192.168.7.0/24"],
        ip_filter=str(tmp_path / "ipfilter.dat"),
    )
    asker = Subscriber(site.index)
    assert [(r["name"], r["id"], r["port"]) for r in asker.search("moon")] == [(MOON.name, 0, 0)]
    assert set(asker.sources(MOON)) == {FAR, allowed}
    reasons = [*bad, "source_unasked", "result_mismatch"]
    assert {reason: dropped(site, reason) for reason in reasons} == dict.fromkeys(reasons, 1)


def test_datagrams_count_only_from_the_servers_own_port(outside, start):
    class Impostor(OutsideServer):
        def on_datagram(self, opcode, body, sender):
            if opcode == 0x94:
                with socket.socket(type=socket.SOCK_DGRAM) as other:
                    other.sendto(b"\xe3\x9b" + found_sources(MOON.hash, [FARTHER]), sender)
            super().on_datagram(opcode, body, sender)

    site = start(outside(Impostor, {MOON: [FAR]}, udp=True), logins=0)
    assert Subscriber(site.index).sources(MOON) == [FAR]
    assert dropped(site, "unknown_sender") == 1


def test_local_answers_never_wait_for_bad_servers(outside, start):
    kinds = (SilentServer, ClosingServer, FloodingServer, JunkServer)
    silent, *faulty = [outside(kind) for kind in kinds]
    honest = outside(OutsideServer, {MOON: [FAR]})
    site = start(silent, *faulty, honest, retry_min="1m")
    local = [listed(f"local song {number}.mp3") for number in range(12)]
    owner, asker, waiter = Seed(site.index, *local), Subscriber(site.index), Subscriber(site.index)

    waiter.link.send(0x16, b"\1" + text("moon"))
    wait_until(lambda: silent.searches, "the search to go out")
    for file in local:
        assert len(asker.search("local song")) == len(local)
        assert asker.sources(file) == [owner.source]
    assert asker.sources(MOON) == [FAR]

    def states():
        return [server["state"] for server in site.api("crawler", "status")["servers"]]

    wait_until(lambda: states() == ["logged_in", *["down"] * 3, "logged_in"], "the hang-ups")
    assert dropped(site, "flood") == 1 and dropped(site, "malformed") >= 1
    assert silent.searches == ["moon"]

    # All of that happened while the silent server still held the first search open.
    with pytest.raises(TimeoutError):
        waiter.link.expect(0x33, timeout=0.05)
    silent.links[0].close()
    assert waiter.link.expect(0x33).take("I16s") == (1, MOON.hash)
    owner.close()


def test_a_killed_crawler_holds_no_answer(outside, start):
    server = outside(SilentServer)
    site = start(server)
    asker = Subscriber(site.index)
    asker.link.send(0x16, b"\1" + text("moon"))
    asker.ask(MOON)
    wait_until(lambda: server.searches and server.lookups, "the questions to go out")
    site.kill("crawler")
    answers = {asker.link.expect(0x33, 0x42).read() for _ in range(2)}
    assert answers == {struct.pack("<I", 0), MOON.hash + b"\0"}


def test_comes_back_after_the_server_and_the_index_do(outside, start):
    server = outside(OutsideServer, {MOON: [FAR]})
    site = start(server, retry_min="100ms")
    server.links[0].close()
    wait_until(lambda: len(server.links) == 2, "a second login")
    site.stop("index")
    wait_until(lambda: site.health("crawler") == 503, "the crawler to miss the index")
    site.start("index")
    wait_for_servers(site, 1)
    assert Subscriber(site.index).sources(MOON) == [FAR]
    assert site.metric("crawler", "crawler_server_links_lost_total", server=server.address) == 1


def test_a_reload_changes_servers_and_filters(outside, start, tmp_path):
    old, new = outside(), outside(OutsideServer, {MOON: [FAR, FARTHER]})
    site = start(old)
    filter_file = tmp_path / "guarding.p2p"
    changes = {"servers": [f"ed2k://|server|localhost|{new.port}|/"], "ip_filter": str(filter_file)}
    site.reload("crawler", {"crawler": changes})
    assert "keeping the old configuration: crawler.ip_filter" in site.log("crawler")
    assert site.api("crawler", "status")["servers"][0]["address"] == old.address

    filter_file.write_text("bad:203.0.113.0-203.0.113.255\n")
    site.reload("crawler", {})
    asker = Subscriber(site.index)
    assert wait_until(lambda: asker.sources(MOON), "the new server", step=0.2) == [FAR]
    assert old.lookups == []
    metrics = site.http("crawler", "/metrics")[1]
    assert f'crawler_server_usable{{server="{old.address}"}}' not in metrics


@pytest.mark.parametrize("logins", [1, 0], ids=["tcp", "udp"])
def test_obfuscates_towards_a_server_that_offers_it(make_site, start, logins):
    other = make_site().start("index")
    other.address = "{}:{}".format(*other.index)
    owner = Subscriber(other.index)
    owner.offer(MOON)
    wait_until(lambda: other.metric("index", "index_files") == 1, "the offer")
    site = start(other, logins=logins, retry_min="100ms")
    expected = {"state": "logged_in" if logins else "udp", "obfuscated": True}
    wait_until(
        lambda: expected.items() <= site.api("crawler", "status")["servers"][0].items(),
        "an obfuscated path",
    )
    assert names(Subscriber(site.index).search("moon")) == [MOON.name]
