"""A cluster loses no file and no block to a fault, and downloads go on."""

import contextlib
import shutil
import socket
import sqlite3

from support.caching import make_popular, quick, state_of, wait_until_served
from support.cluster import (
    ask_until,
    blocks_at,
    command,
    holders,
    joined,
    make_popular_everywhere,
    pins_at,
    seen_by,
    start_sites,
    usable_caches,
    wait_until_joined,
    wait_until_listed,
)
from support.databases import query, spoil_table
from support.files import BLOCK, SharedFile
from support.gateway import Gateway
from support.peers import Downloader, Seed
from support.subscriber import Subscriber
from support.waiting import wait_until

ERASE = ("paddock", "erase", "001010000000007")


class HalfDone:
    """A download that stands in its slot after the first block."""

    def __init__(self, endpoint, file, address=None):
        self.file, self.client = file, Downloader(address=address)
        self.link = self.client.ask_for_slot(endpoint, file)
        self.link.expect(0x55)
        self.start = self.client.transfer(self.link, file, end=BLOCK)

    def finish(self):
        return self.start + self.client.transfer(self.link, self.file, start=BLOCK)


def hashes(*files):
    return {file.hex for file in files}


def wait_for_blocks(sites, *files):
    wait_until(lambda: all(blocks_at(s) == hashes(*files) for s in sites), "the blocks", 90)


def test_killing_the_nats_node_that_leads_loses_nothing(make_nats, make_site):
    nats = make_nats(nodes=3)
    sites = start_sites(make_site, [nats.urls[i:] + nats.urls[:i] for i in range(3)])
    song, later, bad, worse = (SharedFile(name, 500_000) for name in "abcd")
    seed = Seed(sites[0].index, song, later)
    (winner,) = make_popular_everywhere(sites, song)
    command(sites[0], "block", bad.hex)
    wait_for_blocks(sites, bad)

    (account,) = nats.monitor(0, "jsz?streams=1")["account_details"]
    (stream,) = [s for s in account["stream_detail"] if s["name"] == "KV_paddock_rules"]
    assert len(stream["cluster"]["replicas"]) == 2
    leader = int(stream["cluster"]["leader"].removeprefix("node"))
    download = HalfDone(winner.cache, song)
    nats.kill(leader)
    # At the site that has just lost its server, before NATS has a new leader.
    command(sites[leader], "block", worse.hex)
    assert download.finish() == song.data

    wait_for_blocks(sites, bad, worse)
    wait_until_joined(sites)
    make_popular_everywhere(sites, later)
    assert holders(sites, song) == [winner]
    assert seed.sent == song.size + later.size


def test_killing_a_cache_loses_nothing(make_nats, make_site):
    sites = start_sites(make_site, [make_nats().urls] * 3)
    files = [SharedFile(f"song {i}.mp3", 20_000 + i) for i in range(12)]
    seed = Seed(sites[0].index, *files)
    winners = make_popular_everywhere(sites, *files)
    victim = max(sites, key=winners.count)
    others = [site for site in sites if site is not victim]
    lost, bad, *rest = [file for file, winner in zip(files, winners) if winner is victim]
    asker = Subscriber(others[0].index)
    wait_until_listed(asker, lost, [victim.cache])

    victim.kill("cache")
    while (sources := asker.next_sources(lost)) == [victim.cache]:
        pass
    assert sources == [seed.source]
    assert Downloader().download(seed.source, lost) == lost.data
    command(others[1], "block", bad.hex)
    wait_for_blocks(sites, bad)
    ask_until(lambda: holders(others, lost), "the second winner", sites, [lost])

    victim.start("cache")
    wait_until_joined(sites)
    wait_until(lambda: not state_of(victim, bad), "the blocked file to go")
    for file, winner in zip(files, winners):
        if file is not bad:
            assert Downloader().download(winner.cache, file) == file.data
    wait_until_listed(Subscriber(others[0].index), rest[0], [victim.cache])


