"""The services at a real limit on open files."""

import contextlib
import resource

import pytest

from support.caching import make_popular, quick, state_of
from support.files import SharedFile
from support.peers import Downloader, Seed
from support.site import SERVICES
from support.subscriber import Subscriber, new_address
from support.waiting import wait_until
from support.wire import Link

FILE, LATER = SharedFile("kept.bin", 500_000), SharedFile("later.bin", 500_000)
LIMIT = 200
ADVICE = f"raise the limit of {LIMIT} open files"


def limit_files():
    resource.setrlimit(resource.RLIMIT_NOFILE, (LIMIT, LIMIT))


@pytest.fixture
def site(make_site):
    site = make_site(quick(stall_timeout="1m")).start(*SERVICES, preexec_fn=limit_files)
    site.seed = Seed(site.index, FILE, LATER)
    make_popular(site, FILE)
    return site


def test_a_full_index_tells_clients_so_and_still_takes_its_cache_and_operator(site):
    assert site.stop("cache") == 0
    clients = []
    with pytest.raises(EOFError):
        while len(clients) < LIMIT:
            clients.append(Subscriber(site.index, port=0))
    assert len(clients) > LIMIT / 2
    # Whatever has been closed meanwhile, these take its place.
    latecomers = [Link.dial(site.index, new_address()) for _ in range(5)]
    for link in latecomers:
        link.send(0x01, bytes(26))
    assert any(b"this server is full" in link.expect(0x38).read() for link in latecomers)
    assert site.metric("index", "index_refusals_total", reason="no_descriptors") >= 2
    wait_until(lambda: ADVICE in site.log("index"), "the advice")

    site.start("cache")
    wait_until(lambda: clients[0].sources(FILE) == [site.cache], "the cache's offer")
    for client in clients:
        client.close()
    wait_until(lambda: site.metric("index", "index_clients") < 10, "the clients to leave")
    assert Subscriber(site.index).sources(FILE) == [site.cache]


def test_a_full_cache_still_reads_fetches_and_answers_its_operator(site):
    client = Downloader()
    link = client.ask_for_slot(site.cache, FILE)
    link.expect(0x55)
    crowd = [Link.dial(site.cache, new_address()) for _ in range(LIMIT)]
    wait_until(lambda: ADVICE in site.log("cache"), "the advice")
    assert site.metric("cache", "cache_refusals_total", reason="no_descriptors") > 0

    assert client.transfer(link, FILE) == FILE.data
    make_popular(site, LATER)
    for idler in crowd:
        idler.close()
    wait_until(lambda: site.metric("cache", "cache_links") < 10, "the crowd to leave")
    assert Downloader().download(site.cache, LATER) == LATER.data


def test_with_no_descriptor_at_all_each_service_says_so_loses_nothing_and_recovers(site):
    asker, client = Subscriber(site.index), Downloader()
    link = client.ask_for_slot(site.cache, FILE)
    link.expect(0x55)
    for name in SERVICES:
        resource.prlimit(site.processes[name].pid, resource.RLIMIT_NOFILE, (3, LIMIT))
    for name in SERVICES:
        wait_until(lambda: "raise the limit of 3 open files" in site.log(name), "the advice")
    assert asker.sources(FILE) == [site.cache]
    with contextlib.suppress(EOFError):
        assert client.transfer(link, FILE) == FILE.data
    for port in (site.index, site.cache, *(("127.0.0.1", p) for p in site.admin_ports.values())):
        Link.dial(port).close()

    for name in SERVICES:
        resource.prlimit(site.processes[name].pid, resource.RLIMIT_NOFILE, (LIMIT, LIMIT))
    for name in SERVICES:
        wait_until(lambda: "file descriptors are free again" in site.log(name), "the all-clear")
        assert site.health(name) == 200
    assert state_of(site, FILE) == "stored"
    assert Subscriber(site.index).sources(FILE) == [site.cache]
    assert Downloader().download(site.cache, FILE) == FILE.data
    assert site.seed.sent == FILE.size
