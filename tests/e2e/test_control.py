"""Blocks, lists, allow-list mode, erasure and the record of admin actions."""

import gzip
import hmac
import http.server
import json
import re
import sqlite3
import threading

import pytest

from support.caching import make_popular, path_of, quick, state_of, wait_until_served
from support.control import SECRET, MockCache, MockCrawler, listed
from support.datagrams import UdpClient
from support.files import SharedFile
from support.gateway import Gateway
from support.index import reachable, sharing, start_index
from support.peers import Downloader, Seed
from support.subscriber import Subscriber, new_address, read_record, wanted
from support.waiting import wait_until
from support.wire import text

BAD, GOOD = listed("film <b>one.avi"), listed("film two.avi")
TOKEN = hmac.digest(SECRET.encode(), b"admin token\0", "sha256").hex().upper()


def hex_of(file):
    return file.hash.hex().upper()


def link_of(file):
    return f"ed2k://|file|{file.name}|{file.size}|{hex_of(file)}|/"


def order(site, method, path, **body):
    headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
    return site.http("index", f"/api/v1/{path}", method, body and json.dumps(body) or None, headers)


def found(subscriber, words="film"):
    return sorted(result["name"] for result in subscriber.search(words))


def next_eviction(cache):
    return cache.link.expect(0xF6).read(16)


def actions(site):
    return [(a["action"], a["target"], a["detail"]) for a in site.api("index", "audit")["actions"]]


def reload_lists(site, control=None):
    done = re.compile("loaded the lists|keeping the old lists")
    before = len(done.findall(site.log("index")))
    site.reload("index", {"control": control or {}})
    wait_until(lambda: len(done.findall(site.log("index"))) > before, "the lists")


@pytest.fixture
def cache_port():
    """Stands in for a site's cache's admin port. Gives the requests that it gets."""
    servers = []

    def serve(site):
        requests = []

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
                assert self.headers["Authorization"] == f"Bearer {TOKEN}"
                requests.append((self.command, self.path, body))
                self.send_response(400 if "too large" in body else 200)
                self.end_headers()
                self.wfile.write(b'{"erased": 3}')

            do_DELETE = do_POST

        servers.append(http.server.HTTPServer(("127.0.0.1", site.admin_ports["cache"]), Handler))
        threading.Thread(target=servers[-1].serve_forever, args=[0.02], daemon=True).start()
        return requests

    yield serve
    for server in servers:
        server.shutdown()
        server.server_close()


def test_a_block_holds_on_every_path_until_it_is_lifted(make_site):
    site = start_index(make_site)
    seed, asker, cache = sharing(reachable(site), BAD, GOOD), reachable(site), MockCache(site.index)
    cache.hold(BAD)
    blocked = site.run("paddock", "block", hex_of(BAD).lower(), "--reason", "notice 17")
    assert blocked.stdout == f"Blocked {hex_of(BAD)} ({BAD.name})\n"
    assert next_eviction(cache) == BAD.hash
    assert (found(asker), found(asker, f"ed2k::{hex_of(BAD)}")) == ([GOOD.name], [])
    assert [r["name"] for r in site.api("index", "search?q=film")["results"]] == [GOOD.name]
    assert asker.sources(BAD) == []
    udp = UdpClient(site.index)
    assert udp.answers(0x94, wanted(GOOD)) and not udp.answers(0x94, wanted(BAD))
    assert not udp.answers(0x98, b"\1" + text("one"))
    sharing(asker, BAD._replace(name="film three.avi", size=5))
    assert found(asker) == [GOOD.name]

    cache.drop(BAD)
    assert site.run("paddock", "unblock", link_of(BAD)).stdout == f"Unblocked {hex_of(BAD)}\n"
    assert asker.next_sources(BAD) == [seed.source]
    assert found(asker) == [BAD.name, "film three.avi", GOOD.name]
    assert actions(site) == [
        ("unblock", hex_of(BAD), BAD.name),
        ("block", hex_of(BAD), "notice 17"),
    ]
    assert re.match(r"\d{4}-\d\d-\d\dT\S{8}Z  unblock", site.run("paddock", "audit").stdout)


def test_a_block_outlasts_a_crash_and_meets_a_returning_cache(make_site):
    site = start_index(make_site, {"crawler_deadline": "30s"})
    assert order(site, "POST", "blocks", hash=link_of(BAD), reason="'; DROP --")[0] == 200
    site.kill("index")
    site.start("index")
    (block,) = site.api("index", "blocks")["blocks"]
    assert (block["hash"], block["name"], block["reason"]) == (hex_of(BAD), BAD.name, "'; DROP --")

    cache = MockCache(site.index)
    for attempt in (cache.offer, cache.ask):
        attempt(BAD)
        assert next_eviction(cache) == BAD.hash

    crawler, asker = MockCrawler(site.index), reachable(site)
    asker.link.send(0x16, b"\1" + text("film"))
    crawler.answer_search([BAD, GOOD])
    results = asker.link.expect(0x33)
    assert (results.take("I"), read_record(results)["name"]) == (1, GOOD.name)
    crawler.send_sources(BAD, [("203.0.113.7", 4662)])
    crawler.sync()
    assert asker.sources(BAD) == []


