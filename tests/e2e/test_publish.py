"""Publishing versions at one site."""

import json
import socket
import struct

import pytest

from support.caching import path_of, state_of
from support.control import SECRET, MockCrawler, listed
from support.datagrams import UdpClient, entries
from support.files import BLOCK, PART, SharedFile
from support.peers import Downloader, Seed
from support.publishing import (
    NAME,
    edition,
    fetch,
    found,
    publication,
    publish,
    try_to_publish,
    wait_for,
    wait_for_problem,
    wait_until_current,
)
from support.subscriber import Subscriber, read_record
from support.waiting import wait_until
from support.wire import text

ONE, TWO, THREE = (edition(number) for number in (1, 2, 3))


@pytest.fixture
def site(make_site):
    return make_site({"site": "north", "secret": SECRET}).start("index", "cache")


def renamed(file, name):
    return SharedFile(name, data=file.data)


def hashes(records):
    return [record["hash"].hex().upper() for record in records]


def test_every_kind_of_search_lists_the_current_version_alone(site):
    companion, never_seen = listed("holiday.jpg"), edition(0)
    publish(site, ONE)
    holders = [Seed(site.index, file, companion) for file in (ONE, renamed(ONE, "my map.zip"))]
    Seed(site.index, renamed(never_seen, NAME.upper()))
    wait_until(lambda: found(site) == [ONE.hex], "the first version alone")
    assert ONE.hex in hashes(Subscriber(site.index).search(f"related::{companion.hash.hex()}"))

    result = try_to_publish(site, TWO)
    assert result.stdout.splitlines()[-1] == TWO.link and "version 2" in result.stdout
    wait_until_current(site, TWO, version=2)
    asker = Subscriber(site.index)
    assert hashes(asker.search("map")) == [TWO.hex]
    assert asker.search(f"ed2k::{ONE.hex}") == []
    assert ONE.hex not in hashes(asker.search(f"related::{companion.hash.hex()}"))
    datagrams = UdpClient(site.index).answers(0x98, b"\1" + text("map"))
    assert hashes(entries(datagrams, 0x99, read_record)) == [TWO.hex]

    crawler, stranger = MockCrawler(site.index), listed("map of elsewhere.png")
    asker.link.send(0x16, b"\1" + text("map"))
    crawler.answer_search([renamed(ONE, "old map.zip"), never_seen, stranger])
    body = asker.link.expect(0x33)
    merged = [read_record(body) for _ in range(body.take("I"))]
    assert {record["hash"] for record in merged} == {TWO.hash, stranger.hash}

    # Whoever has begun with the old version can finish, even without the cache.
    site.kill("cache")
    wait_until(lambda: set(asker.sources(ONE)) == {h.source for h in holders}, "its other sources")


def test_later_pages_leave_old_versions_out(site):
    publish(site, ONE)
    others = [listed(f"map {number}.png") for number in range(250)]
    for _ in range(3):
        Seed(site.index, *others)
    Seed(site.index, ONE)
    asker = Subscriber(site.index)
    assert ONE.hex not in hashes(asker.search("map"))
    publish(site, TWO)
    wait_until_current(site, TWO)
    asker.link.send(0x21)
    body = asker.link.expect(0x33)
    page = hashes(read_record(body) for _ in range(body.take("I")))
    assert len(page) == 51 and TWO.hex in page and ONE.hex not in page


def test_versions_outlast_crashes_and_may_return_to_earlier_content(site):
    assert [publish(site, file)["version"] for file in (ONE, TWO, TWO)] == [1, 2, 2]
    site.kill("cache")
    assert site.stop("index") == 0
    site.start("index")
    seeds = [Seed(site.index, renamed(ONE, "a map.zip")), Seed(site.index, TWO)]
    assert found(site) == [TWO.hex]

    site.start("cache")
    assert publish(site, ONE)["version"] == 3
    wait_until_current(site, ONE)
    assert site.run("paddock", "unpublish", NAME.upper()).returncode == 0
    wait_until(lambda: len(found(site)) == len(seeds), "both to be ordinary files")
    assert publication(site) == {}
    assert "not a publication" in site.run("paddock", "unpublish", NAME).stderr
    assert publish(site, THREE)["version"] > 3
    actions = [action["action"] for action in site.api("index", "audit")["actions"]]
    assert actions.count("publish") == 5 and actions.count("unpublish") == 1


def test_a_download_of_an_old_version_finishes_and_then_it_goes(site):
    site.reload("cache", {"cache": {"publications": {"keep_old": "0"}, "stall_timeout": "1m"}})
    old, new, newest = (edition(number, PART + 1000) for number in (1, 2, 3))
    publish(site, old)
    downloader = Downloader()
    link = downloader.ask_for_slot(site.cache, old)
    link.expect(0x55)
    start = downloader.transfer(link, old, 0, BLOCK)

    publish(site, new)
    publish(site, newest)
    wait_until(lambda: state_of(site, new) is None, "the version that nobody wants to go")
    assert start + downloader.transfer(link, old, BLOCK) == old.data
    link.send(0x56)
    wait_until(lambda: not path_of(site, old).exists(), "the old version to go")
    assert site.api("cache", "status")["used_bytes"] == newest.size
    assert site.metric("cache", "cache_departures_total", reason="superseded") == 2


