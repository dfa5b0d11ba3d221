"""paddock search and get, against seeds that share no code with them."""

import contextlib
import json
import signal
import subprocess
from urllib.parse import quote

import pytest

from support.files import PART, SharedFile
from support.peers import Seed
from support.waiting import wait_until

SONG = SharedFile("Blue Café [live].mp3", 300_000)


@pytest.fixture
def site(make_site):
    return make_site().start("index")


@pytest.fixture
def seed():
    with contextlib.ExitStack() as seeds:
        yield lambda *files, **how: seeds.enter_context(contextlib.closing(Seed(*files, **how)))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_search_gives_a_link_that_get_takes(site, seed, tmp_path):
    seed(site.index, SONG, SharedFile("blue \x1b[2J\u202eevil.exe", 10))
    text = site.run("paddock", "search", "BLUE").stdout
    assert "2 files" in text and "1 source, not cached" in text and SONG.name in text
    assert "\x1b" not in text and "\u202e" not in text
    assert "No file matches" in site.run("paddock", "search", "red&q=blue").stdout

    answer = site.run("paddock", "search", "café", "[live]", "--json").stdout
    (found,) = json.loads(answer)["results"]
    assert (found["size"], found["sources"], found["cached"]) == (SONG.size, 1, False)
    here = tmp_path / "here"
    here.mkdir()
    assert "verified" in site.run("paddock", "get", found["link"], cwd=here).stdout
    assert contents(here) == {SONG.name: SONG.data}


@pytest.mark.parametrize("how", [{"compression": True}, {"low_id": True}])
def test_get_downloads_a_file_of_several_parts(site, seed, tmp_path, how):
    film = SharedFile("film.avi", 2 * PART)
    seed(site.index, film, **how)
    done = site.run("paddock", "get", film.link, "--output", tmp_path / "new" / "in", "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["path"] == str(tmp_path / "new" / "in" / "film.avi")
    assert contents(tmp_path / "new" / "in") == {"film.avi": film.data}


def test_a_source_in_the_link_needs_no_index(make_site, seed, tmp_path):
    source = seed(None, SONG)
    link = f"{SONG.link}|sources,{source.address}:{source.port}|/"
    done = make_site().run("paddock", "get", link, "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert contents(tmp_path / "out") == {SONG.name: SONG.data}


def test_get_stays_in_its_folder_and_overwrites_nothing(site, seed, tmp_path):
    seed(site.index, SONG)
    out = tmp_path / "home" / "out"
    out.mkdir(parents=True)
    (out / "mine.txt").write_text("mine")
    (out / "away").symlink_to(tmp_path / "home" / "target")
    names = ["../up", str(tmp_path / "home" / "x"), "..", ".profile", "mine.txt", "away", "é" * 200]
    for name in names:
        link = f"ed2k://|file|{quote(name, safe='')}|{SONG.size}|{SONG.hex}|/"
        done = site.run("paddock", "get", link, "-o", out)
        assert done.returncode == 0, done.stderr
    (out / "away").unlink()
    saved = contents(out)
    assert saved.pop("mine.txt") == b"mine" and "mine (2).txt" in saved
    assert list(saved.values()) == [SONG.data] * len(names)
    assert not any(name.startswith(".") for name in saved)
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize(
    ("how", "message"),
    [
        (None, "nobody offers this file"),
        ({"corrupt": True}, "did not match the file's hash"),
        ({"held": True}, "still in the queue of 1 source"),
    ],
)
def test_get_says_why_it_gives_up(site, seed, tmp_path, how, message):
    if how:
        seed(site.index, SONG, **how)
    done = site.run("paddock", "get", SONG.link, "-o", tmp_path / "out", "--timeout", "3s")
    assert done.returncode == 1 and message in done.stderr
    assert contents(tmp_path / "out") == {}


def test_an_unfinished_file_has_another_name_and_goes_on_ctrl_c(site, seed, tmp_path):
    source = seed(site.index, SONG)
    source.stop_at = 100_000
    with subprocess.Popen(site.command("paddock", "get", SONG.link, "-o", tmp_path / "out")) as get:
        wait_until(lambda: source.sent, "some data")
        names = list(contents(tmp_path / "out"))
        get.send_signal(signal.SIGINT)
    assert len(names) == 1 and names[0].endswith(".part")
    assert get.returncode == 130 and contents(tmp_path / "out") == {}


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["search", "blue"], 1, "paddock up"),
        (["search", " "], 2, "give the words"),
        (["get", SONG.link], 1, "cannot log in to the index"),
        (["get", "ed2k://|file|short|/"], 2, "cannot read the link"),
        (["get", SONG.link, "--timeout", "soon"], 2, "--timeout"),
        (["get", SONG.link, "-o", "paddock.yaml"], 1, "cannot use the folder paddock.yaml"),
        (["fetch"], 2, "see --help"),
    ],
)
def test_mistakes_are_named(make_site, arguments, status, message):
    site = make_site()
    done = site.run("paddock", *arguments, cwd=site.folder)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr
    assert list(site.folder.iterdir()) == [site.config_file]