def test_bad_orders_are_refused_and_leave_no_record(make_site):
    site = start_index(make_site)
    for status, complaint, answer in [
        (400, "32 hexadecimal digits", order(site, "POST", "blocks", hash="abc")),
        (400, "hash must be a string", order(site, "POST", "blocks", hash=5)),
        (400, "size is not a number", order(site, "POST", "pins", link="ed2k://|file|a|b|c|/")),
        (400, "IMSI or MSISDN", order(site, "POST", "erase", subscriber="10.0.0")),
        (404, "is not blocked", order(site, "DELETE", f"blocks?hash={hex_of(BAD)}")),
        (502, "cannot reach the cache", order(site, "POST", "pins", link=link_of(GOOD))),
        (401, "", site.http("index", "/api/v1/blocks", "POST", json.dumps({"hash": hex_of(BAD)}))),
    ]:
        assert answer[0] == status and complaint in answer[1]
    assert actions(site) == []


def test_lists_reload_and_a_bad_one_keeps_the_old(make_site, tmp_path):
    hashes, ranges = tmp_path / "hashes.csv", tmp_path / "ipfilter.dat.gz"
    hashes.write_text("# nothing yet\n")
    site = start_index(make_site, control={"blocked_hashes": str(hashes)})
    seed, asker, cache = sharing(reachable(site), BAD, GOOD), reachable(site), MockCache(site.index)
    cache.hold(BAD)
    hashes.write_text(f'Link;Why\r\n"{link_of(BAD)}";notice\r\n', encoding="utf-16")
    reload_lists(site)
    assert next_eviction(cache) == BAD.hash
    assert (found(asker), asker.sources(BAD)) == ([GOOD.name], [])
    assert order(site, "DELETE", f"blocks?hash={hex_of(BAD)}")[0] == 409

    hashes.write_text("<html>Not found</html>")
    check = site.run("paddock-index", "--check")
    assert check.returncode == 2 and "hashes.csv:1: there is no ed2k link" in check.stderr
    reload_lists(site)
    assert (asker.sources(BAD), site.metric("index", "index_lists_stale")) == ([], 1)

    hashes.write_text("")
    lines = f"abuse:{seed.address}-{seed.address}\n203.0.113.0 - 203.0.113.9 , 0 , outside\n"
    ranges.write_bytes(gzip.compress(lines.encode()))
    sharing(asker, BAD)
    reload_lists(site, {"ip_filters": [str(ranges)]})
    seed.link.read_until_closed()
    with pytest.raises(EOFError):
        Subscriber(site.index, seed.address)
    wait_until(lambda: found(asker) == [BAD.name], "the name to come back")
    crawler = MockCrawler(site.index)
    crawler.send_sources(GOOD, [("203.0.113.7", 4662), ("203.0.113.10", 4662)])
    crawler.sync()
    assert asker.sources(GOOD) == [("203.0.113.10", 4662)]


def test_a_keyword_hides_names_and_a_false_name_harms_no_file(make_site, tmp_path):
    site = start_index(make_site)
    banned = listed("film VERBOTENE-Grüße.avi")
    seed = sharing(reachable(site), banned)
    asker, cache = reachable(site), MockCache(site.index)
    cache.hold(GOOD, banned)
    liars = [sharing(reachable(site), GOOD._replace(name=banned.name)) for _ in range(2)]
    assert seed.sources(banned) == [cache.source]
    (tmp_path / "words.txt").write_text("grusse verbotene\n")
    reload_lists(site, {"blocked_keywords": str(tmp_path / "words.txt")})
    assert next_eviction(cache) == banned.hash
    assert (found(asker), found(asker, "verbotene")) == ([GOOD.name], [])
    assert (asker.sources(banned), asker.sources(GOOD)) == ([], [cache.source])
    assert site.metric("index", "index_evictions_ordered_total") == 1
    demand = {file["hash"]: file for file in site.api("index", "popular")["files"]}
    assert demand[hex_of(banned)]["sources"] == 0
    assert (demand[hex_of(GOOD)]["name"], demand[hex_of(GOOD)]["sources"]) == (
        GOOD.name,
        len(liars),
    )
    assert order(site, "POST", "pins", link=link_of(banned))[0] == 409


