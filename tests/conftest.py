import pytest

from support.amule_faults import pytest_runtest_call, pytest_terminal_summary  # noqa: F401
from support.nats import Cable, Nats
from support.netns import Network, why_no_namespaces
from support.nginx import Nginx
from support.sanitizers import pytest_configure, pytest_runtest_makereport  # noqa: F401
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
def make_nats(tmp_path):
    """Starts NATS servers. Name it after network and before make_site."""
    made = []

    def make(**options):
        made.append(Nats(tmp_path / f"nats{len(made)}", **options))
        return made[-1]

    yield make
    for nats in made:
        nats.close()


@pytest.fixture
def make_nginx(tmp_path):
    """Starts web servers. Name it after network."""
    made = []

    def make(locations="", **options):
        made.append(Nginx(tmp_path / f"nginx{len(made)}", locations, **options))
        return made[-1]

    yield make
    for nginx in made:
        nginx.close()


@pytest.fixture
def make_cable():
    cables = []

    def make(endpoint):
        cables.append(Cable(endpoint))
        return cables[-1]

    yield make
    for cable in cables:
        cable.close()


@pytest.fixture
def network(tmp_path):
    """Test hosts in network namespaces. Name it before make_site, so that it is removed last."""
    if reason := why_no_namespaces():
        pytest.skip(reason)
    with Network(tmp_path) as hosts:
        yield hosts
