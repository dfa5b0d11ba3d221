"""Stock aMules that cannot reach each other exchange files through the cache."""

import time

from support.amule import AMule
from support.caching import state_of
from support.crowd import wait_for_offers
from support.fetches import fetch_of
from support.files import PART, SharedFile
from support.peers import SlowSeed
from support.waiting import wait_until


def start_site(network, make_site, **cache):
    return make_site({"cache": cache}, network.host()).start("index", "cache")


def slow_seed(network, site, file, rate):
    """One that only the site can reach."""
    host = network.host()
    host.firewall(f"ip saddr != {{ {site.address}, {host.address} }} drop")
    with host.entered():
        return SlowSeed(site.index, file, rate=rate, address=host.address)


def test_a_firewalled_client_gets_an_unpopular_file_from_another_by_default(network, make_site):
    # A firewalled aMule 2.3.3 loses minutes to each of its stalls, which are the likelier the more
    # it downloads.
    file = SharedFile("family picnic.jpg", 600_000)
    site = start_site(network, make_site)
    owner = AMule(network.host(), site.index, [file], firewalled=True)
    asker = AMule(network.host(), site.index, firewalled=True)
    assert [owner.wait_for_login(), asker.wait_for_login()] == ["LowID", "LowID"]
    wait_for_offers(site, file)
    asker.add(file)
    assert asker.wait_for(file, 300) == file.data
    assert owner.host.bytes_sent() < 1.2 * file.size


def test_clients_with_a_firewall_between_them_exchange_files(network, make_site):
    film, song = SharedFile("lake film.avi", PART + 2_000_000), SharedFile("lake song.ogg", 300_000)
    site = start_site(network, make_site, read_through="all")
    owner, asker = AMule(network.host(), site.index, [film, song]), AMule(
        network.host(), site.index
    )
    owner.host.firewall(f"ip saddr {asker.host.address} drop")
    asker.host.firewall(f"ip saddr {owner.host.address} drop")
    assert [owner.wait_for_login(), asker.wait_for_login()] == ["HighID", "HighID"]
    wait_for_offers(site, film, song)
    asker.add(film)
    assert asker.wait_for(film, 180) == film.data
    # aMule will not ask the index again for five minutes, so the result must name the cache.
    asker.search_and_download("song", song)
    assert asker.wait_for(song, 90) == song.data


def test_a_waiter_is_called_after_the_cache_is_killed_in_mid_fetch(network, make_site):
    file = SharedFile("interrupted release.avi", 2 * PART + 500_000)
    site = start_site(network, make_site, read_through="all")
    seed = slow_seed(network, site, file, 1_000_000)
    seed.stop_at = PART + 2_000_000
    client = AMule(network.host(), site.index)
    client.wait_for_login()
    client.add(file)
    wait_until(lambda: site.metric("cache", "cache_served_bytes_total") >= PART, "a part", 120)
    wait_until(lambda: fetch_of(site, file).get("waiting"), "the client to wait")

    site.kill("cache")
    seed.stop_at = None
    site.start("cache")
    assert client.wait_for(file, 180) == file.data
    assert seed.sent < file.size + PART / 2


def test_a_firewalled_waiter_is_called_and_woken_after_a_restart(network, make_site):
    file = SharedFile("awaited release.avi", PART + 500_000)
    site = start_site(network, make_site, read_through="all")
    seed = slow_seed(network, site, file, 5_000_000)
    seed.stop_at = 0
    client = AMule(network.host(), site.index, firewalled=True)
    client.wait_for_login()
    client.add(file)
    wait_until(lambda: fetch_of(site, file).get("waiting"), "the client to wait", 60)

    assert site.stop("cache") == 0
    seed.stop_at = None
    site.start("cache")
    wait_until(
        lambda: site.metric("cache", "cache_served_bytes_total"), "its download to begin", 150
    )


def test_a_client_that_came_after_an_eviction_takes_the_file_when_it_is_back(network, make_site):
    file = SharedFile("comeback.avi", PART + 500_000)
    site = start_site(network, make_site)
    client = AMule(network.host(), site.index)
    client.wait_for_login()
    # As from source exchange, it knows of the cache while that has no such file.
    client.start_download(file, "add {}|sources,{}:{}|/".format(file.link, *site.cache))
    wait_until(lambda: site.metric("cache", "cache_links"), "the client to come", 60)
    time.sleep(2)

    slow_seed(network, site, file, 5_000_000)
    assert site.run("paddock", "pin", file.link).returncode == 0
    assert client.wait_for(file, 120) == file.data


def test_a_slow_fetch_does_not_hold_up_the_same_clients_other_file(network, make_site):
    quick, slow = (SharedFile(f"race {name}.avi", PART + 500_000) for name in ("quick", "slow"))
    site = start_site(network, make_site, read_through="all")
    seed = slow_seed(network, site, quick, 50_000)
    crawling = slow_seed(network, site, slow, 20_000)
    client = AMule(network.host(), site.index)
    client.wait_for_login()
    client.search_and_download("quick", quick)
    wait_until(lambda: fetch_of(site, quick).get("waiting"), "the client to wait", 60)
    client.search_and_download("slow", slow)
    wait_until(lambda: fetch_of(site, slow).get("waiting"), "the client to turn", 90)

    seed.rate = 5_000_000
    assert client.wait_for(quick, 120) == quick.data
    assert state_of(site, slow) == "fetching"
    crawling.rate = 5_000_000
    assert client.wait_for(slow, 120) == slow.data
    assert site.metric("cache", "cache_downloaders_unserved_total") == 0