def test_allow_list_mode_caches_listed_and_pinned_files_only(make_site, tmp_path, cache_port):
    (tmp_path / "allowed.txt").write_text(hex_of(GOOD))
    control = {"allow_list_only": True, "allowed_hashes": str(tmp_path / "allowed.txt")}
    site = start_index(make_site, control=control)
    requests, pinned, refused = cache_port(site), listed("pinned"), listed("too large")
    seed, asker, cache = sharing(reachable(site), BAD, GOOD), reachable(site), MockCache(site.index)
    for file, sources in ((BAD, 0), (GOOD, 1)):
        assert asker.sources(file) == [seed.source]
        assert cache.next_demand(file).sources == sources
    assert order(site, "POST", "pins", link=link_of(refused))[0] == 400
    assert next_eviction(cache) == refused.hash
    assert order(site, "POST", "pins", link=link_of(pinned)) == (200, '{"erased": 3}')
    assert requests[-1] == ("POST", "/api/v1/pins", json.dumps({"link": link_of(pinned)}))

    site.kill("index")
    cache = MockCache(site.start("index").index)
    cache.offer(GOOD, pinned, BAD)
    assert next_eviction(cache) == BAD.hash
    assert order(site, "DELETE", f"pins?hash={hex_of(pinned)}")[0] == 200
    assert next_eviction(cache) == pinned.hash
    assert actions(site) == [(action, hex_of(pinned), "pinned") for action in ("unpin", "pin")]
    order(site, "POST", "blocks", hash=hex_of(GOOD))
    assert order(site, "POST", "pins", link=link_of(GOOD))[0] == 409


def test_erasure_by_imsi_msisdn_or_address_leaves_the_others(make_site, cache_port):
    site = make_site({"secret": SECRET})
    gateway = Gateway(site)
    site.start("index")
    addresses, wishes = [new_address() for _ in range(5)], [listed("wish") for _ in range(5)]
    for n in range(3):
        gateway.send("Start", f"s{n}", addresses[n], imsi=f"0010100{n}", msisdn=f"4477009{n}")
    gateway.send("Start", "nameless", addresses[3])
    for address, wish in zip(addresses, wishes):
        Subscriber(site.index, address).sources(wish)
    gateway.send("Accounting-Off")

    failed = site.run("paddock", "erase", "00101000")
    assert failed.returncode == 1 and "but not the usage records" in failed.stderr
    requests = cache_port(site)
    for subscriber in ("+44 7700 91", addresses[3], addresses[4]):
        erased = site.run("paddock", "erase", subscriber)
        assert erased.stdout == "Erased 1 logged request and 3 usage records\n"
    assert requests[0][:2] == ("DELETE", "/api/v1/usage?subscriber=44770091")

    folder = site.data_dir / "index"
    with sqlite3.connect(folder / "requests.db") as log:
        assert log.execute("SELECT hash FROM requests").fetchall() == [(wishes[2].hash,)]
    stored = b"".join(path.read_bytes() for path in folder.glob("requests.db*"))
    assert [wish.hash in stored for wish in wishes] == [False, False, True, False, False]
    assert actions(site)[1:] == [
        ("erase", "an address", "requests: 1; usage records: 3"),
        ("erase", "an IMSI or MSISDN", "requests: 1; usage records: 3"),
        ("erase", "an IMSI or MSISDN", "requests: 1; usage records: failed"),
    ]


def test_orders_reach_the_real_cache(make_site):
    site = make_site({"secret": SECRET, **quick()})
    gateway = Gateway(site)
    site.start("index", "cache")
    popular, pinned = SharedFile("popular.bin", 50_000), SharedFile("pinned.bin", 60_000)
    Seed(site.index, popular), Seed(site.index, pinned)
    assert order(site, "POST", "pins", link=link_of(pinned))[0] == 200
    wait_until_served(site, pinned)
    make_popular(site, popular)

    anna = Downloader()
    gateway.send("Start", "a", anna.address, imsi="001010000000001", msisdn="447700900001")
    Subscriber(site.index, anna.address).sources(popular)
    order(site, "POST", "blocks", hash=popular.hex)
    wait_until(lambda: not path_of(site, popular).exists(), "the file to leave the disk")
    anna.download(site.cache, pinned)
    wait_until(lambda: "imsi-001010000000001" in site.run("paddock", "usage").stdout, "usage")
    erased = site.run("paddock", "erase", "MSISDN-447700900001")
    assert erased.stdout.startswith("Erased 1 logged request and ")
    assert "001010000000001" not in site.run("paddock", "usage").stdout

    assert site.stop("cache") == 0
    order(site, "POST", "blocks", hash=pinned.hex)
    site.start("cache")
    wait_until(lambda: not path_of(site, pinned).exists(), "the pinned file to leave the disk")
    assert (state_of(site, pinned), site.api("cache", "pins")["pins"]) == (None, [])
