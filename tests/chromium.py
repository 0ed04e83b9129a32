"""A headless Chromium for tests, which may talk to loopback alone."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

HOW_TO_GET = (
    "Chromium not found: install it (`apt-get install chromium`, or `playwright install "
    "chromium`), or point SCATTERWORKS_CHROMIUM at a Chrome binary."
)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@contextmanager
def chromium():
    """Yield a browser, or skip the test and say how to get one."""
    with sync_playwright() as playwright:
        candidates = [
            os.environ.get("SCATTERWORKS_CHROMIUM"),
            *map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]),
            playwright.chromium.executable_path,
        ]
        path = next((path for path in candidates if path and Path(path).exists()), None)
        if path is None:
            pytest.skip(HOW_TO_GET)
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, width=1440, height=900, **options):
    """Yield a page in a fresh context; fail on a console error or a request to another host."""
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    faults = []

    def is_remote(url):
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and parts.hostname not in (
            "localhost",
            "127.0.0.1",
        )

    def block(route):
        faults.append(f"request to another host: {route.request.url}")
        route.abort()

    def heard(message):
        if message.type == "error":
            faults.append(f"{message.text} ({message.location['url']})")

    context.route(is_remote, block)
    page = context.new_page()
    page.on("console", heard)
    page.on("pageerror", lambda error: faults.append(str(error.stack or error)))
    try:
        yield page
    finally:
        context.close()
    assert not faults, "The page reported:\n" + "\n".join(faults)