def test_a_site_that_is_cut_off_serves_alone_and_catches_up(make_nats, make_cable, make_site):
    nats = make_nats(nodes=3)
    cable = make_cable(nats.endpoints[2])
    sites = north, east, south = start_sites(make_site, [nats.urls, nats.urls, [cable.url]])
    kept, local, mine, theirs, lifted, contested, pinned = (
        SharedFile(f"file {i}", 400_000) for i in range(7)
    )
    Seed(south.index, kept, local, theirs)
    Seed(north.index, pinned)
    command(south, "pin", kept.link)
    command(east, "block", lifted.hex)
    wait_until(lambda: holders(sites, kept) == sites, "the copies")
    wait_for_blocks(sites, lifted)
    download = HalfDone(south.cache, kept)

    cable.cut()
    wait_until(lambda: seen_by(north)["south"] == seen_by(south)["north"] == "away", "the cut")
    wait_until(lambda: usable_caches(south) == 1, "the site to be alone")
    assert download.finish() == kept.data
    make_popular(south, local, theirs)
    wait_until(lambda: "serves alone" in south.run("paddock", "status").stdout, "the status")
    assert south.health("index") == 200
    command(south, "block", mine.hex)
    command(north, "block", theirs.hex)
    command(north, "block", contested.hex)
    command(south, "pin", contested.link)
    command(north, "unblock", lifted.hex)
    command(east, "pin", pinned.link)
    # What a site has yet to pass on outlasts its crash.
    south.kill("index")
    south.start("index")

    cable.mend()
    wait_until_joined(sites)
    wait_for_blocks(sites, mine, theirs, contested)
    wait_until(lambda: all(pins_at(s) == hashes(kept, pinned) for s in sites), "the pins")
    wait_until(lambda: holders(sites, pinned) == sites, "the pinned file")
    wait_until(lambda: not state_of(south, theirs), "the blocked file to go")
    assert holders(sites, kept) == sites
    wait_until_listed(Subscriber(north.index), local, [south.cache])


def test_sites_start_without_nats_and_refill_one_that_has_lost_its_data(make_nats, make_site):
    nats = make_nats()
    nats.kill(0)
    north = make_site(joined("north", nats.urls)).start("index")
    bad = SharedFile("bad", 10)
    command(north, "block", bad.hex)
    wait_until(lambda: "no link to NATS: 127.0.0.1:" in north.log("index"), "the cause")

    for name in ("east", "south"):
        nats.start(0)
        newcomer = make_site(joined(name, nats.urls)).start("index")
        wait_for_blocks([newcomer], bad)
        newcomer.stop("index")
        nats.kill(0)
        shutil.rmtree(nats.folder / "store0")


def test_junk_on_the_bus_costs_the_message_alone(make_nats, make_site):
    nats = make_nats()
    sites = start_sites(make_site, [nats.urls] * 2, services=["index"])
    wait_until(lambda: sites[0].api("index", "sites")["nats"]["rules_in_step"], "the bucket")
    header = b"\1" * 16
    junk = [b"", b"\0" * 40, header + b"\0\xff\xff", header + b"\1" + b"\xff" * 30]
    with socket.create_connection(nats.endpoints[0]) as link:
        link.sendall(b"CONNECT {}\r\n")
        for subject in (b"paddock.index.all", b"$KV.paddock_rules.x", b"$KV.paddock_sites.x"):
            for body in [*junk, header + b"\x63 a later release's"]:
                link.sendall(b"PUB %s %d\r\n%s\r\n" % (subject, len(body), body))
        wait_until(
            lambda: sites[0].metric("index", "index_nats_dropped_total", reason="malformed") == 4,
            "the count",
        )
    command(sites[0], "block", "AB" * 16)
    wait_until(lambda: blocks_at(sites[1]) == {"AB" * 16}, "the block")


