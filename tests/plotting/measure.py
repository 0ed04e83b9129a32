"""Time the figure from a network to painted pixels: ``python -m tests.plotting.measure``."""

import time
from functools import partial
from statistics import median

import scatterworks as sw
from scatterworks.plotting.scene import build_scene
from tests.chromium import chromium, watched_page

from .examples import chalker_coddington
from .live import serving_figure

# Reading a pixel makes the browser finish the painting.
_WATCH = """() => {
  const [plot] = Bokeh.index.roots
  plot.repainted.connect(() => {
    plot.canvas_view.primary.ctx.getImageData(0, 0, 1, 1)
    window.painted = Date.now()
  })
}"""


def sample(size, nudge=0.0):
    network = chalker_coddington().tile((size, size))
    network.node_labels.loc[size + 1, "x_1"] += nudge
    return network


def milliseconds(live, action):
    start = live.run(lambda: (time.time(), action())[0])
    live.settle()
    return live.page.evaluate("painted") - 1000 * start


def main():
    with chromium() as browser, serving_figure() as live, watched_page(browser, 600, 640) as page:
        live.open(page)
        page.evaluate(_WATCH)

        def show(network, leads):
            live.view.show(build_scene(network, node_color="sublattice", leads=leads))

        for name, networks in {
            "1,024 links, a node moved": [sample(16, 0.01 * n) for n in range(8)],
            "1,024 links, all new": [sample(size) for size in (15, 16) * 4],
            "16,384 links, all new": [sample(size) for size in (63, 64) * 2],
            "1,000,000 links, as a picture": [sample(size) for size in (499, 500)],
        }.items():
            actions = [partial(show, network, sw.boundary_leads(network)) for network in networks]
            print(f"{name}: {median([milliseconds(live, a) for a in actions][1:]):.0f} ms")
        corners = [500 * 250 + 250, 500 * 280 + 280]
        zoom = milliseconds(live, partial(live.view.focus, nodes=corners))
        print(f"1,000,000 links, zoomed in and drawn in full: {zoom:.0f} ms")


if __name__ == "__main__":
    main()
