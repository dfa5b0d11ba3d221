"""Sites that are joined over a real NATS act as one."""

import json

import pytest

from support.caching import crowd, quick, state_of
from support.cluster import (
    ask_until,
    command,
    holders,
    make_popular_everywhere,
    pins_at,
    request_call,
    seen_by,
    sources_with_hashes,
    start_sites,
    usable_caches,
    wait_until_listed,
)
from support.control import SECRET, MockCache, MockCrawler, listed
from support.files import PART, SharedFile
from support.gateway import Gateway
from support.index import reachable, sharing
from support.peers import Downloader, Seed
from support.subscriber import Subscriber, new_address
from support.waiting import wait_until
from support.wire import address_of

# No answer is cut short on a busy machine.
PATIENT = {"cluster": {"deadline": "10s"}}


@pytest.fixture
def urls(make_nats):
    return make_nats().urls


def test_a_file_is_found_at_another_site_and_leaves_its_handset_once(make_nats, make_site):
    sites = start_sites(make_site, [[url] for url in make_nats(nodes=3).urls], PATIENT)
    north, east, _ = sites
    rare, hit = SharedFile("rare bird.jpg", 300_000), SharedFile("summer hit.mp3", PART + 70_000)
    owner, star = Seed(north.index, rare), Seed(north.index, hit)

    seeker = Subscriber(east.index)
    (result,) = seeker.search("rare bird")
    assert (result["hash"], result["id"], result["tags"][0x15]) == (rare.hash, owner.id, 1)
    assert seeker.sources(rare) == [owner.source]
    assert Downloader().download(owner.source, rare) == rare.data

    (winner,) = make_popular_everywhere(sites, hit)
    for site in sites:
        wait_until_listed(Subscriber(site.index), hit, [winner.cache])
        (result,) = Subscriber(site.index).search("summer hit")
        assert (address_of(result["id"]), result["port"]) == winner.cache
        assert Downloader().download(winner.cache, hit) == hit.data
    assert holders(sites, hit) == [winner]
    assert star.sent == hit.size


def test_requests_are_summed_at_the_winner_and_the_caches_add_up(urls, make_site):
    sites = start_sites(make_site, [urls] * 3)
    files = [SharedFile(f"tone {i}.mid", 5000 + i) for i in range(24)]
    seed = Seed(sites[0].index, *files)
    winners = make_popular_everywhere(sites, *files)
    assert all(len(holders(sites, file)) == 1 for file in files)
    assert len(set(winners)) > 1
    assert seed.sent == sum(file.size for file in files)


def test_a_hot_file_gets_further_copies_from_the_first(urls, make_site):
    sites = start_sites(make_site, [urls] * 3, {"cluster": {"requests_per_copy": 5}})
    hot, warm = SharedFile("hot.mp3", 900_000), SharedFile("warm.mp3", 800_000)
    seed = Seed(sites[1].index, hot, warm)
    make_popular_everywhere(sites, warm, askers=2)
    ask_until(lambda: len(holders(sites, hot)) == 3, "three copies", sites, [hot], askers=6)

    assert len(holders(sites, warm)) == 1
    assert seed.sent == hot.size + warm.size
    for name in ("sent_to_caches", "taken_from_caches"):
        total = sum(site.metric("cache", f"cache_{name}_bytes_total") for site in sites)
        assert total == 2 * hot.size
    # No subscriber is charged for that, and each site now serves its own.
    assert all(site.metric("cache", "cache_served_bytes_total") == 0 for site in sites)
    for site in sites:
        wait_until_listed(Subscriber(site.index), hot, [site.cache])


def test_another_sites_low_id_is_named_by_an_alias_and_calls_back(urls, make_site):
    north, east = start_sites(make_site, [urls] * 2, PATIENT, services=["index"])
    file = SharedFile("behind a wall.mp3", 200_000)
    seed = Seed(north.index, file, low_id=True)
    namesake = Subscriber(east.index)
    assert namesake.id == seed.id
    assert [(result["id"], result["port"]) for result in namesake.search("wall")] == [(0, 0)]

    downloader = Downloader()
    asker = Subscriber(east.index, downloader.address, downloader.port, downloader.user)
    downloader.calls.get(timeout=20)  # The port check.
    ((alias, _, user),) = sources_with_hashes(asker, file)
    assert alias != seed.id and alias < 2**24 and user == seed.user
    # Without the user hash, or behind a firewall, a client could do nothing with it.
    assert reachable(east).sources(file) == []
    assert sources_with_hashes(namesake, file) == []

    request_call(asker, alias)
    link = downloader.calls.get(timeout=20)
    link.send(0x54, file.hash)
    link.expect(0x55)
    assert downloader.transfer(link, file) == file.data
    assert 0x35 not in [opcode for opcode, _ in sharing(namesake).link.skipped]


