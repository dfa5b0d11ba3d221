"""A short form of `./run soak radio`."""

from support.files import SharedFile
from support.handsets import download_over_gprs, site_holding


def test_a_download_over_gprs_outlasts_a_silent_loss_of_coverage(network, make_site):
    file = SharedFile("tone.mid", 200_000)
    site = site_holding(network, make_site, file)
    download_over_gprs(network, site, file, [(10, False), (10, True)])
