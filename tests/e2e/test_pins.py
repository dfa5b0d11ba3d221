"""Pinning a link or a local file."""

import json

import pytest

from support.caching import crowd, make_popular, quick, state_of, wait_until_served
from support.files import PART, SharedFile
from support.peers import Downloader, Seed
from support.subscriber import Subscriber


@pytest.fixture
def site(make_site):
    return make_site(quick(capacity=PART + 2000, fetch_timeout="500ms")).start("index", "cache")


def test_a_pinned_link_waits_for_a_source_and_outranks_demand_across_restarts(site):
    pinned, popular, marker = (
        SharedFile("a.bin", PART),
        SharedFile("b.bin", 5000),
        SharedFile("c.bin", 10),
    )
    assert "as soon as it has a source" in site.run("paddock", "pin", pinned.link).stdout
    assert site.stop("cache") == 0
    site.start("cache")
    Seed(site.index, pinned, popular, marker)
    wait_until_served(site, pinned)
    site.kill("cache")
    site.start("cache")

    with crowd(site, 10) as ask:
        for _ in range(3):
            ask(popular)
        make_popular(site, marker)
    assert [state_of(site, file) for file in (pinned, popular)] == ["stored", None]
    refused = site.run("paddock", "pin", popular.link)
    assert refused.returncode == 1 and "no room" in refused.stderr

    assert site.run("paddock", "unpin", pinned.link).returncode == 0
    assert "not pinned" in site.run("paddock", "unpin", pinned.hex).stderr
    make_popular(site, popular)
    events = [(e["name"], e["event"], e["reason"]) for e in site.api("cache", "events")["events"]]
    assert ("a.bin", "dropped", "replaced") in events


def test_a_local_file_is_preloaded_even_from_outside_the_subscriber_ranges(site, tmp_path):
    for service in ("index", "cache"):
        site.reload(service, {"subscribers": ["127.1.0.0/16"]})
    file = SharedFile("firmware <1>.bin", PART + 1000)
    (tmp_path / file.name).write_bytes(file.data)
    result = site.run("paddock", "pin", tmp_path / file.name, "--json")
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout)["hash"] == file.hex

    wait_until_served(site, file)
    asker = Subscriber(site.index, "127.1.250.1")
    assert [found["name"] for found in asker.search("firmware")] == [file.name]
    assert Downloader(address="127.1.250.2").download(site.cache, file) == file.data
    assert site.run("paddock", "pin", tmp_path / "absent").returncode == 2


def test_the_sources_in_a_pins_link_outlast_a_restart(site):
    file = SharedFile("unlisted.bin", 5000)
    seed = Seed(None, file, held=True)
    site.run("paddock", "pin", f"{file.link}|sources,{seed.address}:{seed.port}|/", check=True)
    site.kill("cache")
    seed.accepting.set()
    wait_until_served(site.start("cache"), file)


def test_a_block_takes_a_pinned_file_from_under_its_downloader(site):
    file = SharedFile("regretted.bin", 5000)
    Seed(site.index, file)
    site.run("paddock", "pin", file.link)
    wait_until_served(site, file)
    link = Downloader().ask_for_slot(site.cache, file)
    link.expect(0x55)

    assert site.run("paddock", "block", file.hex).returncode == 0
    link.expect(0x48)
    assert site.stop("cache") == 0
    assert not list((site.data_dir / "cache" / "files").glob("*/*"))
    assert site.start("cache").api("cache", "pins") == {"pins": []}
    assert "blocked" in site.run("paddock", "pin", file.link).stderr
