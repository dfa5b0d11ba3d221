"""Stock aMules are the only demand for a new file."""

from support import crowd


def test_a_crowd_gets_a_new_file_that_its_owner_sends_once(network, make_site):
    site = make_site(crowd.configuration(read_through="all"), network.host())
    outcome = crowd.Crowd(network, site.start("index", "cache")).download(patience=400)
    print(outcome)
    assert outcome.finished == crowd.CLIENTS
    assert 1 <= outcome.copies_from_handsets <= 1.3
    assert site.metric("cache", "cache_fetched_bytes_total") == crowd.SIZE
