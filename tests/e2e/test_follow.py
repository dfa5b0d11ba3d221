"""Following a file on a real web server."""

import os
import time

import pytest

from support.nginx import make_certificate
from support.peers import Downloader, Seed
from support.publishing import (
    NAME,
    call_hook,
    edition,
    fetch,
    found,
    publication,
    publish,
    try_to_publish,
    wait_for,
    wait_for_problem,
    wait_until_current,
)
from support.subscriber import Subscriber
from support.waiting import wait_until

ONE, TWO, THREE = (edition(number) for number in (1, 2, 3))
QUICK = {"ttr_min": "100ms", "ttr_max": "400ms"}


def following(url, **keys):
    return {"cache": {"follow": [{"name": NAME, "url": url, **QUICK, **keys}]}}


@pytest.fixture
def follow(make_site):
    return lambda url, **keys: make_site(following(url, **keys)).start("index", "cache")


@pytest.fixture
def origin(make_nginx):
    nginx = make_nginx("location /slow/ { alias files/; limit_rate 20k; }")
    nginx.put("map", ONE.data)
    return nginx


def checks(site):
    return site.metric("cache", "cache_publication_checks_total")


@pytest.mark.parametrize("mode", ["periodic", "adaptive", "hybrid"])
def test_a_change_is_found_by_conditional_polls_within_ttr_max(origin, follow, mode):
    site = follow(f"{origin.url}/map", mode=mode)
    wait_until_current(site, ONE, version=1)
    Seed(site.index, ONE)
    wait_until(lambda: len(origin.statuses("map")) > 4, "some polls")
    assert 0.3 < publication(site)["ttr_seconds"] < 0.4
    assert publication(site)["next_check_in_seconds"] < 0.4

    origin.put("map", TWO.data)
    polls = len(origin.statuses("map"))
    wait_until_current(site, TWO, version=2)
    # The first poll that began after the change has found it.
    assert 200 in origin.statuses("map")[polls : polls + 2]
    assert origin.statuses("map").count(200) == 2
    assert Downloader().download(site.cache, TWO) == TWO.data
    assert "follows a URL" in try_to_publish(site, THREE).stderr


def test_with_the_origin_down_it_is_possibly_stale_and_still_served(origin, follow):
    site = follow(f"{origin.url}/map", ttr_max="1h")
    wait_until_current(site, ONE)
    origin.stop()
    wait_until_current(site, ONE, state="possibly-stale")
    wait_until(lambda: publication(site)["next_check_in_seconds"] > 0.5, "the polls to back off")
    site.kill("cache")
    site.start("cache")
    wait_until_current(site, ONE, state="possibly-stale")
    assert Downloader().download(site.cache, ONE) == ONE.data
    assert fetch(publication(site)["url"]).headers["Paddock-State"] == "possibly-stale"
    assert site.metric("cache", "cache_publications", state="possibly-stale") == 1

    origin.start()
    wait_for(site, state="valid", version=1, problem=None)
    assert origin.statuses("map").count(200) == 1


def test_the_old_version_leaves_searches_before_a_slow_download_ends(origin, follow):
    origin.put("map", (small := edition(1, 1000)).data)
    site = follow(f"{origin.url}/slow/map")
    wait_until_current(site, small)
    origin.put("map", edition(2, 5_000_000).data)
    wait_for(site, state="stale", refreshing=True)
    wait_until(lambda: found(site) == [], "the old version to go")
    assert Downloader().download(site.cache, small) == small.data

    origin.put("map", (last := edition(3, 1000)).data)
    origin.stop()
    origin.start()
    wait_until_current(site, last, version=2)
    assert not list((site.data_dir / "cache" / "files" / "incoming").iterdir())


