"""Presence from the gateway's accounting, which radclient sends."""

import hashlib
import socket
import sqlite3
import struct
import time

import pytest

from support.control import SECRET, MockCache, listed
from support.datagrams import UdpClient
from support.gateway import RADIUS_SECRET, Gateway, record
from support.index import reachable, sharing, sync
from support.subscriber import Subscriber, new_address, wanted
from support.waiting import wait_until
from support.wire import Link, tags

FILE = listed("holiday film.avi")
ANNA = {"imsi": "001010000000001", "msisdn": "447700900001"}
BEN = {"imsi": "001010000000002", "msisdn": "447700900002"}


@pytest.fixture
def start(make_site):
    def started(index=None, **radius):
        site = make_site({"secret": SECRET, "index": index or {}})
        gateway = Gateway(site, **radius)
        return site.start("index"), gateway

    return started


def attached(site):
    return site.metric("index", "index_attached_addresses")


def packets(site, result):
    return site.metric("index", "index_radius_packets_total", result=result)


def next_holder(cache):
    body = cache.link.expect(0xF7)
    return socket.inet_ntoa(body.read(4)), body.text(), body.text()


def test_a_source_goes_with_its_last_context(start):
    site, gateway = start()
    seed, asker = sharing(reachable(site), FILE), reachable(site)
    for session in ("default", "video", "voice"):
        gateway.send("Start", session, seed.address, **ANNA)
    gateway.send("Stop", "voice")
    assert asker.sources(FILE) == [seed.source]
    gateway.send("Stop", "default", more={"3GPP-Session-Stop-Indicator": 255})
    assert asker.sources(FILE) == []
    seed.link.read_until_closed()
    assert "the network has ended your connection" in seed.messages()[-1]

    gateway.send("Interim-Update", "video", seed.address, **ANNA)
    assert (attached(site), packets(site, "outdated")) == (0, 1)


def test_a_wrong_secret_or_another_sender_changes_nothing(start):
    site, gateway = start()
    seed, asker = sharing(reachable(site), FILE), reachable(site)
    gateway.send("Start", "a", seed.address, **ANNA, more={"Proxy-State": "0x0102"})
    stop = record("Stop", "a", seed.address, **ANNA)
    assert not gateway.radclient(stop, secret="a guess", timeout=0.2)
    assert not gateway.radclient({**stop, "Packet-Src-IP-Address": "127.0.0.2"}, timeout=0.2)
    for result in ("wrong_secret", "unknown_gateway"):
        wait_until(lambda: packets(site, result) == 1, f"a packet counted as {result}")
    assert (asker.sources(FILE), attached(site)) == ([seed.source], 1)

    site.reload("index", {"radius": {"secret": "a guess"}})
    assert gateway.radclient(stop, secret="a guess")
    assert asker.sources(FILE) == []


def test_a_gateways_restart_ends_its_own_contexts_once(start):
    site, gateway = start()
    ours, others = sharing(reachable(site), FILE), sharing(reachable(site), FILE)
    gateway.send("Start", "1", ours.address, **ANNA)
    gateway.send("Start", "1", others.address, **BEN, more={"NAS-IP-Address": "192.0.2.2"})

    # radclient cannot repeat a packet that was answered.
    body = struct.pack(">BBI", 40, 6, 7) + b"\4\6" + socket.inet_aton("192.0.2.1")
    head = struct.pack(">BBH", 4, 9, 20 + len(body))
    packet = head + hashlib.md5(head + bytes(16) + body + RADIUS_SECRET.encode()).digest() + body
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.settimeout(20)
        sender.sendto(packet, gateway.server)
        answer = sender.recv(4096)
        assert reachable(site).sources(FILE) == [others.source]
        gateway.send("Start", "1", ours.address, **ANNA)
        sender.sendto(packet, gateway.server)
        assert sender.recv(4096) == answer
    assert attached(site) == 2
    gateway.send("Accounting-Off")
    assert attached(site) == 1


