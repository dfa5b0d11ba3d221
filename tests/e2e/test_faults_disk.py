"""The services on a real file system that is small, or full."""

import contextlib
import errno
import json
import subprocess

import pytest

from support.caching import crowd, make_popular, quick, state_of
from support.control import SECRET, TOKEN_HEADER
from support.databases import query
from support.files import SharedFile
from support.gateway import Gateway
from support.peers import Downloader, Seed
from support.site import SERVICES
from support.subscriber import Subscriber, new_address
from support.waiting import wait_until

FILE = SharedFile("kept.bin", 500_000)


@pytest.fixture
def disk(tmp_path):
    """16 MiB. Name it before make_site, so that it is removed last."""
    (path := tmp_path / "disk").mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", path]
    if (result := subprocess.run(command, capture_output=True, text=True)).returncode:
        pytest.skip(f"cannot mount a tmpfs: {result.stderr.strip()}")
    yield path
    subprocess.run(["umount", "--lazy", path], check=True)


@pytest.fixture
def site(disk, make_site):
    site = make_site({**quick(usage_period="10000d"), "secret": SECRET, "data_dir": str(disk)})
    site.data_dir, site.gateway = disk, Gateway(site)
    return site


def fill(disk):
    with open(disk / "filler", "ab", buffering=0) as filler, pytest.raises(OSError) as failure:
        while True:
            filler.write(bytes(4096))
    assert failure.value.errno == errno.ENOSPC


def wait_for_line(site, name, *parts):
    def is_logged():
        return any(all(part in line for part in parts) for line in site.log(name).splitlines())

    wait_until(is_logged, f"the {name} to log {parts}")


def block(site, file):
    return site.http("index", "/api/v1/blocks", "POST", json.dumps({"hash": file}), TOKEN_HEADER)


@pytest.mark.parametrize("restart", [False, True], ids=["running", "starting"])
def test_service_goes_on_with_a_full_disk_and_catches_up(disk, site, restart):
    site.start(*SERVICES)
    Seed(site.index, FILE)
    make_popular(site, FILE)
    if restart:
        assert [site.stop(name) for name in SERVICES] == [0, 0, 0]
    fill(disk)
    if restart:
        site.start(*SERVICES)

    client = Downloader()
    wait_until(lambda: Subscriber(site.index).sources(FILE) == [site.cache], "the cache's offer")
    assert client.download(site.cache, FILE) == FILE.data
    site.gateway.send("Start", "a", new_address())
    status, text = block(site, "AB" * 16)
    assert status == 500 and "control.db" in text and "disk is full" in text
    wait_for_line(site, "cache", "usage.db", "disk is full")
    for database in ("requests.db", "presence.db", "history.db"):
        wait_for_line(site, "index", database, "disk is full")

    (disk / "filler").unlink()
    wait_for_line(site, "cache", "usage records are up to date again")
    assert f"{client.address},,{FILE.size},0" in site.run("paddock", "usage").stdout
    assert block(site, "AB" * 16)[0] == 200
    contexts = disk / "index" / "presence.db", "SELECT count(*) FROM contexts"
    wait_until(lambda: query(*contexts) == [(1,)], "the attachment to be stored")
    later = SharedFile("later.bin", 2_000_000)
    Seed(site.index, later)
    make_popular(site, later)
    wait_for_line(site, "index", "the request log works again")


def test_counts_that_a_stop_cannot_store_are_reported(disk, site):
    site.start("index", "cache")
    Seed(site.index, FILE)
    make_popular(site, FILE)
    fill(disk)
    Downloader().download(site.cache, FILE)
    assert site.stop("cache") == 0
    wait_for_line(site, "cache", "usage records are lost", "disk is full")


@pytest.mark.parametrize("name", SERVICES)
def test_a_first_start_on_a_full_disk_names_the_cause_and_spoils_nothing(disk, site, name):
    site.configure({"secret": ""})
    fill(disk)
    result = site.run(f"paddock-{name}")
    assert result.returncode == 1
    assert str(disk) in result.stderr and "No space left on device" in result.stderr
    (disk / "filler").unlink()
    site.start(*SERVICES)


def test_a_capacity_above_the_disk_is_lowered_to_it_and_files_are_still_replaced(disk, site):
    site.configure({"index": {"request_log": {"enabled": False}}})
    site.start("index", "cache")
    wait_for_line(site, "cache", "cache.capacity is 10.0 GiB, but the disk has room for only")
    files = [SharedFile(f"{n}.bin", 4_000_000) for n in range(5)]
    Seed(site.index, *files)
    for file in files:
        make_popular(site, file)
    assert Downloader().download(site.cache, file) == file.data
    assert site.metric("cache", "cache_departures_total", reason="replaced") >= 2
    assert site.metric("cache", "cache_departures_total", reason="broken") == 0
    assert site.metric("cache", "cache_usable_capacity_bytes") < 16 << 20
    # Among several caches, it would otherwise win the files of 10 GiB.
    assert 8 << 20 < site.api("index", "sites")["sites"][0]["capacity_bytes"] < 16 << 20

    link = {"link": f"ed2k://|file|huge|20000000|{'AB' * 16}|/"}
    status, text = site.http("index", "/api/v1/pins", "POST", json.dumps(link), TOKEN_HEADER)
    assert status == 409 and "the disk has room for" in text


def test_files_are_not_given_up_for_whatever_else_fills_the_disk(disk, site):
    site.start("index", "cache")
    large = SharedFile("large.bin", 2_000_000)
    seed = Seed(site.index, FILE, large)
    make_popular(site, FILE)
    fill(disk)
    usable = "cache", "cache_usable_capacity_bytes"
    wait_until(lambda: site.metric(*usable) < 1.02 * FILE.size, "the cache to notice")
    wait_for_line(site, "cache", "the disk has room for only", "KiB")
    with crowd(site) as ask, contextlib.suppress(AssertionError):
        wait_until(lambda: ask(large) and state_of(site, large), "an admission", 1.5, 0.1)
    assert (state_of(site, FILE), state_of(site, large), seed.sent) == ("stored", None, FILE.size)
