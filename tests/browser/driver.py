"""Use the app as a person does: by the names on its controls, with real mouse and key events."""

import os
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import scatterworks as sw
from scatterworks.model import files

_SVG = """async (name) => {
  const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(name))
  return (await view.export("svg").to_blob()).text()
}"""
_COLUMNS = """name => {
  const {data} = Bokeh.documents[0].get_model_by_name(name)
  return Object.fromEntries(Object.entries(data).map(([key, column]) => [key, Array.from(column)]))
}"""
_PIXEL = """([name, x, y]) => {
  const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(name))
  const {left, top} = view.canvas_view.el.getBoundingClientRect()
  return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
}"""
_WATCH_BUSY = """() => {
  window.wasBusy = false
  const look = () => (window.wasBusy ||= document.body.dataset.busy == "true")
  new MutationObserver(look).observe(document.body, {attributeFilter: ["data-busy"]})
}"""


class App:
    def __init__(self, page, url):
        self.page, self.url = page, url
        page.set_default_timeout(int(os.environ.get("SCATTERWORKS_TEST_TIMEOUT_MS", 120_000)))

    def open(self, model=""):
        """Open a gallery model by name, or a `Model` through a share link."""
        # On its way to the address the pointer leaves the page, which then updates its own.
        self.page.locator("html").dispatch_event("pointerleave")
        if isinstance(model, sw.Model):
            self.page.goto(f"{self.url}#m={files.pack(model)}")
        else:
            self.page.goto(self.url + f"?model={model}" * bool(model))
        self.page.wait_for_function("Bokeh.documents[0]?.get_model_by_name('network').stage")
        return self.settle()

    def settle(self):
        """Wait until the server has answered everything and finished its work, and a frame more."""
        idle = "document.body.dataset.busy == 'false'"
        self.page.wait_for_function(idle)
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done, 30)))")
        self.page.wait_for_function(idle)
        return self

    def control(self, label, within=None):
        scope = self.page.get_by_label(within, exact=True) if within else self.page
        return scope.get_by_label(label, exact=True).locator("visible=true")

    def press(self, label, within=None):
        scope = self.page.get_by_label(within, exact=True) if within else self.page
        scope.get_by_role("button", name=label, exact=True).click()
        return self.settle()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()
        return self.settle()

    def menu(self, name, item, within=None):
        self.press(name, within)
        self.page.locator("details[open]").get_by_role("button", name=item, exact=True).click()
        return self.settle()

    def write(self, label, text):
        """Type into a field without leaving it."""
        self.control(label).fill(str(text))
        return self.settle()

    def enter(self, label, text):
        field = self.control(label)
        field.fill(str(text))
        field.press("Enter")
        return self.settle()

    def choose(self, label, option):
        self.control(label).select_option(option)
        return self.settle()

    def key(self, chord):
        self.page.keyboard.press(chord)
        return self.settle()

    def text(self, label):
        return self.control(label).inner_text()

    def number(self, label):
        return float(self.text(label).split()[0].replace("−", "-"))

    def message(self):
        return " ".join(self.page.locator(".toast span").all_inner_texts())

    def columns(self, source):
        return {k: np.array(v) for k, v in self.page.evaluate(_COLUMNS, source).items()}

    def pixel(self, x, y, figure="network"):
        return self.page.evaluate(_PIXEL, [figure, float(x), float(y)])

    def click(self, x, y, figure="network"):
        self.page.mouse.click(*self.pixel(x, y, figure))
        return self.settle()

    def drag(self, *points):
        self.page.mouse.move(*self.pixel(*points[0]))
        self.page.mouse.down()
        for point in points[1:]:
            self.page.mouse.move(*self.pixel(*point), steps=4)
        self.page.mouse.up()
        return self.settle()

    def drawn_texts(self, figure="network"):
        """The texts that a figure paints on its canvas."""
        return {*ElementTree.fromstring(self.page.evaluate(_SVG, figure)).itertext()}

    def export(self, item):
        with self.page.expect_download() as download:
            self.menu("Export", item)
        return Path(download.value.path()).read_bytes()

    def model(self):
        """The model, as Save writes it."""
        with self.page.expect_download() as download:
            self.press("Save")
        return sw.load_model(download.value.path())

    def upload(self, label, **contents):
        # From the disk, since Playwright takes many seconds to hand over a large buffer.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            paths = [Path(folder, name.replace("_", ".")) for name in contents]
            for path, data in zip(paths, contents.values(), strict=True):
                path.write_bytes(data)
            self.page.evaluate(_WATCH_BUSY)
            self.page.get_by_label(label, exact=True).set_input_files(paths)
            self.page.wait_for_function("window.wasBusy")  # The browser first reads the files.
        return self.settle()
