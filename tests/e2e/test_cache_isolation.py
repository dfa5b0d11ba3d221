"""A slow disk or a slow reader holds up nobody else."""

import contextlib
import fcntl
import os
import select
import signal

import pytest

from support.caching import make_popular, path_of, quick
from support.files import BLOCK, SharedFile, compressible
from support.peers import Downloader, Seed

PLAIN, PACKED = SharedFile("plain.bin", 2_000_000), compressible("packed.txt", 500_000)


@pytest.fixture
def site(make_site):
    site = make_site(quick(stall_timeout="1m")).start("index", "cache")
    Seed(site.index, PLAIN, PACKED)
    make_popular(site, PLAIN, PACKED)
    return site


def start_download(site, file, end):
    downloader = Downloader()
    link = downloader.ask_for_slot(site.cache, file)
    link.expect(0x55)
    downloader.request(link, file, [(0, end)])
    return downloader, link


def assert_others_are_served(site):
    for file in (PLAIN, PACKED):
        assert Downloader(compression=True).download(site.cache, file) == file.data


@contextlib.contextmanager
def stuck(path):
    """Whoever opens a leased file waits, as for a disk that does not answer."""
    with open(path, "rb") as held:
        fcntl.fcntl(held, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(held, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        yield


def can_read_without_waiting(path):
    with open(path, "rb") as file, contextlib.suppress(OSError):
        return os.preadv(file.fileno(), [bytearray(1)], 0, os.RWF_NOWAIT) == 1
    return False


@pytest.mark.parametrize("count", [1, 12], ids=["one file", "more files than threads"])
def test_a_disk_that_does_not_answer_holds_up_only_its_own_downloaders(site, count):
    if count > 1 and not can_read_without_waiting(path_of(site, PLAIN)):
        pytest.skip("this file system lacks RWF_NOWAIT")
    cold = [SharedFile(f"cold {i}.bin", 1000) for i in range(count)]
    Seed(site.index, *cold)
    make_popular(site, *cold)
    if count == 1:
        # The others need the disk too.
        for file in (PLAIN, PACKED):
            with open(path_of(site, file), "rb") as stored:
                os.posix_fadvise(stored.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    with contextlib.ExitStack() as disk:
        for file in cold:
            disk.enter_context(stuck(path_of(site, file)))
        waiting = [(file, *start_download(site, file, file.size)) for file in (cold * 12)[:12]]
        assert_others_are_served(site)
        assert select.select([link.socket for _, _, link in waiting], [], [], 0)[0] == []
    for file, downloader, link in waiting:
        assert downloader.receive_range(link, 0, file.size) == file.data


def test_downloaders_that_do_not_read_hold_up_nobody_and_are_read_little_for(site):
    stopped = [start_download(site, PLAIN, PLAIN.size) for _ in range(20)]
    assert_others_are_served(site)
    taken_from_disk = site.metric("cache", "cache_served_bytes_total") - PLAIN.size - PACKED.size
    assert taken_from_disk < len(stopped) * 3 * BLOCK
    downloader, link = stopped[0]
    assert downloader.receive_range(link, 0, PLAIN.size) == PLAIN.data
