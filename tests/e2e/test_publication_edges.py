"""Publications at awkward moments."""

import json
import socket
import urllib.parse

from support.peers import Seed
from support.publishing import (
    NAME,
    edition,
    fetch,
    found,
    publication,
    publish,
    wait_for,
    wait_for_problem,
    wait_until_current,
)
from support.subscriber import Subscriber
from support.waiting import wait_until

QUICK = {"ttr_min": "200ms", "ttr_max": "500ms"}


def test_a_resumed_download_with_a_precondition_never_gets_another_version(make_site):
    site = make_site().start("index", "cache")
    url = publish(site, edition(1))["url"]
    first = fetch(url).headers
    conditions = [{"If-Match": first["ETag"]}, {"If-Unmodified-Since": first["Last-Modified"]}]

    def statuses():
        return [fetch(url, headers={"Range": "bytes=100-", **one}).status for one in conditions]

    assert statuses() == [206, 206]
    publish(site, edition(2))
    assert statuses() == [412, 412]


def test_two_publications_with_the_same_content_are_found_by_both_names(make_site):
    site = make_site().start("index", "cache")
    files = [edition(1, name=name) for name in ("beta.bin", "stable.bin")]
    for file in files:
        publish(site, file)
    for file in files:
        wait_until(lambda: found(site, file.name) == [file.hex], file.name)
        assert [r["name"] for r in Subscriber(site.index).search(file.name)] == [file.name]
    assert found(site, "bin") == [files[0].hex]


def test_a_first_version_that_never_came_hides_nothing_after_a_restart(make_site):
    site = make_site().start("index", "cache")
    Seed(site.index, edition(1))
    token = site.run("paddock", "token").stdout.strip()
    body = json.dumps({"link": edition(2).link})
    site.http("index", "/api/v1/publications", "POST", body, {"Authorization": f"Bearer {token}"})
    wait_until(lambda: not found(site), "the name to be taken")
    site.stop("cache")
    site.start("cache")
    wait_until(lambda: found(site) == [edition(1).hex], "the name to be given back")


def test_slow_downloads_hold_up_no_other_check(make_nginx, make_site):
    origin = make_nginx("location /slow/ { alias files/; limit_rate 2k; }")
    origin.put("map", edition(1).data)
    origin.put("big", bytes(2_000_000))
    slow = [{"name": f"big {i}", "url": f"{origin.url}/slow/big", **QUICK} for i in range(20)]
    follow = [*slow, {"name": NAME, "url": f"{origin.url}/map", **QUICK}]
    site = make_site({"cache": {"follow": follow}}).start("index", "cache")
    wait_until_current(site, edition(1))
    origin.put("map", edition(2).data)
    wait_until_current(site, edition(2))


def test_a_version_is_not_downloaded_again_while_a_reader_holds_its_room(make_nginx, make_site):
    origin = make_nginx()
    old, new = edition(1, 8_000_000), edition(2, 8_000_000)
    origin.put("map", old.data)
    follow = [{"name": NAME, "url": f"{origin.url}/map", **QUICK}]
    site = make_site({"cache": {"capacity": "12 MB", "follow": follow}}).start("index", "cache")
    wait_until_current(site, old)
    url = urllib.parse.urlsplit(publication(site)["url"])
    with socket.socket() as reader:
        reader.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        reader.connect((url.hostname, url.port))
        reader.sendall(f"GET {url.path} HTTP/1.1\r\nHost: cache\r\n\r\n".encode())
        reader.recv(100)
        origin.put("map", new.data)
        wait_for(site, state="stale")
        wait_for_problem(site, "the cache's room")
        assert site.metric("cache", "cache_publication_fetched_bytes_total") <= 2 * old.size
    wait_until_current(site, new)


def test_a_password_that_would_break_its_url_is_refused_and_not_shown(make_site):
    for key in ("url", "proxy"):
        entry = {"name": NAME, "url": "http://127.0.0.1/x", key: "http://me:hun/ter@127.0.0.1/x"}
        result = make_site({"cache": {"follow": [entry]}}).run("paddock-cache", "--check")
        assert result.returncode == 2 and "%2F" in result.stderr and "hun" not in result.stderr
