"""The dashboard, as a person uses it."""

import contextlib
import re

import pytest
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from support.caching import crowd, make_popular, quick, state_of, wait_until_served
from support.cluster import joined, wait_until_joined
from support.fetches import Waiter
from support.files import PART, SharedFile
from support.outside import OutsideServer
from support.peers import Downloader, Seed
from support.publishing import edition, publish
from support.site import SERVICES
from support.subscriber import Subscriber
from support.waiting import wait_until

pytestmark = pytest.mark.xdist_group("browser")

MARKUP = "<img src=x onerror=document.title='run'><b>&amp;.mp3"


class Page:
    def __init__(self, browser, site, host="127.0.0.1"):
        self.browser = browser
        self.address = f"http://{host}:{site.admin_ports['index']}/"
        browser.get(self.address)

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def text(self, selector):
        return " ".join(self.all(selector)[0].text.split())

    def shows(self, selector, text):
        wait_until(lambda: text in self.text(selector), f"'{text}' in {selector}", step=0.2)

    def click(self, selector, label):
        def attempt():
            try:
                buttons = [b for b in self.all(f"{selector} button") if b.text == label]
                return buttons and not buttons[0].click()
            except WebDriverException:
                return False  # The row was redrawn, or the toast covers it.

        wait_until(attempt, f"the button {label} in {selector}", step=0.2)

    def enter(self, selector, text):
        wait_until(lambda: self.all(f"{selector} input")[0].is_displayed(), selector)
        self.all(f"{selector} input")[0].clear()
        self.all(f"{selector} input")[0].send_keys(text, Keys.ENTER)


def token_of(site):
    return site.run("paddock", "token", check=True).stdout.strip()


def test_pinning_and_blocking_a_file_named_like_html(make_site, browser):
    site = make_site().start(*SERVICES)
    file = SharedFile(MARKUP, 300_000)
    Seed(site.index, file)
    with crowd(site, 1) as ask:
        wait_until(lambda: all(ask(file)), "the offer")
    page = Page(browser, site)
    page.shows("#popular", MARKUP)

    page.click("#popular", "Pin")
    page.enter("#token-dialog", "a guess")
    page.shows("#token-dialog", "not this site's token")
    assert state_of(site, file) is None
    page.enter("#token-dialog", f" {token_of(site)} ")
    page.shows("#toast", f"Pinned {MARKUP}")
    wait_until_served(site, file)
    for table in ("#stored", "#pins", "#events"):
        page.shows(table, MARKUP)
    page.shows("#stored tbody", "pinned")

    page.click("#stored", "Block")
    page.click("#block-dialog", "Cancel")
    assert site.api("index", "blocks")["blocks"] == []
    page.click("#stored", "Block")
    page.shows("#block-dialog", MARKUP)
    page.enter("#block-dialog", "<i>a notice</i>")
    page.shows("#blocks", "<i>a notice</i>")
    page.shows("#stored", "The cache is empty")
    page.shows("#audit tbody", "block")
    assert Subscriber(site.index).search("mp3") == []
    assert not page.all("body b, body i, main img") and browser.title == "Paddock: default"

    page.click("#blocks", "Unblock")
    page.shows("#blocks", "Nothing was blocked")
    assert site.api("index", "blocks")["blocks"] == []


def test_typed_links_from_another_address(make_site, browser):
    site = make_site().start(*SERVICES)
    file = SharedFile("not offered.bin", 1000)
    page = Page(browser, site, "paddock.test")
    page.shows("#verdict", "Enter the token")
    page.enter("#token-dialog", token_of(site))
    page.shows("#verdict", "Everything is healthy")
    page.shows("#servers", "crawler.servers")

    page.enter("#pin-form", "a song")
    page.shows("#toast", "That did not work")
    page.enter("#pin-form", file.link)
    page.shows("#fetches", file.name)
    page.click("#pins", "Unpin")
    page.shows("#pins", "Nothing is pinned")
    page.enter("#block-form", f" {file.link.lower().replace('|', '%7C')} ")
    page.click("#block-dialog", "Block")
    page.shows("#toast", "Blocked")
    assert [block["hash"] for block in site.api("index", "blocks")["blocks"]] == [file.hex]

    page.click("header", "Forget token")
    page.shows("#verdict", "Enter the token")
    assert not page.all("#figures")[0].is_displayed()


def test_the_first_screen_on_a_phone(make_site, browser):
    site = make_site(quick()).start(*SERVICES)
    file = SharedFile("long" * 40 + "\u202e3pm.exe", 2**20)
    Seed(site.index, file)
    make_popular(site, file)
    for downloader in (Downloader() for _ in range(3)):
        link = downloader.ask_for_slot(site.cache, file)
        link.expect(0x55)
        assert downloader.transfer(link, file) == file.data
        link.send(0x56)

    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    page = Page(browser, site)
    page.shows("#verdict", "Everything is healthy")
    page.shows("#uplink strong", "2 MiB")
    page.shows("#served", "3 MiB for 1 MiB fetched")
    page.shows("#stored", "\\u202e3pm.exe")
    assert page.text("#transit strong") == "0 B"
    run = browser.execute_script
    assert run("return document.documentElement.scrollWidth") == phone["width"]
    assert run("return uplink.getBoundingClientRect().bottom") < phone["height"]
    saved = "Chart.getChart(document.querySelector('canvas')).data.datasets[0].data.at(-1).y"
    assert run(f"return {saved}") * 1024 == 2 * 2**20
    loaded = run("return performance.getEntriesByType('resource').map((entry) => entry.name)")
    assert loaded and all(address.startswith(page.address) for address in loaded)

    site.kill("cache")
    page.shows("#verdict", "The cache is down")
    assert page.text("#uplink strong") == "2 MiB"
    site.kill("index")
    page.shows("#verdict", "The index does not answer")


