"""Read-through from outside sources, across sites, and with several caches."""

import contextlib

from support.caching import quick, state_of
from support.cluster import command, start_sites, usable_caches
from support.control import SECRET
from support.databases import query
from support.fetches import Waiter, fetch_of, wait_for_sources
from support.files import PART, SharedFile
from support.peers import Downloader, Seed
from support.subscriber import Subscriber
from support.waiting import wait_until

FILM = SharedFile("new release.avi", PART + 300_000)
READ_ALL = {"cache": {"read_through": "all", "threshold": 100}}


def test_an_outside_source_is_read_through_and_crosses_the_transit_link_once(make_site):
    outside = make_site().start("index")
    seed = Seed(outside.index, FILM, address="127.200.0.1")
    config = {
        "subscribers": ["127.0.0.0/9"],
        "index": {"crawler_deadline": "30s"},
        "crawler": {"servers": ["{}:{}".format(*outside.index)], "allow_sources": ["127.200.0.1"]},
    }
    site = make_site(config | READ_ALL).start("index", "cache", "crawler")
    wait_until(lambda: site.api("index", "status")["crawler"]["usable_servers"], "the crawler")

    for waiter in [Waiter(site, FILM), Waiter(site, FILM)]:
        assert waiter.sources == [site.cache]
        assert waiter.follow() == FILM.data
    assert seed.sent == FILM.size
    status = site.api("cache", "status")
    assert (status["transit_saved_bytes"], status["uplink_saved_bytes"]) == (FILM.size, 0)


def test_a_fetch_at_one_site_serves_the_others_and_fails_open_for_them(make_nats, make_site):
    north, east, south = start_sites(make_site, [make_nats().urls] * 3, READ_ALL)
    seed = Seed(south.index, FILM, low_id=True)
    seed.stop_at = PART
    first = Waiter(north, FILM)
    assert first.sources == [north.cache]
    first.take(first.come() or first.next_parts())

    guest = Waiter(east, FILM, cache=north.cache)
    assert guest.sources == [north.cache]
    guest.take(guest.come())
    assert not state_of(east, FILM)
    owners_neighbour = Subscriber(south.index)
    assert owners_neighbour.sources(FILM) == [north.cache]

    database = north.data_dir / "cache" / "cache.db"
    wait_until(lambda: len(query(database, "SELECT 1 FROM downloaders")) == 2, "the stored waiters")
    north.kill("cache")
    wait_for_sources(owners_neighbour, FILM, [seed.source])
    seed.stop_at = None
    north.start("cache")
    assert first.finish() == guest.finish() == FILM.data
    assert seed.sent == FILM.size


def test_a_later_cache_fills_from_the_fetch_of_an_earlier_one(make_nats, make_site):
    north, east = start_sites(make_site, [make_nats().urls] * 2, READ_ALL)
    seed = Seed(north.index, FILM)
    seed.stop_at = PART
    Waiter(north, FILM).come()
    wait_until(lambda: fetch_of(north, FILM).get("verified_parts"), "a part")

    command(east, "pin", FILM.link)
    wait_until(lambda: fetch_of(east, FILM).get("verified_parts"), "the part to be passed on")
    seed.resume()
    wait_until(lambda: state_of(east, FILM) == "stored", "the copy", 60)
    assert seed.sent == FILM.size


def test_each_file_is_read_through_by_one_of_several_caches(make_site):
    shared = {"secret": SECRET}
    first = make_site(quick(**READ_ALL["cache"]) | shared).start("index", "cache")
    index = "{}:{}".format(*first.index)
    second = make_site(quick(**READ_ALL["cache"], index=index) | shared).start("cache")
    wait_until(lambda: usable_caches(first) == 2, "both caches")
    files = [SharedFile(f"tone {i}.mid", 5000 + i) for i in range(20)]
    seed = Seed(first.index, *files)

    readers = set()
    for file in files:
        (reader,), again = (Subscriber(first.index).sources(file) for _ in range(2))
        assert again == [reader]
        readers.add(reader)
        with contextlib.closing(Downloader()) as client:
            assert client.download_when_ready(reader, file) == file.data
    assert readers == {first.cache, second.cache}
    assert seed.sent == sum(file.size for file in files)
