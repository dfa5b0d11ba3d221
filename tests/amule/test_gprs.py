"""Radio links that fail in mid-download. `./run soak radio` is the long form."""

from support.amule import AMule
from support.files import SharedFile
from support.handsets import download_over_gprs, site_holding
from support.radio import RadioLink
from support.waiting import wait_until


def test_a_download_over_gprs_outlasts_a_silent_loss_of_coverage(network, make_site):
    file = SharedFile("tone.mid", 200_000)
    site = site_holding(network, make_site, file)
    download_over_gprs(network, site, file, [(10, False), (10, True)])


def test_one_call_revives_a_client_that_has_not_noticed_the_break(network, make_site):
    file = SharedFile("song.mp3", 1_000_000)
    site, host = site_holding(network, make_site, file), network.host()
    radio = RadioLink(network, host, down="1000000bit", up="1000000bit", delay=5, loss_percent=0)
    client = AMule(host, site.index)
    client.wait_for_login()
    client.add(file)
    wait_until(lambda: radio.bytes_delivered() > 100_000, "data", 60, 0.1)
    host.firewall(f"tcp sport {site.cache[1]} reject with tcp reset")
    assert client.wait_for(file) == file.data
    assert site.metric("cache", "cache_call_backs_total", reason="link_broke") == 1
    assert site.metric("cache", "cache_call_backs_total", reason="stalled") == 0
