import pytest

from tests.chromium import chromium, watched_page
from tests.plotting.live import serving_figure


# Playwright runs one instance at a time, so none outlives its module.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def live(browser):
    """One page for a whole module; each test starts with `live.show`."""
    with serving_figure() as live, watched_page(browser, 600, 640) as page:
        live.open(page)
        yield live
