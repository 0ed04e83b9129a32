"""Renew the pictures of the app in assets/.

python -m tests.benchmarks.screenshots
"""

from PIL import Image

from tests.browser.driver import App
from tests.chromium import chromium, watched_page
from tests.models import ribbon
from tests.serving import ROOT, serving


def pictures(app):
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
    app.open(ribbon({"op": "relink", "select": [11, 3], "mode": "sinks"}).replace(leads={}))
    app.press("Changes of step 2")
    yield "relink"
    app.open("kagome").press("Present")
    yield "presenting"


if __name__ == "__main__":
    with serving() as (url, _), chromium() as browser, watched_page(browser, 1360, 800) as page:
        for name in pictures(App(page, url)):
            page.mouse.move(400, 20)
            page.wait_for_timeout(500)
            page.screenshot(path=(path := ROOT / "assets" / f"{name}.png"))
            Image.open(path).quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)
