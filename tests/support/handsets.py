"""Stock aMules that download from the cache over GPRS."""

import concurrent.futures
import time

from support.amule import AMule
from support.caching import make_popular, quick
from support.peers import Seed
from support.radio import GPRS, RadioLink
from support.waiting import wait_until

GPRS_BYTES_A_SECOND = 6700


def site_holding(network, make_site, file):
    """The cache is the only source that is left."""
    site = make_site(quick(interval="1s"), network.host()).start("index", "cache")
    askers = network.host()
    addresses = askers.add_addresses(3)
    with askers.entered():
        seed = Seed(site.index, file, address=askers.address)
        make_popular(site, file, addresses=addresses)
    seed.close()
    return site


def download_over_gprs(network, site, file, handsets):
    """Each handset is (seconds without coverage, is firewalled). They run side by side, and lose
    coverage after a third of the file. Returns the seconds that each took from its first data."""

    def download(client, radio, outage, firewalled):
        assert client.wait_for_login() == ("LowID" if firewalled else "HighID")
        client.add(file)
        patience = 120 + 4 * file.size / GPRS_BYTES_A_SECOND
        wait_until(lambda: radio.bytes_delivered() > 10_000, "data", 120, 0.5)
        start = time.monotonic()
        wait_until(lambda: radio.bytes_delivered() > file.size / 3, "a third", patience, 0.5)
        if outage:
            radio.set_coverage(False)
            time.sleep(outage)
            assert not client.has(file)
            radio.set_coverage(True)
        assert client.wait_for(file, patience) == file.data
        took = time.monotonic() - start
        assert took > outage + 0.9 * file.size / GPRS_BYTES_A_SECOND, "the link was not slow"
        return took

    with concurrent.futures.ThreadPoolExecutor(len(handsets)) as pool:
        runs = []
        for outage, firewalled in handsets:
            host = network.host()
            radio = RadioLink(network, host, **GPRS)
            client = AMule(host, site.index, firewalled=firewalled)
            runs.append(pool.submit(download, client, radio, outage, firewalled))
        return [run.result() for run in runs]
