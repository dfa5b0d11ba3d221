"""Stock aMules finish over GPRS, through losses of coverage that outlast each of the timeouts."""

from support.files import SharedFile
from support.handsets import download_over_gprs, site_holding

# Both ends give a transfer up after 100 s without data. TCP's waits double, so after a gap of 55
# to 80 s it resumes at just about that time.
OUTAGES = (0, 20, 55, 60, 70, 80, 180)
HANDSETS = [(outage, firewalled) for outage in OUTAGES for firewalled in (False, True)]


def test_every_handset_finishes(network, make_site):
    file = SharedFile("song.mp3", 1_000_000)
    site = site_holding(network, make_site, file)
    times = download_over_gprs(network, site, file, HANDSETS)
    print()
    for (outage, firewalled), took in zip(HANDSETS, times):
        kind = "LowID" if firewalled else "HighID"
        print(f"{kind:7} {outage:3} s without coverage: done after {took:.0f} s")