def test_everyone_sees_the_counts_and_the_token_shows_who_waits(make_site, browser):
    site = make_site({"cache": {"read_through": "all", "fetch_patience": "1h"}}).start(*SERVICES)
    file = SharedFile(MARKUP, PART + 300_000)
    seed = Seed(site.index, file)
    seed.stop_at = PART
    waiter, latecomer = Waiter(site, file), Waiter(site, file)
    waiter.take(waiter.come() or waiter.next_parts())
    page = Page(browser, site)
    page.shows("#services", "fetching 1 file, 1 waiting on a fetch")
    page.shows("#fetches", f"{MARKUP} read through 9.56 MiB 97 % 1 of 2 parts done")
    page.shows("#fetches", "moving 1 waiting 0 taking parts 1 of 1 sending")
    page.shows("#fetches", "Read-through is on for every request")
    page.shows("#waiters", "Enter the token to see it")
    assert waiter.address not in browser.page_source

    page.click("#waiters", "Enter token")
    page.enter("#token-dialog", "a guess")
    page.shows("#waiters", "not this site's token")
    assert page.text("#verdict") == "Everything is healthy" and MARKUP in page.text("#fetches")
    assert not page.all("dialog[open]")

    page.click("#waiters", "Enter token")
    page.enter("#token-dialog", token_of(site))
    page.shows("#waiters", f"{waiter.address} {MARKUP} waiting for the next part")
    page.shows("#waiters", f"{latecomer.address} {MARKUP} sent here, not yet arrived")
    assert re.search(r"next part \d+ s", page.text("#waiters"))
    assert not page.all("body b, main img") and browser.title != "run"

    seed.resume()
    assert waiter.finish() == file.data
    page.shows("#waiters", "Nobody is waiting")
    page.shows("#stored tbody", f"{MARKUP} read through")
    page.shows("#room", "9.56 MiB read through")
    page.click("#stored", "Pin")
    page.shows("#stored tbody", f"{MARKUP} 9.56 MiB")


def test_a_stalled_fetch_and_a_forgotten_token(make_site, browser):
    site = make_site({"cache": {"read_through": "all", "fetch_patience": "1s"}}).start(*SERVICES)
    file = SharedFile("never sent.avi", 2 * PART)
    Seed(site.index, file, held=True)
    waiter = Waiter(site, file)
    waiter.come()
    page = Page(browser, site)
    page.shows("#fetches", "0 of 2 parts done stalled 1 waiting")
    page.click("header", "Enter token")
    page.enter("#token-dialog", token_of(site))
    page.shows("#waiters", waiter.address)

    site.kill("index")
    page.shows("#verdict", "The index does not answer")
    page.click("header", "Forget token")
    page.shows("#waiters", "Enter the token to see it")
    assert waiter.address not in browser.page_source


def test_outside_servers_and_their_loss(make_site, browser):
    with contextlib.closing(OutsideServer()) as server:
        site = make_site({"crawler": {"servers": [server.address]}}).start(*SERVICES)
        page = Page(browser, site)
        page.shows("#servers", f"{server.address} logged in")
        page.shows("#services", "1 of 1 outside server usable")
    page.shows("#verdict", "The crawler needs attention")
    page.shows("#servers", "Next try in")


def test_sites_are_listed_as_they_come_and_go(make_nats, make_site, browser):
    nats = make_nats()
    north = make_site(joined("north", nats.urls)).start("index", "cache", "crawler")
    other = make_site(joined(MARKUP, nats.urls)).start("index", "cache")
    wait_until_joined([north, other])
    page = Page(browser, north)
    page.shows("#services", "2 of 2 sites up")
    page.shows("#site-list", "north (this site) up 0 up 0 0 B of 10 GiB")
    page.shows("#site-list", f"{MARKUP} up")

    other.stop("index")
    page.shows("#site-list", f"{MARKUP} away for")
    page.shows("#verdict", "The cluster needs attention")
    nats.kill(0)
    page.shows("#services", "This site serves alone")


def test_a_site_on_its_own_has_no_such_section(make_site, browser):
    page = Page(browser, make_site().start("index", "cache", "crawler"))
    page.shows("#verdict", "Everything is healthy")
    assert not page.all("#sites")[0].is_displayed() and "Cluster" not in page.text("#services")


def test_publications_show_version_state_and_next_check(make_nginx, make_site, browser):
    origin = make_nginx()
    origin.put("map", edition(1).data)
    entry = {"name": "map.zip", "url": f"{origin.url}/map", "mode": "periodic", "ttr_max": "1s"}
    site = make_site({"cache": {"follow": [entry]}}).start("index", "cache")

    for number in (2, 3):
        publish(site, edition(number, name=MARKUP))
    page = Page(browser, site)
    page.shows("#publications", f"{MARKUP} 2 48.8 KiB valid published here hybrid none needed")
    page.shows("#publications", f"map.zip 1 48.8 KiB valid {origin.url}/map periodic in ")
    origin.stop()
    page.shows("#publications", "possibly stale")
    assert not page.all("#publications img") and browser.title != "run"
