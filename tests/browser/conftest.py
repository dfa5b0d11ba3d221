import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    # The index treats a visitor who comes by a name as one from another machine.
    "--host-resolver-rules=MAP paddock.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1280,900",
]


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    profile = f"--user-data-dir={tmp_path_factory.mktemp('chromium')}"
    for flag in [*FLAGS, profile] + (["--no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


@pytest.fixture
def browser(chromium):
    """A new tab, in which no script may fail and nothing may break the security policy."""
    first = chromium.current_window_handle
    chromium.switch_to.new_window("tab")
    yield chromium
    log = chromium.get_log("browser")
    chromium.close()
    chromium.switch_to.window(first)
    assert not [line for line in log if line["level"] == "SEVERE" and line["source"] != "network"]
