"""Crowds of abusive clients, against services with a cap on their memory. An honest client is
served after each attack, while the links that it left open still are."""

import contextlib
import resource
import socket
import struct
import zlib

import pytest

from support.caching import make_popular, quick
from support.control import listed
from support.files import SharedFile
from support.index import sharing
from support.peers import Downloader, Seed
from support.processes import is_sanitized, memory, sockets
from support.subscriber import Subscriber, new_address
from support.waiting import wait_until
from support.wire import PACKED, Link, frame, text

FILE = SharedFile("long name " * 40 + ".bin", 300_000)
# What the attacks may add. Without the limits, each of the first two kinds would take more.
CAP = {"index": 192 << 20, "cache": 96 << 20}
CROWD = {"index": 600, "cache": 300}


@pytest.fixture
def site(make_site):
    site = make_site(quick()).start("index", "cache")
    Seed(site.index, FILE)
    make_popular(site, FILE)
    songs = [listed(f"song {n} {'la ' * 50}.mp3") for n in range(200)]
    site.links = [sharing(Subscriber(site.index), *songs).link]
    capped = {name: p for name, p in site.processes.items() if not is_sanitized(p)}
    for name, process in capped.items():
        limit = memory(process, "VmData") + CAP[name]
        resource.prlimit(process.pid, resource.RLIMIT_DATA, (limit, limit))
    yield site

    assert Subscriber(site.index).sources(FILE) == [site.cache]
    assert Downloader().download(site.cache, FILE) == FILE.data
    for link in site.links:
        link.close()
    for name, process in capped.items():
        print(f"the {name} took {memory(process, 'VmHWM') >> 20} MiB at most")
        # An allocation that fails would only end one link, and so pass unseen.
        assert memory(process, "VmHWM") < 0.9 * CAP[name]


def greeted(site, name, buffer=None):
    """A link from a new address, past its login or hello."""
    if name == "index":
        link = Subscriber(site.index, port=0, flags=0).link
    else:
        with contextlib.closing(Downloader()) as client:
            link = client.dial(site.cache)
            client.links.clear()
    if buffer:
        link.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer)
    site.links.append(link)
    return link


def pour(link, data):
    with contextlib.suppress(ConnectionError):
        link.socket.sendall(data)


def refusals(site, name, **labels):
    return site.metric(name, f"{name}_refusals_total", **labels)


@pytest.mark.parametrize("name", CROWD)
def test_clients_that_never_finish_a_packet(site, name):
    nearly = frame(0x15, bytes(500_000))[:-1]
    for _ in range(CROWD[name]):
        pour(greeted(site, name), nearly)
    wait_until(lambda: refusals(site, name) > CROWD[name] / 2, "the refusals")
    assert "no room" in site.log(name)


def test_clients_that_never_read_from_the_cache(site):
    """Each asks for a megabyte of names, and stays under the limit on requests."""
    for _ in range(200):
        pour(greeted(site, "cache", buffer=4096), frame(0x58, FILE.hash) * 1900)
    wait_until(lambda: refusals(site, "cache") > 100, "the refusals")
    assert "no room" in site.log("cache")


def test_clients_that_never_read_from_the_index(site):
    """Each asks for 20 MB of results."""
    site.reload("index", {"index": {"stall_timeout": "1s"}})
    for _ in range(100):
        pour(greeted(site, "index", buffer=4096), frame(0x16, b"\1" + text("song")) * 500)
    wait_until(lambda: refusals(site, "index", reason="not_reading") == 100, "the refusals")


@pytest.mark.parametrize("name", CROWD)
def test_zlib_bombs(site, name):
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    bomb = b"".join(packer.compress(bytes(1 << 20)) for _ in range(CAP[name] >> 20))
    bomb += packer.flush()
    for _ in range(100):
        pour(greeted(site, name), frame(0x15, bomb, PACKED))
    wait_until(lambda: refusals(site, name) == 100, "the refusals")
    assert "unpacks past the limit" in site.log(name)


def test_a_client_that_asks_the_cache_for_too_many_ranges(site):
    link = greeted(site, "cache", buffer=4096)
    link.send(0x54, FILE.hash)
    link.expect(0x55)
    for n in range(0, 30_000, 3):
        starts = range(n, n + 3)
        pour(link, frame(0x47, FILE.hash + struct.pack("<6I", *starts, *[FILE.size] * 3)))
    wait_until(lambda: "more than 8192 ranges" in site.log("cache"), "the refusal")


def test_a_client_that_never_says_hello_to_the_cache(site):
    assert Link.dial(site.cache, new_address()).read_until_closed(timeout=60) == []
    wait_until(lambda: "has not said hello in time" in site.log("cache"), "the cause")


def test_one_address_gets_only_a_few_links_to_the_cache(network, make_site):
    site, greedy = make_site(quick(), network.host()).start("index", "cache"), network.host()
    with greedy.entered():
        links = [Link.dial(site.cache) for _ in range(20)]
    wait_until(lambda: refusals(site, "cache", reason="too_many_connections") == 4, "refusals")
    assert links[-1].read_until_closed() == []


def test_deeply_nested_searches(site):
    for _ in range(100):
        link = greeted(site, "index")
        pour(link, frame(0x16, b"\0\0" * 250_000))
        assert link.expect(0x33).take("I") == 0
    assert "nested deeper" in site.log("index")


@pytest.mark.parametrize("name", CROWD)
def test_a_storm_of_connections(site, name):
    """From a new address each, and reset at once."""
    before = sockets(site.processes[name])
    for _ in range(3000):
        link = Link.dial(getattr(site, name), new_address())
        link.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        link.socket.sendall(frame(0x01, bytes(27))[:20])
        link.socket.close()
    wait_until(lambda: sockets(site.processes[name]) <= before + 2, "the sockets to go")


def test_one_address_that_reconnects_in_a_storm_is_turned_away_alone(network, make_site):
    """The cache sets loopback no limit, so this takes test hosts."""
    site = make_site(quick(), network.host()).start("index", "cache")
    stormy, calm = network.host(), network.host()
    with stormy.entered():
        for port in (site.index, site.cache):
            for _ in range(1000):
                with contextlib.closing(Link.dial(port)) as link:
                    pour(link, frame(0x58, bytes(16)))
                    link.read_until_closed()
    for name in CROWD:
        assert 0 < refusals(site, name, reason="reconnecting_too_fast") <= 400
    with calm.entered():
        Subscriber(site.index, calm.address)
        Downloader(address=calm.address).dial(site.cache)
