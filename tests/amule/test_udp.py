"""aMule searches an index that it is not logged in to."""

import pytest

from support.amule import AMule
from support.files import SharedFile
from support.subscriber import Subscriber
from support.waiting import wait_until


@pytest.mark.parametrize("plain", [True, False], ids=["plain", "obfuscated"])
def test_a_global_search_is_answered(network, make_site, plain):
    sites = [make_site(host=network.host()).start("index") for _ in range(2)]
    owner = network.host()
    files = [SharedFile(f"Grüne Wiese {number}.mp3", 5000) for number in range(2)]
    links = []
    for site, file in zip(sites, files):
        site.host.firewall(f"udp dport {site.index[1] + (12 if plain else 4)} drop")
        with owner.entered():
            links.append(Subscriber(site.index, owner.address))
        links[-1].offer(file)

    client = AMule(network.host(), [site.index for site in sites], plain=plain)
    client.wait_for_login()
    (other,) = [i for i, site in enumerate(sites) if site.api("index", "status")["clients"] == 1]
    wait_until(
        lambda: sites[other].metric("index", "index_datagrams_total"), "a status request", 90, 0.5
    )
    client.search("grune", files[other].name, "global")
