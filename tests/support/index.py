"""Shorthands for tests of the index alone."""

import queue

from support.control import SECRET
from support.peers import Peer
from support.subscriber import Subscriber


def start_index(make_site, settings=None, **top):
    return make_site({"secret": SECRET, "index": settings or {}, **top}).start("index")


class Listener(Peer):
    """Answers a port check, and nothing more."""

    def __init__(self):
        self.hellos = queue.Queue()
        super().__init__()

    def serve(self, link, hello):
        self.hellos.put(hello)


def reachable(site, **options):
    """A subscriber with a HighID."""
    listener = Listener()
    subscriber = Subscriber(site.index, listener.address, listener.port, listener.user, **options)
    subscriber.listener = listener
    return subscriber


def sync(subscriber):
    """Returns once the index has taken all that the subscriber sent before."""
    subscriber.link.send(0x14)
    subscriber.link.expect(0x32)


def sharing(subscriber, *files, **options):
    subscriber.offer(*files, **options)
    sync(subscriber)
    return subscriber
