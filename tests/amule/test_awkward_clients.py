"""The cache works with aMules that require obfuscation, are firewalled, or lose coverage."""

import pytest

from support.amule import AMule
from support.caching import make_popular, quick, wait_until_served
from support.files import PART, SharedFile, compressible
from support.peers import Seed
from support.waiting import wait_until

KINDS = {
    "obfuscated": {"require_obfuscation": True},
    "firewalled": {"firewalled": True},
    "both": {"require_obfuscation": True, "firewalled": True},
}


@pytest.fixture
def site(network, make_site):
    return make_site(quick(interval="1s"), network.host()).start("index", "cache")


def cache_files(network, site, *files, seeded=False):
    askers = network.host()
    addresses = askers.add_addresses(3)
    with askers.entered():
        if seeded:
            Seed(site.index, *files, address=askers.address)
        make_popular(site, *files, until="fetching", addresses=addresses)
    for file in files:
        wait_until_served(site, file, 120)


def test_each_kind_uploads_to_the_cache_and_downloads_from_it(network, site):
    # Each owner has more files than the cache may ask slots for without a ban.
    shares = {
        kind: [compressible(f"{kind} text.txt", 1_500_000)]
        + [SharedFile(f"{kind} tone {i}.mid", 9000) for i in range(6)]
        for kind in KINDS
    }
    owners = {
        kind: AMule(network.host(), site.index, shares[kind], **KINDS[kind]) for kind in KINDS
    }
    takers = {kind: AMule(network.host(), site.index, **KINDS[kind]) for kind in KINDS}
    for kind, client in [*owners.items(), *takers.items()]:
        assert client.wait_for_login() == ("HighID" if kind == "obfuscated" else "LowID")
    files = [file for kind in KINDS for file in shares[kind]]
    wait_until(lambda: site.api("index", "status")["files"] == len(files), "the offers", 120, 0.5)

    cache_files(network, site, *files)
    assert site.metric("cache", "cache_fetched_bytes_total") == sum(file.size for file in files)
    sent = {kind: owner.host.bytes_sent() for kind, owner in owners.items()}
    for kind, taker in takers.items():
        taker.search_and_download(f"{kind} text", shares[kind][0])
    for kind, taker in takers.items():
        assert taker.wait_for(shares[kind][0]) == shares[kind][0].data
        assert owners[kind].host.bytes_sent() - sent[kind] < 10_000
    packed = site.metric("cache", "cache_served_wire_bytes_total")
    assert packed < 0.6 * site.metric("cache", "cache_served_bytes_total")


def test_a_download_finishes_after_coverage_returns(network, site):
    file = SharedFile("interrupted.bin", PART + 500_000)
    cache_files(network, site, file, seeded=True)
    client = AMule(network.host(), site.index)
    client.wait_for_login()
    # After 3 MB the network answers for the handset, as a gateway does once it has detached.
    cut = f"tcp sport != {site.index[1]} iifname eth0 quota over 3 mbytes reject with tcp reset"
    client.host.firewall(cut)
    client.add(file)
    wait_until(lambda: site.metric("cache", "cache_call_backs_total") >= 2, "calls that fail", 60)
    assert not client.has(file)
    client.host.firewall("")
    assert client.wait_for(file, 90) == file.data
