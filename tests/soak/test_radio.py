"""Stock aMules finish over GPRS, through losses of coverage that outlast each of the timeouts."""

from support.files import SharedFile
from support.handsets import download_over_gprs, site_holding

# aMule gives a link up after 40 s, and the cache a slot after 100 s.
HANDSETS = [(outage, firewalled) for outage in (0, 20, 60, 180) for firewalled in (False, True)]


def test_every_handset_finishes(network, make_site):
    file = SharedFile("song.mp3", 1_000_000)
    site = site_holding(network, make_site, file)
    times = download_over_gprs(network, site, file, HANDSETS)
    print()
    for (outage, firewalled), took in zip(HANDSETS, times):
        kind = "LowID" if firewalled else "HighID"
        print(f"{kind:7} {outage:3} s without coverage: done after {took:.0f} s")