def test_guests_are_served_and_charged_without_nats_and_after_a_restart(make_nats, make_site):
    nats = make_nats()
    north, east = (
        make_site(joined(name, nats.urls) | {"subscribers": [ranges]})
        for name, ranges in [("north", "127.0.0.0/9"), ("east", "127.200.0.0/16")]
    )
    gateway = Gateway(east)
    wait_until_joined([north.start("index", "cache"), east.start("index")])
    gateway.send("Start", "s1", "127.200.0.7", imsi="001010000000007")
    guest = Subscriber(east.index, "127.200.0.7")
    file = SharedFile("news.mp3", 500_000)
    Seed(north.index, file)
    command(north, "pin", file.link)
    wait_until_served(north, file)
    wait_until_listed(guest, file, [north.cache])
    download = HalfDone(north.cache, file, guest.address)

    nats.kill(0)
    wait_until(lambda: seen_by(north)["east"] == "away", "the loss of the other site")
    assert download.finish() == file.data
    charge = f"imsi-001010000000007,,{file.size},"
    wait_until(lambda: charge in command(north, "usage"), "the usage record")

    north.kill("index")
    north.start("index")
    wait_until(lambda: usable_caches(north) == 1, "the cache's login")
    assert Downloader(address="127.200.0.8").download(north.cache, file) == file.data
    assert "try again: any that only NATS knows of, east" in north.run(*ERASE).stderr


def test_an_erasure_is_not_confirmed_for_a_cache_that_is_down(make_nats, make_site):
    north, east = start_sites(make_site, [make_nats().urls] * 2)

    def stored_caches():
        with contextlib.closing(sqlite3.connect(north.data_dir / "index" / "sites.db")) as memory:
            return memory.execute("SELECT 1 FROM caches").fetchall()

    wait_until(lambda: (north.data_dir / "index" / "sites.db-wal").exists(), "the memory")
    assert east.run(*ERASE).returncode == 0
    wait_until(stored_caches, "the cache's record")
    north.stop("cache")
    north.stop("index")
    north.start("index")
    wait_until_joined([north, east])
    assert "try again: north" in east.run(*ERASE).stderr
    north.start("cache")
    assert east.run(*ERASE).returncode == 0


def test_a_pin_stays_with_one_of_a_sites_caches(make_nats, make_site):
    north, east = start_sites(make_site, [make_nats().urls] * 2, {"secret": "shared"})
    index = "{}:{}".format(*east.index)
    second = make_site(quick(interval="500ms", index=index) | {"secret": "shared"}).start("cache")
    wait_until(lambda: usable_caches(east) == 3, "the second cache")
    files = [SharedFile(f"map {i}", 1000) for i in range(16)]
    for file in files:
        command(north, "pin", file.link)

    def is_shared_out():
        return pins_at(east) ^ pins_at(second) == hashes(*files) and pins_at(second)

    wait_until(is_shared_out, "the pins")
    second.stop("cache")
    wait_until(lambda: pins_at(east) == hashes(*files), "the stand-in")
    second.start("cache")
    theirs = wait_until(is_shared_out, "the stand-in to let go").pop()
    command(east, "unpin", theirs)
    wait_until(lambda: theirs not in pins_at(north) | pins_at(second), "the unpin")


def test_a_list_of_sites_that_is_damaged_while_in_use_is_written_again(make_nats, make_site):
    urls = make_nats().urls
    north, east = start_sites(make_site, [urls] * 2, services=["index"])
    path = north.data_dir / "index" / "sites.db"

    def count_sites():
        with contextlib.suppress(sqlite3.DatabaseError):
            return path.exists() and len(query(path, "SELECT 1 FROM sites"))

    wait_until(lambda: count_sites() == 1, "the list")
    query(path, "UPDATE sites SET seen_ms = seen_ms - 1")
    spoil_table(path, "sites")
    make_site(joined("west", urls)).start("index")
    wait_until(lambda: f"{path}.damaged-1" in north.log("index"), "a message")
    wait_until(lambda: count_sites() == 2, "the new list")


def test_a_list_of_sites_that_is_damaged_or_newer_stops_nothing(make_nats, make_site):
    north, east = start_sites(make_site, [make_nats().urls] * 2, services=["index"])
    path = north.data_dir / "index" / "sites.db"
    wait_until(path.exists, "the list")
    north.stop("index")
    path.write_bytes(b"junk" * 5000)
    wait_until_joined([north.start("index"), east])
    assert f"{path}.damaged-1" in north.log("index")

    wait_until(path.exists, "a new list")
    north.stop("index")
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")
    newer = path.read_bytes()
    wait_until_joined([north.start("index"), east])
    assert "are not remembered" in north.log("index")
    north.stop("index")
    assert path.read_bytes() == newer
