"""An unmodified aMule searches for a publication after an update."""

import re

from support.amule import AMule
from support.files import PART
from support.publishing import edition, publish, wait_until_current
from support.subscriber import Subscriber


def test_it_finds_and_downloads_the_new_version_alone(network, make_site):
    site = make_site(host=network.host()).start("index", "cache")
    client = AMule(network.host(), site.index)
    old, new = edition(1, 300_000), edition(2, PART + 300_000)
    publish(site, old)
    handset = network.host()
    with handset.entered():
        holder = Subscriber(site.index, handset.address)
        holder.offer(old)
        assert holder.search("map")[0]["tags"][0x15] == 2, "the handset and the cache offer it"
    publish(site, new)
    wait_until_current(site, new)

    client.wait_for_login()
    number = client.search("city map", new.name)
    assert re.findall(r"Number of search results: (\d+)", client.command("results")) == ["1"]
    client.start_download(new, "results", f"download {number}")
    assert client.wait_for(new) == new.data