def test_push_asks_only_when_the_hook_is_called_or_after_a_restart(origin, follow):
    site = follow(f"{origin.url}/map", mode="push")
    wait_until_current(site, ONE, next_check=None)
    origin.put("map", TWO.data)
    hook = publication(site)["url"] + "/changed"
    others = site.run("paddock", "token", "--hook", "another name").stdout.strip()
    for token in ("", others):
        assert fetch(f"{hook}?token={token}", "POST").status == 401
    assert found(site) == [ONE.hex] and origin.statuses("map") == [200]

    token = site.run("paddock", "token", "--hook", NAME).stdout.strip()
    assert fetch(f"{hook}?token={token}", "POST", body='{"any": "payload"}').status == 202
    wait_until_current(site, TWO)
    assert (
        site.http("cache", "/api/v1/usage", headers={"Authorization": f"Bearer {token}"})[0] == 401
    )

    assert site.stop("cache") == 0
    origin.put("map", THREE.data)
    wait_until_current(site.start("cache"), THREE, version=3)


def test_every_time_checks_before_it_answers(origin, follow):
    site = follow(f"{origin.url}/map", mode="every-time")
    entry = wait_for(site, state="valid", next_check=None)
    wait_until_current(site, ONE)
    asker, before = Subscriber(site.index), checks(site)
    assert asker.search("something else") == [] and checks(site) == before

    origin.put("map", TWO.data)
    assert ONE.hash not in [record["hash"] for record in asker.search("city")]
    wait_for(site, hash=TWO.hex)
    origin.put("map", THREE.data)
    assert fetch(entry["link_url"]).body.decode().strip() == THREE.link
    before = checks(site)
    asker.sources(THREE)
    wait_until(lambda: checks(site) == before + 1, "a check for the source request")


def test_afca_polls_no_more_often_than_it_is_asked_or_than_its_ttr_allows(origin, follow):
    site = follow(f"{origin.url}/map", mode="afca")
    wait_for(site, state="valid", next_check=None)
    origin.put("map", TWO.data)
    time.sleep(0.5)
    assert origin.statuses("map") == [200]
    assert ONE.hex not in found(site)
    wait_for(site, hash=TWO.hex)

    site.reload("cache", following(f"{origin.url}/map", mode="afca", ttr_min="1h", ttr_max="2h"))
    wait_for(site, next_check=None)
    before = checks(site)
    assert [found(site) for _ in range(5)] == [[TWO.hex]] * 5
    assert checks(site) == before and publication(site)["next_check_in_seconds"] > 3000


@pytest.mark.parametrize(
    "settings, polled",
    [
        ("etag off;", 304),
        ('if_modified_since off; add_header Last-Modified "";', 304),
        ('etag off; if_modified_since off; add_header Last-Modified "";', 200),
    ],
    ids=["date", "etag", "neither"],
)
def test_either_validator_will_do_and_without_any_the_content_decides(
    make_nginx, follow, settings, polled
):
    origin = make_nginx(settings)
    origin.put("map", ONE.data)
    site = follow(f"{origin.url}/map")
    wait_until(lambda: len(origin.statuses("map")) > 2, "some polls")
    assert origin.statuses("map")[1:3] == [polled] * 2
    origin.put("map", ONE.data)
    polls = len(origin.statuses("map"))
    wait_until(lambda: len(origin.statuses("map")) > polls + 1, "more polls")
    wait_until_current(site, ONE, version=1)
    origin.put("map", TWO.data)
    wait_until_current(site, TWO, version=2)


def test_https_is_verified_and_follows_redirects_but_no_proxy_in_the_environment(
    make_nginx, make_site, tmp_path
):
    origin = make_nginx(
        "location = /latest { if (-f $document_root/b) { return 302 /b; } return 302 /a; }",
        tls=True,
    )
    proxy = make_nginx("return 502;")
    origin.put("a", ONE.data, modified=1_000_000)
    url = f"{origin.tls_url}/latest"
    environment = {**os.environ, "no_proxy": "", "https_proxy": proxy.url, "ALL_PROXY": proxy.url}
    site = make_site(following(url)).start("index", "cache", env=environment)
    wait_for_problem(site, "certificate")
    site.reload("cache", following(url, ca_file=str(make_certificate(tmp_path, "another"))))
    wait_for_problem(site, "certificate")
    assert publication(site)["state"] == "missing" and origin.statuses("latest") == []

    site.reload("cache", following(url, ca_file=str(origin.ca_file)))
    wait_until_current(site, ONE)
    # With the same time and size, nginx gives it the same ETag.
    origin.put("b", TWO.data, modified=1_000_000)
    wait_until_current(site, TWO, version=2)
    assert (proxy.folder / "access.log").read_text() == ""

    site.configure(following(url, ca_file=str(origin.folder / "nginx.conf")))
    assert "no certificate" in site.run("paddock-cache", "--check").stderr


