"""What the index does with strangers, bad input and clients that ask too much."""

import socket
import struct
import zlib

import pytest

from support.control import listed
from support.datagrams import UdpClient, entries
from support.index import reachable, sharing, start_index, sync
from support.subscriber import Subscriber, new_address, read_sources, wanted
from support.waiting import wait_until
from support.wire import PACKED, Body, Link, frame, tags, text

FILE = listed("song.mp3")
LOGIN = frame(0x01, bytes(22) + tags({}))


def last_words(link):
    opcode, body = link.read_until_closed()[-1]
    assert opcode == 0x38
    return Body(body).text()


def test_only_subscribers_are_served_and_a_reload_changes_who(make_site):
    site = start_index(make_site, subscribers=["127.1.0.0/16"])
    stranger, udp = Link.dial(site.index, "127.200.0.1"), UdpClient(site.index, "127.200.0.1")
    stranger.socket.sendall(LOGIN)
    assert "ERROR: this server is for its operator's subscribers" in last_words(stranger)
    udp.send(0x96, b"1234")
    dropped = dict(reason="datagram_not_a_subscriber")
    wait_until(lambda: site.metric("index", "index_dropped_total", **dropped), "the drop")

    client = Subscriber(site.index)
    site.reload("index", {"subscribers": ["127.200.0.0/16"]})
    assert "no longer served" in last_words(client.link)
    assert udp.answers(0x9A, FILE.hash) == []


@pytest.mark.parametrize(
    "bad, cause",
    [
        (b"\xe3\xff\xff\xff\x7f\x15", "oversized packet"),
        (b"GET / HTTP/1.1\r\n\r\n", "which is not eD2k"),
        (b"\xe3\0\0\0\0", "no opcode"),
        (frame(0x15, zlib.compress(bytes(50_000_000)), PACKED), "unpacks past the limit"),
    ],
    ids=["oversized", "foreign", "empty", "bomb"],
)
def test_broken_framing_ends_that_link_alone(make_site, bad, cause):
    site = start_index(make_site)
    seed, culprit = sharing(reachable(site), FILE), Subscriber(site.index)
    culprit.link.socket.sendall(bad)
    words = last_words(culprit.link)
    assert words.startswith("ERROR") and cause in words
    wait_until(lambda: cause in site.log("index"), "the log line")
    assert site.metric("index", "index_malformed_packets_total") == 1
    assert Subscriber(site.index).sources(FILE) == [seed.source]


def test_a_bent_packet_costs_only_what_is_unsound(make_site):
    site = start_index(make_site)
    client = Subscriber(site.index)
    sound = FILE.hash + bytes(6) + tags({1: FILE.name, 2: FILE.size})
    nameless = bytes(22) + tags({2: 5})
    for _ in range(2):
        client.link.send(0x15, struct.pack("<I", 4) + nameless + sound + b"cut short")
    client.link.send(0x19, b"short")
    client.link.send(0x77, b"unknown")
    assert client.search(b"\0\0" * 5000) == []
    assert len(client.search("song")) == 1
    _, unusable, short, nested = client.messages()
    assert unusable.startswith("WARNING") and short.startswith("ERROR: malformed packet E3 19")
    assert "nested deeper" in nested
    assert site.metric("index", "index_dropped_total", reason="damaged_record") == 6


def test_clients_that_stall_are_closed_and_idle_ones_kept(make_site):
    limits = {"login_timeout": "1s", "stall_timeout": "1s", "requests_per_minute": 0}
    site = start_index(make_site, limits)
    idle = sharing(Subscriber(site.index), *(listed(f"song {n}.mp3") for n in range(200)))
    mute, halting = Link.dial(site.index, new_address()), Subscriber(site.index)
    halting.link.socket.sendall(frame(0x19, wanted(FILE))[:-1])
    deaf = Subscriber(site.index, flags=0)
    deaf.link.socket.sendall(frame(0x16, b"\1" + text("song")) * 2000)

    assert "no login came within" in last_words(mute)
    assert "not finished within" in last_words(halting.link)
    wait_until(lambda: site.metric("index", "index_refusals_total", reason="not_reading"), "it")
    assert site.metric("index", "index_searches_total") < 1000
    assert len(idle.search("song")) == 200