def test_a_cache_fetches_from_another_sites_low_id(urls, make_site):
    north, east = start_sites(make_site, [urls] * 2)
    north.stop("cache")
    wait_until(lambda: usable_caches(north) == usable_caches(east) == 1, "the cache to go")
    files = [SharedFile(f"wall {i}.mp3", 200_000 + i) for i in range(2)]
    seeds = [Seed(site.index, file, low_id=True) for site, file in zip((north, east), files)]
    assert seeds[0].id == seeds[1].id
    ask_until(lambda: all(state_of(east, f) == "stored" for f in files), "it", [north], files, 3)
    assert [seed.sent for seed in seeds] == [file.size for file in files]


def test_other_sites_are_asked_before_the_crawler(urls, make_site):
    settings = {"secret": SECRET, "index": {"enough_results": 2, "enough_sources": 2}, **PATIENT}
    north, east = start_sites(make_site, [urls] * 2, settings, services=["index"])
    crawler = MockCrawler(east.index)
    common, scarce, foreign = listed("song one"), listed("song two alone"), listed("far song")
    owners = [sharing(reachable(north), common, scarce), sharing(reachable(north), common)]
    here = sharing(reachable(east), common)

    asker = Subscriber(east.index)
    counts = {result["name"]: result["tags"][0x15] for result in asker.search("song")}
    assert counts == {common.name: 3, scarce.name: 1}
    assert asker.sources(common) == [here.source]
    assert set(asker.next_sources(common)) == {client.source for client in [here, *owners]}
    assert east.metric("index", "index_crawler_questions_total") == 0

    asker.link.send(0x16, b"\1\5\0alone")
    crawler.answer_search([foreign])
    assert asker.link.expect(0x33).take("I") == 2
    assert asker.sources(scarce) == [owners[0].source]
    assert crawler.link.expect(0xFB).read(16) == scarce.hash


def test_sources_that_come_after_the_deadline_are_pushed(make_nats, make_cable, make_site):
    nats = make_nats()
    cable = make_cable(nats.endpoints[0])
    hasty = {"cluster": {"deadline": "1ms"}}
    north, east = start_sites(make_site, [[cable.url], nats.urls], hasty, services=["index"])
    file = listed("film")
    owner, asker = sharing(reachable(north), file), Subscriber(east.index)
    cable.cut()
    assert asker.sources(file) == []
    cable.mend()
    assert asker.next_sources(file) == [owner.source]


def test_sources_are_not_hidden_behind_a_cache_that_cannot_be_reached(urls, make_site):
    north, east = start_sites(make_site, [urls] * 2, {"secret": SECRET}, services=["index"])
    file = listed("film")
    # Nothing listens at that address.
    MockCache(north.index, advertise=new_address()).hold(file)
    owner = sharing(reachable(east), file)
    wait_until(lambda: "not using another site's cache" in east.log("index"), "the warning")
    assert Subscriber(east.index).sources(file) == [owner.source]
    assert "is unreachable" in east.run("paddock", "status").stdout


def test_other_sites_handsets_are_listed_as_soon_as_a_cache_cannot_serve(urls, make_site):
    north, east = start_sites(make_site, [urls] * 2, services=["index"])
    east.start("cache").reload("cache", {"cache": {"upload_slots": 1}})
    files = full, orphan = SharedFile("full.mp3", 300_000), SharedFile("orphan.mp3", 300_000)
    # The pins' own source, so that east has never asked north.
    source = Seed(None, *files)
    for file in files:
        command(east, "pin", f"{file.link}|sources,{source.address}:{source.port}|/")
        wait_until(lambda: state_of(east, file) == "stored", "the fetch")
    seed = Seed(north.index, *files)
    early, late = Subscriber(east.index), Subscriber(east.index)
    wait_until_listed(early, orphan, [east.cache])

    Downloader().ask_for_slot(east.cache, full).expect(0x55)
    wait_until_listed(late, full, [east.cache, seed.source])
    east.kill("cache")
    assert early.next_sources(orphan) == [seed.source]


def test_a_cache_waits_for_another_that_is_fetching_or_has_no_free_slot(urls, make_site):
    sites = start_sites(make_site, [urls] * 2, {"cache": {"upload_slots": 1}})
    file = SharedFile("slow.mp3", 500_000)
    seed = Seed(sites[0].index, file, held=True)
    ask_until(lambda: seed.slot_requests, "the first fetch", sites, [file], askers=2)
    (winner,) = [site for site in sites if state_of(site, file)]
    (other,) = [site for site in sites if site is not winner]
    command(other, "pin", file.link)
    wait_until(lambda: state_of(other, file) == "fetching", "the second fetch")
    other.stop("cache")
    seed.accepting.set()
    wait_until(lambda: holders([winner], file), "the first copy")

    blocker = Downloader().ask_for_slot(winner.cache, file)
    blocker.expect(0x55)
    other.start("cache")
    wait_until(lambda: winner.api("cache", "status")["queued"] == 1, "the cache to queue")
    blocker.send(0x56)
    wait_until(lambda: holders(sites, file) == sites, "the second copy")
    assert (seed.slot_requests, seed.sent) == (1, file.size)


