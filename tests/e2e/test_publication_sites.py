"""Publications across sites that NATS joins."""

import shutil

import pytest

from support.files import PART
from support.peers import Downloader, Seed
from support.publishing import (
    NAME,
    call_hook,
    edition,
    found,
    publication,
    publish,
    try_to_publish,
    wait_for,
    wait_until_current,
)
from support.site import merged
from support.waiting import wait_until

ONE, TWO, THREE, FOUR = (edition(number) for number in (1, 2, 3, 4))
# So that nothing but a push or a reconnection can bring news in time.
NO_POLLS = ("--ttr-min", "1h")


@pytest.fixture
def nats(make_nats):
    return make_nats()


@pytest.fixture
def join(nats, make_site):
    def start(name, urls=None, cache=None, **publications):
        config = {"site": name, "cluster": {"nats": urls or nats.urls}, "cache": cache or {}}
        config = merged(config, {"cache": {"publications": publications}})
        return make_site(config).start("index", "cache")

    return start


def copies_sent(sites):
    return [site.metric("cache", "cache_publication_copies_sent_total") for site in sites]


def test_a_push_reaches_three_sites_and_one_that_was_cut_off_catches_up(
    make_nats, make_cable, make_site
):
    nats = make_nats(nodes=3)
    cable = make_cable(nats.endpoints[2])
    urls = {"a": nats.urls[0], "b": nats.urls[1], "c": cable.url}
    sites = a, b, c = [
        make_site({"site": name, "cluster": {"nats": [url]}}).start("index", "cache")
        for name, url in urls.items()
    ]
    publish(a, ONE, "--mode", "push", *NO_POLLS)
    for site in sites:
        wait_until_current(site, ONE, owner="a")
        Seed(site.index, ONE)
    publish(a, TWO)
    for site in sites:
        wait_until_current(site, TWO, version=2, next_check=None)
    assert Downloader().download(c.cache, TWO) == TWO.data
    refused = try_to_publish(b, THREE)
    assert refused.returncode == 1 and "belongs to the site a" in refused.stderr
    assert "belongs to the site a" in b.run("paddock", "unpublish", NAME, "--force").stderr

    cable.cut()
    wait_until_current(c, TWO, state="possibly-stale")
    assert "without NATS" in try_to_publish(c, edition(9, name="new")).stderr
    wait_until(lambda: publication(c)["next_check"] is None, "its last check")
    publish(a, THREE)
    wait_until_current(b, THREE)
    assert publication(c)["hash"] == TWO.hex
    cable.mend()
    wait_until_current(c, THREE, version=3)

    a.run("paddock", "unpublish", NAME, check=True)
    wait_until(lambda: not publication(b) and not publication(c), "the end to spread")
    assert publish(b, FOUR)["version"] > 3
    wait_until_current(a, FOUR, owner="b")


def test_with_a_fan_out_of_1_the_owner_sends_each_version_once(join):
    owner = join("owner", fan_out=1)
    # By their names alone, the chain would run the other way.
    lax, middling, strict = (
        join(name, tolerance=time) for name, time in (("a", "200ms"), ("b", "100ms"), ("c", "0"))
    )
    chain = [owner, strict, middling, lax]
    publish(owner, ONE, *NO_POLLS)
    for site, parent in zip(chain[1:], ["owner", "c", "b"]):
        wait_until_current(site, ONE, parent=parent)
    wait_until(lambda: sum(copies_sent(chain)) == 3, "the counts")
    first = copies_sent(chain)

    for file in (edition(2, PART + 1), THREE):
        publish(owner, file)
        for site in chain:
            wait_until_current(site, file)
    wait_until(lambda: sum(copies_sent(chain)) == 9, "the counts")
    assert [now - then for now, then in zip(copies_sent(chain), first)] == [2, 2, 2, 0]

    # Its children cannot know yet that it has died, so they turn to their backups.
    middling.kill("cache")
    publish(owner, FOUR)
    wait_until_current(lax, FOUR)
    assert copies_sent([owner]) == [first[0] + 3]


def test_a_site_lags_as_far_as_it_tolerates_and_no_further(join):
    owner = join("owner")
    by_versions = join("a", tolerance={"versions": 2})
    by_time = join("b", tolerance={"time": "1h"})
    publish(owner, ONE, *NO_POLLS)
    for site in (by_versions, by_time):
        wait_until_current(site, ONE)
    for file in (TWO, THREE):
        publish(owner, file)
    for site in (by_versions, by_time):
        wait_until_current(site, ONE, state="stale", newest_version=3, listed=True)

    assert found(owner) == [THREE.hex], "the other sites' results have the old version"

    publish(owner, FOUR)
    wait_until_current(by_versions, FOUR)
    assert by_versions.metric("cache", "cache_publication_fetched_bytes_total") == 2 * ONE.size
    assert found(by_time) == [ONE.hex]
    by_time.reload("cache", {"cache": {"publications": {"tolerance": {"time": "1s"}}}})
    wait_until_current(by_time, FOUR)
    publish(owner, TWO)
    wait_until_current(by_time, TWO, version=5)


def test_replicas_poll_in_a_pull_mode_and_serve_a_newcomer_while_the_owner_is_down(join):
    owner, replica = join("owner"), join("a")
    publish(owner, ONE, "--mode", "periodic", "--ttr-max", "300ms")
    wait_until_current(replica, ONE)
    publish(owner, TWO)
    wait_until_current(replica, TWO)
    assert replica.metric("cache", "cache_publication_checks_total", result="changed") == 1

    owner.kill("cache")
    wait_until_current(replica, TWO, state="possibly-stale")
    wait_until_current(join("b"), TWO, state="possibly-stale")

    # With its disk lost, the owner gets its numbers from NATS and its file from a replica.
    shutil.rmtree(owner.data_dir / "cache")
    wait_for(owner.start("cache"), hash=TWO.hex, role="owner")
    assert publish(owner, THREE)["version"] == 3
    wait_until_current(replica, THREE)


def test_one_call_of_the_hook_reaches_followers_and_replicas_alike(make_nginx, join):
    origin = make_nginx()
    origin.put("map", ONE.data)
    entry = {"name": NAME, "url": f"{origin.url}/map", "mode": "push", "ttr_min": "1h"}
    first = join("a", cache={"follow": [entry]})
    replica = join("c")
    wait_until_current(replica, ONE, owner="a")
    second = join("b", cache={"follow": [entry]})
    wait_until_current(second, ONE, role="follower")

    origin.put("map", TWO.data)
    call_hook(replica)
    for site in (first, second, replica):
        wait_until_current(site, TWO, version=2)
    assert origin.statuses("map").count(200) == 4

    first.reload("cache", {"cache": {"follow": []}})
    for site in (first, replica):
        wait_until_current(site, TWO, owner="b")
    origin.stop()
    call_hook(second)
    wait_for(replica, state="possibly-stale")


def test_a_name_can_be_taken_from_a_site_that_has_gone(join):
    gone, other = join("gone"), join("a")
    publish(gone, ONE)
    wait_until_current(other, ONE)
    assert gone.stop("cache") == 0
    wait_until(
        lambda: "--force" in other.run("paddock", "unpublish", NAME).stderr, "it to be missed"
    )
    other.run("paddock", "unpublish", NAME, "--force", check=True)
    publish(other, TWO)
    wait_until_current(gone.start("cache"), TWO, owner="a")