def test_the_next_holder_of_an_address_inherits_nothing(start):
    site, gateway = start({"requests_per_minute": 3})
    address, wish, cache = new_address(), listed("wish"), MockCache(site.index)
    gateway.send("Start", "a", address, **ANNA)
    anna = sharing(Subscriber(site.index, address), FILE)
    assert next_holder(cache) == (address, *ANNA.values())
    assert anna.sources(wish) == []
    for _ in range(2):
        Subscriber(site.index, address).close()
    with pytest.raises(EOFError):
        Subscriber(site.index, address)

    # Anna's stop is late.
    gateway.send("Start", "b", address, **BEN)
    assert next_holder(cache) == (address, *BEN.values())
    ben = Subscriber(site.index, address)
    gateway.send("Stop", "a", address, **ANNA, more={"3GPP-Session-Stop-Indicator": 255})
    assert reachable(site).sources(FILE) == []
    assert ben.sources(wish) == []
    assert max(f["requests"] for f in site.api("index", "popular")["files"]) == 2

    gateway.send("Stop", "b")
    assert next_holder(cache) == (address, "", "")
    assert site.stop("index") == 0
    with sqlite3.connect(site.data_dir / "index" / "requests.db") as log:
        query = "SELECT count(DISTINCT subscriber) FROM requests WHERE hash = ?"
        assert log.execute(query, [wish.hash]).fetchone() == (2,)


def test_pushes_and_unfinished_logins_do_not_pass_to_the_next_holder(start):
    site, gateway = start()
    address, cache, other = new_address(), MockCache(site.index), reachable(site)
    gateway.send("Start", "a", address, **ANNA)
    unfinished, udp = Link.dial(site.index, address), UdpClient(site.index, address)
    assert udp.answers(0x94, wanted(FILE)) == []
    assert other.sources(FILE) == []

    gateway.send("Start", "b", address, **BEN)
    unfinished.send(0x01, bytes(16) + struct.pack("<IH", 0, 0) + tags({}))
    assert b"changed hands" in unfinished.read_until_closed()[-1][1]
    cache.hold(FILE)
    assert other.next_sources(FILE) == [cache.source]
    assert udp.answers(0x94, wanted(listed("unknown"))) == []


def test_slow_radio_sources_come_last(start):
    site, gateway = start()
    seeds = [sharing(reachable(site), FILE) for _ in range(2)]
    asker = reachable(site)
    for slow, fast in (seeds, seeds[::-1]):
        gateway.send("Interim-Update", slow.address, slow.address, rat="GERAN")
        gateway.send("Interim-Update", fast.address, fast.address, rat="EUTRAN")
        assert asker.sources(FILE) == [fast.source, slow.source]
        assert {asker.search("holiday")[0]["id"] for _ in range(10)} == {fast.id}


def test_only_the_attached_log_in_also_after_a_crash(start):
    site, gateway = start(require_attachment=True)
    address, gone = new_address(), new_address()
    with pytest.raises(EOFError):
        Subscriber(site.index, address)
    assert site.metric("index", "index_refusals_total", reason="not_attached") == 1
    gateway.send("Start", "a", address, **ANNA)
    sync(Subscriber(site.index, address))
    gateway.send("Start", "b", gone, **BEN)
    gateway.send("Stop", "b")

    site.kill("index")
    site.start("index")
    assert next_holder(MockCache(site.index)) == (address, *ANNA.values())
    anna = Subscriber(site.index, address)
    with pytest.raises(EOFError):
        Subscriber(site.index, gone)
    now = int(time.time())
    gateway.send("Stop", "a", more={"Event-Timestamp": now})
    anna.link.read_until_closed()
    gateway.send("Start", "a", address, **ANNA, more={"Event-Timestamp": now - 5})
    assert attached(site) == 0


@pytest.mark.parametrize(
    "radius, complaint",
    [
        ({"listen": "127.0.0.1:1813", "clients": ["127.0.0.1"]}, "needs radius.secret"),
        ({"listen": "127.0.0.1:1813", "secret": "s"}, "needs radius.clients"),
        ({"require_attachment": True}, "needs radius.listen"),
    ],
)
def test_half_a_configuration_is_refused(make_site, radius, complaint):
    result = make_site({"radius": radius}).run("paddock-index", "--check")
    assert result.returncode == 2 and complaint in result.stderr
