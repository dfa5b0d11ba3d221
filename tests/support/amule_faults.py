"""A pytest plug-in that gives a test a second try if aMule 2.3.3 is caught in a fault of its own.

No server can cure these. Any other failure stands, since a rerun could hide a race of ours.
"""

import re
import time

import pytest


class AMuleFault(AssertionError):
    """pyproject.toml names this class as the only reason for a rerun."""


def unread_links(amule):
    """The far end of each link with bytes that aMule has not read, and how many."""
    rows = [line.split() for line in amule.host.run("ss", "-Htn").stdout.splitlines()]
    return {(row[4], int(row[1])) for row in rows if int(row[1]) > 1}


def fault_of(amule):
    if amule.process.poll() is not None:
        return None
    before = unread_links(amule)
    time.sleep(2)
    deaf_to = {far_end for far_end, _ in before & unread_links(amule)}
    if deaf_to & {"{}:{}".format(*server) for server in amule.servers}:
        return "it has stopped reading its link to the server"
    # The cache must cure this for a client that it can dial.
    if deaf_to and amule.is_firewalled:
        return "it has stopped reading a peer's link, and takes no call while it is firewalled"
    if re.search(r"\[100\.0%\].* - Completing", amule.command("show dl")):
        return "it has every byte of a file, and never runs the task that completes it"
    return None


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call(item):
    outcome = yield
    network = item.funcargs.get("network")
    if outcome.excinfo is None or network is None:
        return
    for amule in (host.amule for host in network.hosts if host.amule):
        if fault := fault_of(amule):
            message = f"the aMule at {amule.host.address}: {fault}"
            item.user_properties.append(("aMule's fault", message))
            raise AMuleFault(message) from outcome.excinfo[1]


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.stats.get("rerun", []):
        fault = dict(report.user_properties).get("aMule's fault")
        terminalreporter.write_line(f"Rerun {report.nodeid}, because of {fault}")
