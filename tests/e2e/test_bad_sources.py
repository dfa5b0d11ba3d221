"""Sources that lie, corrupt or vanish cost the cache time, and nothing else."""

import struct
import zlib

import pytest

from support.caching import make_popular, quick, wait_until_served
from support.files import PART, SharedFile
from support.peers import Downloader, Seed
from support.waiting import wait_until
from support.wire import EMULE, frame

FILE = SharedFile("contested.bin", PART + 100_000)


def data_packet(file, start, data):
    return frame(0x46, file.hash + struct.pack("<II", start, start + len(data)) + data)


def vanishes_in_mid_packet(link, file, start, end):
    link.socket.sendall(data_packet(file, start, file.data[start:end])[:-100])
    link.close()


def vanishes_after_half_a_range_of_junk(link, file, start, end):
    link.socket.sendall(data_packet(file, start, bytes((end - start) // 2)))
    link.close()


def sends_another_file(link, file, start, end):
    link.socket.sendall(data_packet(file, start, bytes(end - start)))


def sends_what_was_not_asked_for(link, file, start, end):
    for wrong in (file.size - 10, file.size, 2**32 - 2000):
        link.socket.sendall(data_packet(file, wrong, bytes(1000)))


def sends_a_zlib_bomb(link, file, start, end):
    bomb = zlib.compress(bytes(10_000_000))
    link.send(0x40, file.hash + struct.pack("<II", start, len(bomb)) + bomb, EMULE)


def sends_crumbs(link, file, start, end):
    crumbs = (data_packet(file, at, file.data[at : at + 1]) for at in range(start, end, 2))
    link.socket.sendall(b"".join(crumbs))


def falls_silent(link, file, start, end):
    pass


# With what the log says of it, if it can be told from a bad link.
VILLAINS = {
    vanishes_in_mid_packet: None,
    vanishes_after_half_a_range_of_junk: "is corrupt",
    sends_another_file: "is corrupt",
    sends_what_was_not_asked_for: None,
    sends_a_zlib_bomb: "unpacks past the limit",
    sends_crumbs: "it sends data in crumbs",
    falls_silent: None,
}


class Villain(Seed):
    def __init__(self, server, misdeed):
        self.misdeed, self.misdeeds = misdeed, 0
        super().__init__(server, FILE)

    def send_range(self, *arguments):
        self.misdeeds += 1
        self.misdeed(*arguments)


@pytest.fixture
def site(make_site):
    return make_site(quick(fetch_timeout="5m")).start("index", "cache")


def finish_with_an_honest_source(site):
    Seed(site.index, FILE)
    wait_until_served(site, FILE)
    assert Downloader().download(site.cache, FILE) == FILE.data
    assert site.metric("cache", "cache_admissions_total") == 1


@pytest.mark.parametrize("misdeed", VILLAINS)
def test_a_fetch_outlasts_a_source_that(site, misdeed):
    villain = Villain(site.index, misdeed)
    make_popular(site, FILE, until="fetching")
    wait_until(lambda: villain.misdeeds, "the misdeed")
    finish_with_an_honest_source(site)
    if complaint := VILLAINS[misdeed]:
        assert complaint in site.log("cache")


def test_a_false_hashset_is_not_believed(site):
    forged = SharedFile(FILE.name, data=FILE.data[::-1])
    forged.hash = FILE.hash
    liar = Seed(site.index, forged)
    make_popular(site, FILE, until="fetching")
    wait_until(lambda: liar.links, "the cache's call")
    finish_with_an_honest_source(site)
