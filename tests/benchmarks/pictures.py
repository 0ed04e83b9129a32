"""Renew the pictures in docs/pictures: the tutorials' figures, and the screenshots of the app.

    python -m tests.benchmarks.pictures [figures] [screenshots]

The diagram network-model.svg is its own source.
"""

import io
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from PIL import Image

import scatterworks as sw
from tests.browser.driver import App
from tests.chromium import chromium, watched_page
from tests.serving import serving
from tests.test_docs import DOCS, examples, read


def keep(name, png):
    """Store a picture with a palette, which makes it a third as large."""
    path, picture = DOCS / "pictures" / f"{name}.png", Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)
    print(f"{path.name:25} {path.stat().st_size / 1000:4.0f} kB")


def run(page, blocks=None):
    """Run a tutorial, or its first blocks, and return its variables."""
    variables = {"print": lambda *values: None}
    for block in examples(read(page))[:blocks]:
        exec(block.code, variables)
    return variables


def figures():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for page in sorted(DOCS.glob("tutorials/*.md")):
            run(page)
        for path in sorted(Path().glob("*.png")):
            keep(path.stem, path.read_bytes())


def tour(app):
    """Yield each picture's name when the page shows it."""
    app.open()
    yield "app"
    app.tab("Transport").enter("Sweep sizes", "8, 16, 32").press("Solve sweep")
    yield "transport"
    app.menu("New", "Square lattice").choose("Snap to grid", "1/4")
    a, b = (0.25, 0.25), (0.75, 0.75)
    app.click(*a).click(*b).press("Link")
    for source, sink in ((a, b), (a, (-0.25, -0.25)), (b, (1.25, 0.25)), (b, (0.25, 1.25))):
        app.click(*source).click(*sink)
    yield "drawing"
    app.open("kagome").press("Present")
    yield "presenting"


def relink(app):
    script = run(DOCS / "tutorials" / "relink.md", blocks=1)
    ribbon, matrices = script["ribbon"], script["matrices"]
    app.open(sw.Model.from_network(ribbon, matrices, by="sublattice", history=True))
    app.choose("Spectrum of", "step 2: relink")
    app.control("Problems").get_by_text("inherited shift1").click()
    yield "relink-found"
    app.press("Changes of step 2")
    yield "relink"


def first_model(app):
    """Follow the tutorial to the letter."""
    left, top, right = (-0.8, 0), (0, 0.8), (0.8, 0)
    app.open().menu("New", "Finite network")
    app.click(*left).click(*top).click(*right).press("Link")
    for source, sink in ((left, top), (top, right), (left, right)):
        app.click(*source).click(*sink)
    app.press("Lead").drag((-1.5, 0.5), left).drag((-1.5, -0.5), left)
    app.drag(right, (1.5, 0.5)).drag(right, (1.5, -0.5))
    app.menu("Preset", "Phase", within="Group 1×1")
    app.menu("Preset", "Beam splitter", within="Group 2×2")
    app.enter("Sweep points", 61).press("Pin this curve").enter("θ value", "pi/8").press("Fit")
    yield "first-model"


def screenshots():
    with serving() as (url, _), chromium() as browser:
        for scenes in (tour, relink, first_model):
            with watched_page(browser, 1360, 800) as page:
                app = App(page, url)
                for name in scenes(app):
                    app.settle().page.mouse.move(2, 2)
                    keep(name, page.screenshot(animations="disabled"))


if __name__ == "__main__":
    parts = {"figures": figures, "screenshots": screenshots}
    for part in sys.argv[1:] or parts:
        parts[part]()
