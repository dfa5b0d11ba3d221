"""A slow, late and lossy link between a test host and the rest of its network."""

import json
import subprocess

from support.netns import ip
from support.waiting import wait_until

# Four time slots down and two up. The delay and its jitter, in ms, and the loss are for each way.
GPRS = {"down": "53600bit", "up": "26800bit", "delay": "350+100", "loss_percent": 2}


class RadioLink:
    """Not every kernel has netem, so frames pass through wirefilter, between two tap devices."""

    def __init__(self, network, host, down, up, delay, loss_percent):
        self.hub = network.hub
        number = network.hosts.index(host) + 1
        self.cell, self.near, far = f"cell{number}", f"near{number}", f"far{number}"
        self.ip("link", "add", self.cell, "up", "type", "bridge")
        self.ip("link", "set", f"port{number}", "master", self.cell)
        for tap, bridge, rate in ((self.near, self.cell, up), (far, "br0", down)):
            self.ip("tuntap", "add", tap, "mode", "tap")
            self.ip("link", "set", tap, "master", bridge, "up")
            shaper = f"qdisc add dev {tap} root tbf rate {rate} burst 1600 limit 32000"
            subprocess.run(["tc", "-n", self.hub, *shaper.split()], check=True)

        plug = host.folder / "plug"
        self.start(host, "vde_switch", "--hub", "--tap", self.near, "--sock", plug)
        wait_until((plug / "ctl").exists, "vde_switch to start")
        self.start(host, "wirefilter", "-v", f"{plug}:tap://{far}", "-d", delay, "-l", loss_percent)
        wait_until(lambda: "LOWER_UP" in self.ip("link", "show", far), "wirefilter to start")

        # Without these, a failed ARP would tell the sender that coverage is gone.
        for other in network.hosts:
            if other is not host:
                introduce(host, other)
                introduce(other, host)

    def ip(self, *arguments):
        return ip("-n", self.hub, *arguments)

    def start(self, host, *command):
        """These programs run for as long as their input is open, and end with the network."""
        with open(host.folder / f"{command[0]}.log", "wb") as log:
            command = ["ip", "netns", "exec", self.hub, *map(str, command)]
            options = dict(stdin=subprocess.PIPE, stdout=log, stderr=log)
            host.processes.append(subprocess.Popen(command, **options))

    def set_coverage(self, covered):
        """Without coverage, every frame is lost, and neither end is told."""
        self.ip("link", "set", self.near, *(["master", self.cell] if covered else ["nomaster"]))

    def bytes_delivered(self):
        """To the host, with headers."""
        (link,) = json.loads(self.ip("-s", "-j", "link", "show", self.near))
        return link["stats64"]["rx"]["bytes"]


def introduce(host, to):
    (link,) = json.loads(ip("-n", host.namespace, "-j", "link", "show", "eth0"))
    entry = [host.address, "lladdr", link["address"], "dev", "eth0", "nud", "permanent"]
    ip("-n", to.namespace, "neighbour", "replace", *entry)
