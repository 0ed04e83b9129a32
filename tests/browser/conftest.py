import pytest

from tests.browser.driver import App
from tests.chromium import chromium, watched_page
from tests.serving import serving


@pytest.fixture(scope="package")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def url(browser):
    with serving() as (url, _):
        yield url


@pytest.fixture
def app(browser, url):
    with watched_page(browser) as page:
        yield App(page, url)