def test_the_current_version_counts_against_capacity_and_is_no_operators_pin(site):
    site.reload("cache", {"cache": {"capacity": 2 * ONE.size}})
    publish(site, ONE)
    assert site.api("cache", "pins") == {"pins": []}
    site.run("paddock", "pin", ONE.link, check=True)
    site.run("paddock", "unpin", ONE.link, check=True)
    large = edition(4, ONE.size + 1)
    assert "no room" in site.run("paddock", "pin", large.link).stderr
    refused = try_to_publish(site, large)
    assert refused.returncode == 1 and "no room" in refused.stderr
    wait_until_current(site, ONE, version=1)
    assert [publish(site, file)["version"] for file in (TWO, THREE)] == [2, 3]


def test_http_gives_the_link_and_the_content_with_conditions(site):
    first = publish(site, ONE)
    url = first["url"]
    assert url == f"http://127.0.0.1:{site.cache[1] + 1}/publications/city%20map.zip"
    status, old, body = fetch(url)
    assert (status, body) == (200, ONE.data)
    assert (old["Paddock-Version"], old["Paddock-Origin"]) == ("1", "north")
    conditions = [{"If-None-Match": old["ETag"]}, {"If-Modified-Since": old["Last-Modified"]}]
    assert [fetch(url, headers=headers).status for headers in conditions] == [304, 304]
    resume = {"Range": "bytes=1000-", "If-Range": old["ETag"]}
    assert fetch(url, headers=resume)[::2] == (206, ONE.data[1000:])
    assert fetch(url, headers={"Range": f"bytes={ONE.size}-"}).status == 416
    assert fetch(url, "HEAD").headers["Content-Length"] == str(ONE.size)

    publish(site, TWO)
    for headers in [*conditions, resume]:
        assert fetch(url, headers=headers)[::2] == (200, TWO.data)
    assert fetch(first["link_url"]).body.decode() == TWO.link + "\n"


def test_the_port_opens_nothing_else_and_to_nobody_else(site):
    with socket.socket() as probe:
        assert probe.connect_ex((site.address, site.cache[1] + 1)) != 0
    url = publish(site, ONE)["url"]
    base = url.split("/publications")[0]
    for path in ("/api/v1/status", "/metrics", "/publications/", "/publications/..%2Fcache.db"):
        assert fetch(base + path).status == 404
    assert [fetch(f"{url}/{path}").status for path in ("record", "copy")] == [403, 403]
    assert [fetch(url, method).status for method in ("PUT", "POST", "DELETE")] == [405] * 3
    order = json.dumps({"link": TWO.link})
    for service in ("index", "cache"):
        assert site.http(service, "/api/v1/publications", "POST", order)[0] == 401

    readers = {"publications": {"readers": ["127.2.0.0/16"]}}
    site.reload("cache", {"subscribers": ["127.1.0.0/16"], "cache": readers})
    statuses = [fetch(url, address=f"127.{net}.0.1").status for net in (1, 2, 3)]
    assert statuses == [200, 200, 403]
    assert site.metric("cache", "cache_publication_refusals_total", reason="not_a_reader") == 3


def test_names_stay_text(site):
    name = "Köln <b>50% #1 ?a=b&c+d|*.>'\".zip"
    url = publish(site, renamed(ONE, name.replace("ö", "o\u0308")))["url"]
    assert fetch(url).body == ONE.data
    assert [record["name"] for record in Subscriber(site.index).search("koln")] == [name]
    assert name in site.run("paddock", "publications").stdout
    for bad, cause in (("../a", "not a path"), ("a\x1b[2J", "control"), (" ", "needs a name")):
        result = try_to_publish(site, renamed(TWO, bad))
        assert result.returncode == 2 and cause in result.stderr and "\x1b" not in result.stderr


def test_mistakes_are_named_and_make_no_version(site, tmp_path):
    publish(site, ONE, "--mode", "Every_Time", "--ttr-max", "5 s")
    for flags, cause in (
        (["--mode", "pull"], "must be push"),
        (["--ttr-min", "5"], "not a duration"),
        (["--ttr-min", "2h", "--ttr-max", "1h"], "in that order"),
    ):
        assert cause in try_to_publish(site, TWO, *flags).stderr
    assert "0 bytes" in try_to_publish(site, edition(2, 0)).stderr
    assert "not a file" in site.run("paddock", "publish", NAME, tmp_path).stderr
    entry = publish(site, TWO)
    assert (entry["version"], entry["mode"], entry["ttr_max_seconds"]) == (2, "every-time", 5)


def test_a_block_beats_a_publication_and_an_allow_list_does_not(make_site):
    site = make_site({"control": {"allow_list_only": True}}).start("index", "cache")
    url = publish(site, ONE)["url"]
    wait_until_current(site, ONE)
    site.run("paddock", "block", ONE.hex, check=True)
    wait_for_problem(site, "blocked")
    assert found(site) == [] and fetch(url).status == fetch(url + "/link").status == 403
    assert "unblock it first" in try_to_publish(site, ONE).stderr
    publish(site, TWO)
    wait_until_current(site, TWO, problem=None)


def test_damage_is_never_served_and_publishing_again_mends_it(site):
    url = publish(site, ONE)["url"]
    with open(path_of(site, ONE), "r+b") as stored:
        stored.write(struct.pack("<Q", 0))
    with pytest.raises(Exception, match="IncompleteRead|closed"):
        fetch(url)
    wait_for(site, state="missing")
    wait_for_problem(site, "publish it again")
    assert publish(site, ONE)["version"] == 1
    assert fetch(url).body == ONE.data
