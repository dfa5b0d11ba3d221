import pytest

from support.netns import Network, why_no_namespaces
from support.site import Site


@pytest.fixture
def make_site(tmp_path):
    """Makes sites whose processes are stopped, and must stop cleanly, after the test."""
    sites = []

    def make(config=None, host=None):
        sites.append(Site(tmp_path / f"site{len(sites)}", config, host))
        return sites[-1]

    yield make
    problems = [problem for site in sites for problem in site.close()]
    assert not problems


@pytest.fixture
def network(tmp_path):
    """Test hosts in network namespaces. Name it before make_site, so that it is removed last."""
    if reason := why_no_namespaces():
        pytest.skip(reason)
    with Network(tmp_path) as hosts:
        yield hosts
