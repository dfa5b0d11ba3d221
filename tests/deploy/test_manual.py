"""The manual agrees with itself and with the programs."""

import functools
import re
import subprocess

import yaml

from support.manual import MANUAL, ROOT, broken_links, links
from support.site import BIN

PAGES = sorted(MANUAL.rglob("*.md"))


def test_every_link_and_anchor_resolves():
    assert broken_links([ROOT / "README.md", *PAGES]) == []


def test_a_missing_page_or_heading_is_a_broken_link(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `top`\n[a](#the-top) [b](page.md#code) [c](no.md)\n```\n# code\n```")
    assert [link.split("/")[-1] for link in broken_links([page])] == ["page.md#code", "no.md#"]


def test_the_index_page_lists_every_page():
    index = MANUAL / "README.md"
    assert {target for target, _ in links(index)} == set(PAGES) - {index}


def keys_under(path, file):
    """The dotted keys that the programs read. Refusing an unknown key, they list the known ones."""
    config = functools.reduce(lambda inner, key: {key: inner}, reversed(path), {"no_such_key": 1})
    file.write_text(yaml.safe_dump(config))
    command = [BIN / "paddock-index", "--check", "--config", file]
    error = subprocess.run(command, capture_output=True, text=True, timeout=60).stderr
    if known := re.search(r"the keys here are: (.*)", error):
        return {key for name in known[1].split(", ") for key in keys_under([*path, name], file)}
    return {".".join(path)}


def test_the_configuration_page_has_exactly_the_keys_that_are_read(tmp_path):
    page = (MANUAL / "reference/configuration.md").read_text().replace("[]", "")
    first_cells = " ".join(re.findall(r"(?m)^\|([^|]*)\|", page))
    assert set(re.findall(r"`(.+?)`", first_cells)) == keys_under([], tmp_path / "probe.yaml")


def test_the_library_page_shows_the_example_as_it_is():
    page = (MANUAL / "developing/protocol-library.md").read_text()
    for name in ("main.cpp", "CMakeLists.txt"):
        assert (ROOT / "examples/ed2k-link" / name).read_text() in page
