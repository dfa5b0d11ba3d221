"""Unmodified aMules at different sites find each other's files, firewalled or not."""

from support.amule import AMule
from support.cluster import holders, joined, wait_until_joined
from support.files import SharedFile
from support.waiting import wait_until


def test_files_shared_at_one_site_are_found_and_downloaded_at_the_others(
    network, make_nats, make_site
):
    urls = make_nats(nodes=3, host=network.host()).urls
    sites = north, east, south = [
        make_site(joined(name, [url]), network.host()).start("index", "cache")
        for name, url in zip(("north", "east", "south"), urls)
    ]
    wait_until_joined(sites)
    # Small, since a longer transfer between two aMules on a fast link often stalls.
    files = [SharedFile("open harbour.avi", 9000), SharedFile("walled garden.avi", 8000)]
    owners = [
        AMule(network.host(), north.index, shares=files[:1]),
        AMule(network.host(), north.index, shares=files[1:], firewalled=True),
    ]
    seeker = AMule(network.host(), east.index)
    walled = AMule(network.host(), south.index, firewalled=True)
    logins = [client.wait_for_login() for client in [*owners, seeker, walled]]
    assert logins == ["HighID", "LowID", "HighID", "LowID"]
    wait_until(lambda: len(north.api("index", "search?q=avi")["results"]) == 2, "offers", 120, 0.5)

    # aMule asks for sources once in five minutes, so the second file needs one in its result.
    seeker.search_and_download("garden", files[1])
    assert seeker.wait_for(files[1]) == files[1].data
    seeker.search_and_download("harbour", files[0])
    assert seeker.wait_for(files[0]) == files[0].data

    # Two firewalled clients meet through a cache, which has it from another site's.
    seeker.process.kill()
    assert east.run("paddock", "pin", files[1].link).returncode == 0
    wait_until(lambda: holders(sites, files[1]) == sites, "the copies", 120)
    walled.search_and_download("garden", files[1])
    assert walled.wait_for(files[1]) == files[1].data
    assert sum(site.metric("cache", "cache_fetched_bytes_total") for site in sites) == files[1].size
