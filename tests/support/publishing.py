"""Steps that tests of publications share."""

import collections
import contextlib
import http.client
import json
import random
import urllib.parse

from support.files import SharedFile
from support.waiting import wait_until

NAME = "city map.zip"

Answer = collections.namedtuple("Answer", "status headers body")


def edition(number, size=50_000, name=NAME):
    return SharedFile(name, data=random.Random(number).randbytes(size))


def try_to_publish(site, file, *flags):
    (site.folder / "build output").write_bytes(file.data)
    return site.run("paddock", "publish", file.name, site.folder / "build output", *flags)


def publish(site, file, *flags):
    result = try_to_publish(site, file, "--json", *flags)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def publication(site, name=NAME):
    """Empty if the site has none of that name."""
    listed = site.api("cache", "publications")["publications"]
    return next((entry for entry in listed if entry["name"] == name), {})


def wait_for(site, name=NAME, **fields):
    """Returns the publication once it has these values."""

    def matching():
        entry = publication(site, name)
        return entry if entry and all(entry[key] == fields[key] for key in fields) else None

    return wait_until(matching, f"{name} to have {fields}")


def wait_for_problem(site, text, name=NAME):
    wait_until(lambda: text in (publication(site, name).get("problem") or ""), f"'{text}'")


def found(site, words="map"):
    """The hashes that a search lists."""
    query = urllib.parse.urlencode({"q": words})
    return [result["hash"] for result in site.api("index", f"search?{query}")["results"]]


def wait_until_current(site, file, **fields):
    wait_for(site, file.name, hash=file.hex, **{"state": "valid", **fields})
    wait_until(lambda: found(site, file.name) == [file.hex], "the search to list it alone")


def fetch(url, method="GET", headers=None, address="127.0.0.1", body=None):
    parts = urllib.parse.urlsplit(url)
    link = http.client.HTTPConnection(parts.netloc, timeout=30, source_address=(address, 0))
    with contextlib.closing(link):
        link.request(method, url.split(parts.netloc, 1)[1], body, headers or {})
        response = link.getresponse()
        return Answer(response.status, response.headers, response.read())


def call_hook(site, name=NAME):
    token = site.run("paddock", "token", "--hook", name, check=True).stdout.strip()
    url = publication(site, name)["url"] + "/changed"
    assert fetch(url, "POST", {"Authorization": f"Bearer {token}"}).status == 202
