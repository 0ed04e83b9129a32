"""What a user gets who installs a wheel: it works from any folder, without the checkout."""

import os
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder
from playwright.sync_api import expect

import scatterworks as sw
from tests.browser.driver import App
from tests.chromium import chromium, watched_page
from tests.serving import ROOT, serving


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_installs_one_package(installed):
    assert [path.name for path in installed.iterdir() if path.suffix != ".dist-info"] == [
        "scatterworks"
    ]
    assert (
        "scatterworks = scatterworks.cli:main"
        in next(installed.glob("*/entry_points.txt")).read_text()
    )


def test_run_and_serve_work_from_any_folder(installed, tmp_path):
    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(installed)}
        return subprocess.check_output(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, text=True
        )

    assert python("-c", "import scatterworks; print(scatterworks.__file__)").startswith(
        str(installed)
    )
    rows = python("-m", "scatterworks", "run", "fabry-perot", "--set", "phi=pi")
    assert float(rows.split(",")[-1]) == pytest.approx(1)
    # These kernels are not compiled yet, and the first page must not wait for them.
    command = [sys.executable, "-m", "scatterworks", "serve"]
    with (
        chromium() as browser,
        serving(command, cwd=tmp_path, PYTHONPATH=str(installed)) as (url, _),
        watched_page(browser) as page,
    ):
        assert App(page, url).open().enter("disorder value", 0).number("Conductance") == 6.0078
        read_the_manual(page)


def read_the_manual(page):
    """Follow Help to the manual, whose pages, pictures and search must need no other host."""
    page.goto(page.locator("#help a").evaluate("link => link.href"))
    expect(page.get_by_role("heading", name="What a network model is")).to_be_visible()
    site = page.url.removesuffix("index.html")
    for source in sorted((ROOT / "docs" / "tutorials").glob("*.md")):
        page.goto(f"{site}tutorials/{source.stem}.html")
        assert page.locator("article img").last.evaluate("picture => picture.naturalWidth") > 100
    page.goto(f"{site}api.html")
    assert (
        sw.carve.__doc__.split()[:3]
        == (
            page.locator("[id='scatterworks.carve'] ~ .doc-contents > p")
            .first.inner_text()
            .split()[:3]
        )
    )
