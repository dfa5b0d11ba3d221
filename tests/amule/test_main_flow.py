"""Unmodified aMule daemons get a popular file from the cache."""

from concurrent.futures import ThreadPoolExecutor

from support.amule import AMule
from support.caching import make_popular, quick, wait_until_served
from support.files import PART, SharedFile
from support.subscriber import Subscriber
from support.waiting import wait_until
from support.wire import high_id


def test_eight_clients_get_a_file_that_left_its_owner_once(network, make_site):
    file = SharedFile("Mountain Holiday.avi", 2 * PART + 1_500_000)
    site = make_site(quick(interval="1s", threshold=4), network.host()).start("index", "cache")
    owner = AMule(network.host(), site.index, shares=[file])
    clients = [AMule(network.host(), site.index) for _ in range(8)]
    assert {client.wait_for_login() for client in [owner, *clients]} == {"HighID"}
    wait_until(lambda: site.api("index", "search?q=holiday")["results"], "aMule's offer", 120, 0.5)

    # These subscribers only ask, so that all the owner sends is what the cache takes.
    askers = network.host()
    addresses = askers.add_addresses(5)
    with askers.entered():
        make_popular(site, file, until="fetching", addresses=addresses)
        wait_until_served(site, file, 120)
        (result,) = Subscriber(site.index, addresses[0]).search("mountain holiday")
    assert (result["id"], result["port"]) in [(0, 0), (high_id(site.address), site.cache[1])]

    # Half start from their own search, whose result they would take a source from.
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda client: client.search_and_download("holiday", file), clients[:4]))
        list(pool.map(lambda client: client.add(file), clients[4:]))
    for client in clients:
        assert client.wait_for(file) == file.data

    copies = owner.host.bytes_sent() / file.size
    print(f"The owner sent {copies:.3f} copies.")
    print("Call-backs:", site.metric("cache", "cache_call_backs_total"))
    print("Copies from the cache:", site.metric("cache", "cache_served_bytes_total") / file.size)
    assert 1 <= copies < 1.2
