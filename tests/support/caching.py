"""Steps that tests of the cache share."""

import contextlib

from support.site import merged
from support.subscriber import Subscriber
from support.waiting import wait_until

QUICK = {"cache": {"interval": "300ms", "threshold": 2}}


def quick(**cache):
    """A configuration in which three subscribers make a file popular within a second."""
    return merged(QUICK, {"cache": cache})


def state_of(site, file):
    """ "stored", "fetching" or None."""
    held = site.api("cache", "files?limit=1000")["files"]
    return next((f["state"] for f in held if (f["hash"], f["size"]) == (file.hex, file.size)), None)


@contextlib.contextmanager
def crowd(site, size=3, addresses=None):
    """Yields a function that has some new subscribers ask for files."""
    askers = [Subscriber(site.index, address) for address in addresses or [None] * size]
    try:
        yield lambda *files: [asker.sources(file) for asker in askers for file in files]
    finally:
        for asker in askers:
            asker.close()


def make_popular(site, *files, until="stored", **options):
    """Keeps asking until the cache has admitted the files, then waits for the state."""
    with crowd(site, **options) as ask:
        wait_until(
            lambda: ask(*files) and all(state_of(site, f) for f in files), "admission", step=0.2
        )
    if until == "stored":
        for file in files:
            wait_until_served(site, file)


def wait_until_served(site, file, timeout=60):
    wait_until(lambda: state_of(site, file) == "stored", f"the fetch of {file.name}", timeout)
    wait_until(lambda: is_listed_as_cached(site, file), "the index to learn of it")


def is_listed_as_cached(site, file):
    return any(r["cached"] for r in site.api("index", f"search?q=ed2k::{file.hex}")["results"])


def path_of(site, file):
    return site.data_dir / "cache" / "files" / file.hex[:2] / f"{file.hex}-{file.size}"
