"""Stock aMule clients get a file that only a server outside the operator's network knows."""

import time

from support.amule import AMule
from support.caching import wait_until_served
from support.files import SharedFile
from support.peers import Seed
from support.subscriber import Subscriber
from support.waiting import wait_until

SUBSCRIBERS, INTERNET = "100.64.0.0/24", "198.51.100.0/24"


class GentleSeed(Seed):
    """Pauses before each packet. aMule stalls on a burst, and only the cache knows the cure."""

    def serve(self, link, hello):
        send = link.send

        def send_slowly(*packet):
            time.sleep(0.05)
            send(*packet)

        link.send = send_slowly
        super().serve(link, hello)


def test_an_outside_file_is_found_downloaded_and_then_served_by_the_cache(network, make_site):
    file = SharedFile("faraway lighthouse.bin", 60_000)
    core = network.host()
    outside = make_site({"subscribers": [INTERNET, core.address]}, network.host("198.51.100.1"))
    outside.start("index")
    with network.host("198.51.100.2").entered():
        seed = GentleSeed(outside.index, file, address="198.51.100.2")

    config = {
        "subscribers": [SUBSCRIBERS],
        "index": {"crawler_deadline": "20s"},
        "cache": {"interval": "1s", "threshold": 2},
        "crawler": {"servers": ["{}:{}".format(*outside.index)]},
    }
    site = make_site(config, core).start("index", "cache", "crawler")
    first, *others = [AMule(network.host(), site.index) for _ in range(3)]
    wait_until(lambda: site.api("index", "status")["crawler"]["usable_servers"], "the crawler")

    first.wait_for_login()
    first.search_and_download("lighthouse", file)
    assert first.wait_for(file, 60) == file.data
    assert seed.sent == file.size
    assert site.metric("cache", "cache_fetched_bytes_total") == 0

    # Without the first client, the cache can only have the file from outside.
    first.process.kill()
    askers = []
    for host in [network.host() for _ in range(3)]:
        with host.entered():
            askers.append(Subscriber(site.index, host.address))
    wait_until(
        lambda: [asker.sources(file) for asker in askers] == [[site.cache]] * 3,
        "the cache to be the only source",
        step=0.4,
    )
    wait_until_served(site, file)
    assert seed.sent == 2 * file.size
    calls = len(seed.links)

    for client in others:
        client.wait_for_login()
        client.search_and_download("faraway", file)
    for client in others:
        assert client.wait_for(file, 60) == file.data
    assert (seed.sent, len(seed.links)) == (2 * file.size, calls)
    assert site.metric("cache", "cache_served_bytes_total") >= 2 * file.size
    seed.close()
