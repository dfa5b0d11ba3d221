"""The dashboard shows every site."""

import pytest
from test_dashboard import MARKUP, Page

from support.cluster import joined, wait_until_joined

pytestmark = pytest.mark.xdist_group("browser")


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
