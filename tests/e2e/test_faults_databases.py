"""Each database, damaged or in a newer format, and a data folder that two processes want."""

import json

import pytest

from support.caching import make_popular, quick, state_of, wait_until_served
from support.control import SECRET, TOKEN_HEADER
from support.databases import query, spoil_table
from support.files import SharedFile
from support.gateway import Gateway
from support.peers import Downloader, Seed
from support.site import SERVICES
from support.subscriber import new_address
from support.waiting import wait_until

FILE, LATER = SharedFile("kept.bin", 50_000), SharedFile("later.bin", 50_000)

# With a part of each that is read or written as the service runs.
TABLES = {
    "index/requests.db": "requests",
    "index/history.db": "points",
    "index/presence.db": "contexts",
    "index/publications.db": "listings",
    "cache/cache.db": "sqlite_autoindex_files_1",
    "cache/publications.db": "publications",
    "cache/usage.db": "usage",
}


@pytest.fixture
def site(make_site):
    """Stopped, with something in every database."""
    site = make_site({**quick(), "secret": SECRET})
    site.gateway = Gateway(site)
    site.start("index", "cache")
    use(site, FILE)
    wait_until(lambda: site.api("index", "history")["points"], "a sample")
    assert (site.stop("cache"), site.stop("index")) == (0, 0)
    return site


def use(site, file):
    site.gateway.send_cheaply("Start", file.name, new_address())
    Seed(site.index, file)
    make_popular(site, file)
    assert Downloader().download(site.cache, file) == file.data


@pytest.mark.parametrize("damage", ["header", "page"])
def test_damaged_databases_are_set_aside_and_service_goes_on(site, damage):
    for name, table in TABLES.items():
        path = site.data_dir / name
        spoil_table(path, table) if damage == "page" else path.write_bytes(b"junk" * 5000)
    site.start("index", "cache")
    use(site, LATER)
    wait_until_served(site, FILE)
    for name in TABLES:
        kept = site.data_dir / f"{name}.damaged-1"
        wait_until(lambda: str(kept) in site.log(name.split("/")[0]), f"a message about {name}")
        assert (b"\xff" * 4096 if damage == "page" else b"junk" * 5000) in kept.read_bytes()
    assert (site.stop("cache"), site.stop("index")) == (0, 0)
    for name in TABLES:
        assert query(site.data_dir / name, "PRAGMA integrity_check") == [("ok",)]
    assert query(site.data_dir / "cache/usage.db", "SELECT * FROM usage")


def test_damage_that_shows_later_costs_no_name_and_no_pin(site):
    site.start("index", "cache")
    pin = json.dumps({"link": FILE.link})
    assert site.http("index", "/api/v1/pins", "POST", pin, TOKEN_HEADER)[0] == 200
    assert site.stop("cache") == 0
    records = site.data_dir / "cache/cache.db"
    spoil_table(records, "sqlite_autoindex_files_1")
    site.start("cache")
    use(site, LATER)
    wait_until(lambda: query(records, "SELECT name FROM pins") == [(FILE.name,)], "the pin")
    site.kill("cache")
    site.start("cache")
    assert {f["name"] for f in site.api("cache", "files")["files"]} == {FILE.name, LATER.name}
    assert state_of(site, FILE) == state_of(site, LATER) == "stored"


@pytest.mark.parametrize("damage", ["header", "page"])
def test_the_index_does_not_start_without_its_blocks(site, damage):
    path = site.data_dir / "index/control.db"
    spoil_table(path, "blocks") if damage == "page" else path.write_bytes(b"junk" * 5000)
    result = site.run("paddock-index")
    assert result.returncode == 1
    assert str(path) in result.stderr and "damaged: restore it from a backup" in result.stderr
    path.rename(site.folder / "moved")
    site.start("index")


def test_a_newer_format_is_left_alone(site):
    for name in [*TABLES, "index/control.db"]:
        path, service = site.data_dir / name, name.split("/")[0]
        ((version,),) = query(path, "PRAGMA user_version")
        query(path, "PRAGMA user_version = 99")
        before, message = path.read_bytes(), f"{path}: format version 99 is newer"
        if name in ("index/requests.db", "index/history.db"):
            site.start("index")
            wait_until(lambda: message in site.log("index"), "a message")
            assert site.stop("index") == 0
        else:
            result = site.run(f"paddock-{service}")
            assert result.returncode == 1 and message in result.stderr
        assert path.read_bytes() == before
        query(path, f"PRAGMA user_version = {version}")


def test_a_second_site_cannot_take_the_data_folder_until_the_first_is_dead(make_site):
    first = make_site().start(*SERVICES)
    second = make_site({"data_dir": str(first.data_dir)})
    for name in SERVICES:
        result = second.run(f"paddock-{name}")
        assert result.returncode == 1
        assert f"{first.data_dir / name} is already in use by another Paddock" in result.stderr
        assert first.health(name) == 200
    for name in SERVICES:
        first.kill(name)
    second.start(*SERVICES)