def test_requests_sent_all_at_once_are_answered_in_order(make_site):
    site = start_index(make_site, {"requests_per_minute": 0})
    hashes = [number.to_bytes(16, "big") for number in range(5000)]
    link = Link.dial(site.index, new_address())
    login = frame(0x01, bytes(20) + struct.pack("<H", 9) + tags({}))
    link.socket.sendall(login + b"".join(frame(0x19, h + b"\1\0\0\0") for h in hashes))
    assert [link.expect(0x42).read(16) for _ in hashes] == hashes


def test_a_client_that_ends_its_half_of_the_link_still_gets_its_answer(make_site):
    site = start_index(make_site)
    for _ in range(10):
        client = Subscriber(site.index)
        client.link.send(0x19, wanted(FILE))
        client.link.socket.shutdown(socket.SHUT_WR)
        assert client.link.expect(0x42).read(16) == FILE.hash

        stranger = Link.dial(site.index, new_address())
        stranger.send(0x19, wanted(FILE))
        stranger.socket.shutdown(socket.SHUT_WR)
        assert "before the login" in last_words(stranger)


def test_a_full_index_says_so_and_serves_those_that_it_has(make_site):
    site = start_index(make_site, {"max_clients": 2, "max_sources": 2})
    seed = sharing(reachable(site), FILE, *(listed(f"{n}.txt") for n in range(4)))
    assert any("WARNING" in message for message in seed.messages())
    asker = Subscriber(site.index)
    late = Link.dial(site.index, new_address())
    late.socket.sendall(LOGIN)
    assert "full" in last_words(late)
    assert asker.sources(FILE) == [seed.source] and asker.sources(listed("3.txt")) == []


def test_the_fiftieth_malformed_packet_ends_the_link(make_site):
    client = Subscriber(start_index(make_site).index)
    client.link.socket.sendall(frame(0x19, b"short") * 49)
    assert client.sources(FILE) == []
    client.link.send(0x19, b"short")
    assert b"too many bad packets" in client.link.read_until_closed()[-1][1]


def test_limits_are_told_once_and_hold_for_that_client_alone(make_site):
    limits = {"requests_per_minute": 4, "files_per_client": 2, "connections_per_address": 1}
    site = start_index(make_site, limits)
    seed = sharing(reachable(site), FILE, *(listed(f"{n}.txt") for n in range(4)))
    sharing(seed, FILE, listed("more.txt"))
    assert ["at most 2 files" in message for message in seed.messages()] == [False, True]

    greedy = Subscriber(site.index)
    assert [len(greedy.sources(FILE)) for _ in range(6)] == [1, 1, 1, 1, 0, 0]
    assert greedy.search("song") == []
    assert sum("over 4 requests" in message for message in greedy.messages()) == 1
    assert Subscriber(site.index).sources(FILE) == [seed.source]

    second = Link.dial(site.index, greedy.address)
    second.socket.sendall(LOGIN)
    assert "too many connections" in last_words(second)
    sync(greedy)

    udp = UdpClient(site.index)
    udp.send(0x94, wanted(FILE) * 30)
    assert len(entries([udp.receive()], 0x9B, read_sources)) == 4


def test_udp_status_description_and_junk(make_site):
    site = start_index(make_site, {"name": "Süd", "description": "South"})
    seed, udp = sharing(reachable(site), FILE), UdpClient(site.index)
    for junk in (b"", b"\xe3", b"\xe3\x94\1", bytes(200)):
        udp.socket.sendto(junk, udp.target)
    (status,) = udp.answers(0x96, b"\1\2\xaa\x55")
    assert Body(status).take("2xIII12xI") == (0x55AA0201, 1, 1, 0x73B)
    (description,) = udp.answers(0xA2, b"\xff\xf0\1\2")
    assert Body(description[6:]).tags().items() >= {1: "Süd", 0x0B: "South"}.items()
    answers = udp.answers(0x9A, bytes(16) + FILE.hash)
    assert entries(answers, 0x9B, read_sources) == [(FILE.hash, [seed.source])]


@pytest.mark.parametrize("kind, offset", [(socket.SOCK_STREAM, 0), (socket.SOCK_DGRAM, 12)])
def test_a_port_in_use_is_named(make_site, kind, offset):
    site = make_site()
    with socket.socket(type=kind) as taken:
        taken.bind((site.address, site.index[1] + offset))
        result = site.run("paddock-index")
    assert result.returncode == 1
    assert f":{site.index[1] + offset}" in result.stderr and "index.listen" in result.stderr