def test_a_proxy_is_used_if_it_is_named(origin, make_nginx, follow):
    proxy = make_nginx()
    proxy.put("map", TWO.data)
    wait_until_current(follow(f"{origin.url}/map", proxy=proxy.url), TWO)
    assert origin.statuses("map") == []


def test_each_fault_of_an_origin_is_named(make_nginx, make_site, tmp_path):
    (tmp_path / "local").write_bytes(ONE.data)
    origin = make_nginx(
        f"""location = /file {{ return 302 file://{tmp_path}/local; }}
        location = /loop {{ return 302 /loop; }}
        location = /plain {{ return 302 PLAIN/map; }}
        location = /chunked {{ ssi on; ssi_types *; alias files/map; }}""",
        tls=True,
    )
    origin.put("map", ONE.data)
    origin.put("empty", b"")
    with_password = origin.url.replace("//", "//user:hunter2@")
    faults = {
        f"{origin.url}/file": '"file"',
        f"{origin.url}/loop": "redirects",
        f"{origin.tls_url}/plain": '"http"',
        f"{origin.url}/map": "larger than",
        f"{origin.url}/chunked": "larger than",
        f"{origin.url}/empty": "empty",
        f"{with_password}/absent?key=hunter2": "status 404",
    }
    keys = {"max_size": ONE.size - 1, "ca_file": str(origin.ca_file)}
    entries = [{"name": str(i), "url": url, **keys} for i, url in enumerate(faults)]
    site = make_site({"cache": {"follow": entries}}).start("index", "cache")
    for i, cause in enumerate(faults.values()):
        wait_for_problem(site, cause, str(i))
    assert site.api("cache", "status")["used_bytes"] == 0
    assert "hunter2" not in site.log("cache") + site.run("paddock", "publications").stdout


def test_an_origin_cannot_redirect_to_the_caches_own_machine(network, make_nginx, make_site):
    host = network.host()
    origin = make_nginx("location = /map { return 302 http://127.0.0.1:PORT/inner; }", host=host)
    origin.put("inner", ONE.data)
    site = make_site(following(f"{origin.url}/map"), host).start("index", "cache")
    wait_for_problem(site, "inner address")
    assert origin.statuses("inner") == []


def test_a_version_that_fills_the_cache_replaces_the_last(origin, make_site):
    site = make_site(following(f"{origin.url}/map"))
    site.configure({"cache": {"capacity": ONE.size + 10}})
    wait_until_current(site.start("index", "cache"), ONE)
    origin.put("map", TWO.data)
    wait_until_current(site, TWO)


def test_a_blocked_version_is_not_fetched_again_until_it_is_unblocked(origin, follow):
    site = follow(f"{origin.url}/map")
    wait_until_current(site, ONE)
    site.run("paddock", "block", ONE.hex, check=True)
    wait_for(site, state="missing")
    polls = len(origin.statuses("map"))
    wait_until(lambda: len(origin.statuses("map")) > polls + 2, "more polls")
    assert origin.statuses("map").count(200) == 1
    site.run("paddock", "unblock", ONE.hex, check=True)
    wait_until_current(site, ONE, version=1)

    site.reload("cache", {"cache": {"follow": []}})
    assert publication(site) == {}


def test_a_site_can_follow_another_without_nats_and_takes_its_numbers(make_site, follow):
    owner = make_site().start("index", "cache")
    url = [publish(owner, file) for file in (ONE, TWO)][-1]["url"]
    site = follow(url, mode="push")
    wait_until_current(site, TWO, version=2)
    publish(owner, THREE)
    publish(owner, ONE)
    call_hook(site)
    wait_until_current(site, ONE, version=4)
