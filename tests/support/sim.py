"""Runs paddock-sim, and opens its reports."""

import json
import os
import shutil
import subprocess

import pytest

from support.site import BIN

SIM = BIN / "paddock-sim"


def run(*arguments, **options):
    command = [SIM, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def report(*arguments, **options):
    result = run(*arguments, "--json", **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def by(key, rows):
    return {row[key]: row for row in rows}


def charts_drawn(page):
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
    flags += " --disable-background-networking --disable-component-update"
    flags += " --no-sandbox" if os.geteuid() == 0 else ""
    command = [
        chromium,
        *flags.split(),
        f"--user-data-dir={page.parent}/profile",
        "--dump-dom",
        page.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    assert dom.count('data-drawn="yes"') == dom.count("<canvas id=")
    return dom.count("<canvas id=")
