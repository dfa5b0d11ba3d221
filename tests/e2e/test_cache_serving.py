"""How the cache treats its downloaders."""

import socket
import struct
import time
import zlib

import pytest

from support.caching import make_popular, quick
from support.files import BLOCK, SharedFile, compressible
from support.peers import Downloader, Seed
from support.subscriber import Subscriber
from support.waiting import wait_until
from support.wire import EMULE, Link, frame

FILE = SharedFile("served.bin", 1_000_000)


@pytest.fixture
def serving(make_site):
    def start(file=FILE, **cache):
        site = make_site(quick(**cache)).start("index", "cache")
        site.seed = Seed(site.index, file)
        make_popular(site, file)
        return site

    return start


def test_a_full_cache_queues_and_stops_hiding_until_a_slot_is_free(serving):
    site = serving(upload_slots=2, stall_timeout="1m")
    holders = [Downloader().ask_for_slot(site.cache, FILE) for _ in range(2)]
    for link in holders:
        link.expect(0x55)
    linked, gone = Downloader(), Downloader()
    links = [waiter.ask_for_slot(site.cache, FILE) for waiter in (linked, gone)]
    assert [link.expect(0x60).take("H10x") for link in links] == [1, 2]
    links[1].close()
    both = [site.cache, site.seed.source]
    wait_until(lambda: Subscriber(site.index).sources(FILE) == both, "the seed to be listed")

    for link in holders:
        link.send(0x56)
    for waiter, link in ((linked, links[0]), (gone, gone.calls.get(timeout=20))):
        link.expect(0x55)
        assert waiter.transfer(link, FILE) == FILE.data
        link.send(0x56)
    wait_until(lambda: Subscriber(site.index).sources(FILE) == [site.cache], "hiding to resume")


@pytest.mark.parametrize("fault", ["stalls", "drops"])
def test_a_broken_off_download_is_called_back(serving, fault):
    site = serving(stall_timeout="500ms")
    downloader = Downloader()
    link = downloader.ask_for_slot(site.cache, FILE)
    link.expect(0x55)
    start = downloader.transfer(link, FILE, 0, BLOCK)
    downloader.request(link, FILE, [(BLOCK, 4 * BLOCK)])
    if fault == "drops":
        link.close()

    call = downloader.calls.get(timeout=20)
    assert [call.receive()[1] for _ in range(3)] == [0x57, 0x57, 0x55]
    assert start + downloader.transfer(call, FILE, BLOCK) == FILE.data


def test_a_close_counts_as_the_end_only_after_a_whole_unbroken_download(serving):
    site = serving(stall_timeout="500ms")
    finished, stalled = Downloader(), Downloader()
    for downloader in (finished, stalled):
        link = downloader.ask_for_slot(site.cache, FILE)
        link.expect(0x55)
        downloader.transfer(link, FILE)
        if downloader is stalled:
            # With what is sent again after a stall, the bytes add up to more than the file.
            link = stalled.calls.get(timeout=20)
            link.expect(0x55)
            stalled.transfer(link, FILE, 0, BLOCK)
        link.close()
    stalled.calls.get(timeout=20).expect(0x55)
    assert finished.calls.empty()


def test_a_slow_reader_is_not_taken_for_a_stalled_one(serving):
    site = serving()
    downloader = Downloader()
    sock = socket.socket()
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    sock.bind((downloader.address, 0))
    sock.connect(site.cache)
    link = Link(sock)
    link.send(0x01, b"\x10" + downloader.hello())
    link.send(0x54, FILE.hash)
    link.expect(0x55)
    downloader.request(link, FILE, [(0, BLOCK)])
    for _ in range(60):
        assert sock.recv(670)
        time.sleep(0.1)
    assert site.metric("cache", "cache_call_backs_total") == 0


def test_a_client_may_ask_for_a_whole_file_at_once_and_pays_for_each_copy(serving):
    site = serving(stall_timeout="1m")
    downloader = Downloader()
    link = downloader.ask_for_slot(site.cache, FILE)
    link.expect(0x55)
    ranges = [(at, at + 5000) for at in range(0, FILE.size, 5000)]
    for _ in range(2):
        for one in ranges:
            downloader.request(link, FILE, [one])
        assert b"".join(downloader.receive_range(link, *one) for one in ranges) == FILE.data
    assert site.metric("cache", "cache_served_bytes_total") == 2 * FILE.size