def test_a_pin_holds_everywhere_and_its_file_leaves_the_handset_once(urls, make_site):
    sites = start_sites(make_site, [urls] * 3)
    file = SharedFile("city map.zip", 700_000)
    seed = Seed(sites[2].index, file)
    command(sites[0], "pin", file.link)
    wait_until(lambda: holders(sites, file) == sites, "a copy at each site")
    assert all(pins_at(site) == {file.hex} for site in sites)
    assert seed.sent == file.size
    assert "at site north: city map.zip" in command(sites[1], "audit")

    command(sites[1], "unpin", file.hex)
    wait_until(lambda: not any(map(pins_at, sites)), "the pins to go")


def test_guests_are_served_charged_and_erased_at_every_site(urls, make_site):
    north, east = (
        make_site(quick() | {"site": name, "cluster": {"nats": urls}, "subscribers": ranges})
        for name, ranges in [("north", ["127.0.0.0/9"]), ("east", ["127.200.0.0/16"])]
    )
    gateway = Gateway(east)
    north.start("index", "cache")
    file = SharedFile("news.mp3", 300_000)
    Seed(north.index, file)
    command(north, "pin", file.link)
    wait_until(lambda: state_of(north, file) == "stored", "the fetch")
    downloader = Downloader(address="127.200.0.7")
    with pytest.raises((EOFError, OSError)):
        downloader.download(north.cache, file)

    east.start("index")
    gateway.send("Start", "s1", downloader.address, imsi="001010000000007")
    wait_until_listed(Subscriber(east.index, downloader.address), file, [north.cache])
    wait_until(lambda: seen_by(north).get("east") == "up", "the new site")
    # The holder's name travels behind the site's first announcement.
    Subscriber(north.index).search("anything")
    assert downloader.download(north.cache, file) == file.data

    token = command(north, "token").strip()

    def charged():
        answer = north.http("cache", "/api/v1/usage", headers={"Authorization": f"Bearer {token}"})
        return [r for r in json.loads(answer[1])["usage"] if r["bytes_from_cache"]]

    (record,) = wait_until(charged, "the usage record")
    assert (record["subscriber"], record["bytes_from_cache"]) == ("imsi-001010000000007", file.size)
    assert north.metric("cache", "cache_served_to_other_sites_bytes_total") == file.size

    east.start("cache")
    erased = json.loads(command(east, "erase", "001010000000007", "--json"))
    assert erased["usage_records"] == 1 and erased["requests"] > 0 and not charged()
    north.stop("index")
    refusal = east.run("paddock", "erase", "001010000000007")
    assert refusal.returncode == 1 and "try again: north" in refusal.stderr


def test_status_and_metrics_show_every_site_also_one_that_is_away(urls, make_site):
    north, east = start_sites(make_site, [urls] * 2, {"cache": {"capacity": "10 MiB"}})
    odd = 'Köln "1".>* \x1b[0m'
    south = make_site({"site": odd, "cluster": {"nats": urls}}).start("index")
    with crowd(east, 2):
        wait_until(lambda: seen_by(north).get(odd) == "up", "the third site")
        wait_until(lambda: north.metric("index", "site_clients", name="east") == 2, "the metrics")
    wait_until(lambda: south.api("index", "sites")["nats"]["rules_in_step"], "the store")
    text = north.run("paddock", "status").stdout
    assert "north (this site)" in text and "east" in text and "Köln" in text and "\x1b" not in text
    assert north.metric("index", "site_capacity_bytes") == 2 * 10 * 2**20

    east.stop("index")
    north.stop("index")
    north.start("index")
    wait_until(lambda: seen_by(north) == {"north": "up", "east": "away", odd: "up"}, "the record")
    report = json.loads(north.run("paddock", "status", "--json").stdout)
    assert [site["name"] for site in report["cluster"]["sites"]] == ["north", odd, "east"]
    wait_until(lambda: north.metric("index", "site_up") == 2, "the metrics")
    assert north.metric("index", "site_up", name="east") == 0


def test_several_caches_behind_one_index_share_the_files_out_without_nats(make_site):
    first = make_site(quick(interval="500ms") | {"secret": SECRET}).start("index", "cache")
    index = "{}:{}".format(*first.index)
    second = make_site(quick(interval="500ms", index=index) | {"secret": SECRET}).start("cache")
    caches = [first, second]
    wait_until(lambda: usable_caches(first) == 2, "both caches")
    files = [SharedFile(f"tone {i}.mid", 5000 + i) for i in range(20)]
    seed = Seed(first.index, *files)
    ask_until(lambda: all(holders(caches, f) for f in files), "the fetches", [first], files, 3)
    assert all(len(holders(caches, file)) == 1 for file in files)
    assert seed.sent == sum(file.size for file in files)

    theirs = [file for file in files if holders(caches, file) == [second]]
    assert 0 < len(theirs) < len(files)
    asker, downloader = Subscriber(first.index), Downloader()
    wait_until_listed(asker, theirs[0], [second.cache])
    assert downloader.download(second.cache, theirs[0]) == theirs[0].data
    assert "1 usage record" in command(first, "erase", downloader.address)
    command(first, "block", theirs[0].hex)
    wait_until(lambda: not state_of(second, theirs[0]), "the eviction")

    second.kill("cache")
    left = theirs[1:]
    ask_until(lambda: all(holders([first], f) for f in left), "the heir", [first], left, 3)
