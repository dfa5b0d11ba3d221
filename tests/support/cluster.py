"""Steps that tests of joined sites share."""

import contextlib
import struct

from support.caching import crowd, quick, state_of
from support.site import merged
from support.subscriber import wanted
from support.waiting import wait_until
from support.wire import address_of

NAMES = ("north", "east", "south")


def joined(name, urls):
    """A configuration. Each site has a secret of its own."""
    return merged(quick(interval="500ms"), {"site": name, "cluster": {"nats": urls}})


def start_sites(make_site, urls_by_site, changes=None, services=("index", "cache")):
    sites = [
        make_site(merged(joined(name, urls), changes or {})).start(*services)
        for name, urls in zip(NAMES, urls_by_site)
    ]
    wait_until_joined(sites)
    return sites


def seen_by(site):
    """The state of each site, by name."""
    return {other["name"]: other["state"] for other in site.api("index", "sites")["sites"]}


def usable_caches(site):
    sites = site.api("index", "sites")["sites"]
    return sum(cache["state"] == "up" for other in sites for cache in other["caches"])


def wait_until_joined(sites):
    names = [site.config["site"] for site in sites]
    caches = sum("cache" in site.processes for site in sites)

    def sees_all(site):
        states = seen_by(site)
        return all(states.get(name) == "up" for name in names) and usable_caches(site) == caches

    wait_until(lambda: all(map(sees_all, sites)), "the sites to find each other", 60, 0.1)


def holders(sites, file):
    return [site for site in sites if state_of(site, file) == "stored"]


def ask_until(condition, what, sites, files, askers=1):
    """A few subscribers at each site keep asking for the files."""
    with contextlib.ExitStack() as stack:
        crowds = [stack.enter_context(crowd(site, askers)) for site in sites]
        return wait_until(
            lambda: [ask(*files) for ask in crowds] and condition(), what, timeout=60, step=0.2
        )


def make_popular_everywhere(sites, *files, askers=1):
    """With one asker each, no site alone passes the threshold. Returns each file's holder."""
    ask_until(lambda: all(holders(sites, f) for f in files), "the fetches", sites, files, askers)
    return [holders(sites, file)[0] for file in files]


def wait_until_listed(subscriber, file, sources):
    wait_until(lambda: subscriber.sources(file) == sources, f"{sources} as the sources", step=0.1)


def sources_with_hashes(subscriber, file):
    """As (address or LowID, port, user hash or None), in the form that aMule asks for."""
    subscriber.link.send(0x23, wanted(file))
    body = subscriber.link.expect(0x44)
    assert body.read(16) == file.hash
    sources = []
    for _ in range(body.take("B")):
        client_id, port, options = body.take("IHB")
        user = body.read(16) if options & 0x80 else None
        sources.append((address_of(client_id) if client_id >> 24 else client_id, port, user))
    return sources


def request_call(subscriber, low_id):
    subscriber.link.send(0x1C, struct.pack("<I", low_id))


def blocks_at(site):
    return {block["hash"] for block in site.api("index", "blocks")["blocks"]}


def pins_at(site):
    return {pin["hash"] for pin in site.api("cache", "pins")["pins"]}


def command(site, *arguments):
    result = site.run("paddock", *arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout
