"""Unmodified aMules at different sites find each other's files, firewalled or not."""

from support.amule import AMule
from support.cluster import holders, joined, wait_until_joined
from support.files import SharedFile
from support.peers import Seed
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
    harbour, garden, song = (
        SharedFile(name, 9000) for name in ("open harbour.avi", "walled garden.avi", "shy song.avi")
    )
    # A transfer between two aMules often stalls, so the seeker's sources are scripted.
    for file, low_id in [(harbour, False), (garden, True)]:
        host = network.host()
        with host.entered():
            Seed(north.index, file, low_id=low_id, address=host.address)
    owner = AMule(network.host(), north.index, shares=[song], firewalled=True)
    seeker = AMule(network.host(), east.index)
    walled = AMule(network.host(), south.index, firewalled=True)
    assert [c.wait_for_login() for c in (owner, seeker, walled)] == ["LowID", "HighID", "LowID"]

    # aMule asks for sources once in five minutes, so the second file needs one in its result.
    for words, file in [("garden", garden), ("harbour", harbour)]:
        seeker.search_and_download(words, file)
        assert seeker.wait_for(file) == file.data

    # Two firewalled clients meet through a cache, which has it from another site's.
    wait_until(lambda: north.api("index", "search?q=song")["results"], "aMule's offer", 120, 0.5)
    assert east.run("paddock", "pin", song.link).returncode == 0
    wait_until(lambda: holders(sites, song) == sites, "the copies", 120)
    walled.search_and_download("song", song)
    assert walled.wait_for(song) == song.data
    assert sum(site.metric("cache", "cache_fetched_bytes_total") for site in sites) == song.size