def test_a_client_that_comes_back_for_something_else_is_heard_first(serving):
    site = serving()
    downloader = Downloader()
    downloader.ask_for_slot(site.cache, FILE).expect(0x55)
    link = downloader.dial(site.cache)
    link.send(0x58, FILE.hash)
    assert link.receive()[1] == 0x59


def test_data_is_packed_only_where_that_saves_bytes(serving):
    text = compressible("letters.txt", 500_000)
    site = serving(text)
    Seed(site.index, FILE)
    make_popular(site, FILE)
    for file, understands, packed in (
        (text, True, True),
        (text, False, False),
        (FILE, True, False),
    ):
        downloader = Downloader(compression=understands)
        assert downloader.download(site.cache, file) == file.data
        assert (0 < downloader.packed_bytes < file.size * 0.6) == packed


def test_source_exchange_gives_nobody_away(serving):
    site = serving()
    link = Downloader().dial(site.cache)
    link.send(0x81, FILE.hash, EMULE)
    link.send(0x92, FILE.hash + b"\x83\x04\0\0\x4f", EMULE)
    link.send(0x58, FILE.hash)
    assert [link.receive()[1] for _ in range(2)] == [0x93, 0x59]


def test_a_reask_over_udp_gets_the_rank(serving):
    site = serving(upload_slots=1, stall_timeout="1m")
    Downloader().ask_for_slot(site.cache, FILE).expect(0x55)
    waiter = Downloader()
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind((waiter.address, 0))
        udp.settimeout(20)
        waiter.udp_port = udp.getsockname()[1]
        waiter.ask_for_slot(site.cache, FILE).expect(0x60)
        udp.sendto(b"\xc5\x90" + FILE.hash + bytes(2), site.cache)
        assert udp.recv(100) == b"\xc5\x91\1\0"


BAD_PACKETS = {
    "oversized packet": b"\xe3\xff\xff\xff\x7f\x47",
    "ends early": frame(0x47, FILE.hash + bytes(3)),
    "which is not eD2k": b"GET / HTTP/1.1\r\n\r\n",
    "of a file that has": frame(0x47, FILE.hash + struct.pack("<6I", 0, 0, 0, 2**31, 0, 0)),
    "unpacks past the limit": frame(0x77, zlib.compress(bytes(40_000)), 0xD4),
    "floods the link": frame(0x97, family=EMULE) * 5000,
    "zlib stream is damaged": frame(0x92, b"junk", 0xD4),
}


def test_bad_packets_cost_only_their_sender(serving):
    site = serving(stall_timeout="1m")
    honest = Downloader()
    honest_link = honest.ask_for_slot(site.cache, FILE)
    honest_link.expect(0x55)
    for cause, packet in BAD_PACKETS.items():
        link = Downloader().ask_for_slot(site.cache, FILE)
        link.expect(0x55)
        link.socket.sendall(packet)
        link.read_until_closed()
        wait_until(lambda: cause in site.log("cache"), f"'{cause}' in the log")
    assert site.metric("cache", "cache_refusals_total", reason="malformed") == len(BAD_PACKETS)
    assert honest.transfer(honest_link, FILE) == FILE.data


def test_only_subscribers_are_served(serving):
    site = serving()
    site.reload("cache", {"subscribers": ["127.0.0.0/9"]})
    with pytest.raises((EOFError, ConnectionError)):
        Downloader(address="127.200.0.1").dial(site.cache)
    assert site.metric("cache", "cache_refusals_total", reason="not_a_subscriber") == 1
    assert Downloader().download(site.cache, FILE) == FILE.data


def test_filtered_addresses_are_refused(serving, tmp_path):
    site = serving()
    (tmp_path / "guarding.p2p").write_text("bad:127.201.0.0-127.201.0.255\n")
    site.reload("cache", {"control": {"ip_filters": [str(tmp_path / "guarding.p2p")]}})

    def is_refused():
        try:
            Downloader(address="127.201.0.1").dial(site.cache)
        except (EOFError, ConnectionError):
            return True

    wait_until(is_refused, "the filter to load")
    assert site.metric("cache", "cache_refusals_total", reason="ip_filter") == 1
    assert Downloader().download(site.cache, FILE) == FILE.data
