"""What a notebook shows of a network and of a model."""

from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import scatterworks as sw
from scatterworks.gallery import gallery
from scatterworks.model.display import model_html
from scatterworks.plotting.display import MOST_COLUMNS, MOST_ROWS

TAGS = {"div", "b", "ol", "li", "table", "thead", "tbody", "tr", "th", "td"}
SVG_TAGS = {"svg", "path", "polygon", "circle", "text"}
MARKUP = ["<script>alert(1)</script>", "</td><img src=x onerror=alert(1)>", "a &amp; <i>b</i>"]


class Page(HTMLParser):
    """Parsed markup, which must be well nested and use none but the display's own tags."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.texts, self._open = [], [], []
        self.feed(html)
        self.close()
        assert self._open == []
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        assert tag in TAGS | SVG_TAGS
        self.elements.append((tag, dict(attrs)))
        self._open.append(tag)

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        self.texts.append(data)

    def all(self, wanted):
        return [attrs for tag, attrs in self.elements if tag == wanted]


def shown(network):
    return Page(network._repr_html_())


def placed(links, **labels):
    return sw.Network(links, node_labels=pd.DataFrame(labels))


@pytest.fixture
def cell():
    return sw.load_model("chalker-coddington").network(0)


def test_a_network_shows_sizes_vectors_tables_and_a_drawing(cell):
    page = shown(cell)
    assert "2 nodes, 4 links, periodic in 2 directions" in page.text
    assert "(1, 0), (0, 1)" in page.text
    assert {"sublattice", "A", "0.25", "shift1", "-1"} <= set(page.texts)
    assert [len(page.all(tag)) for tag in ("circle", "path", "polygon")] == [2, 4, 4]


def test_y_points_up_and_an_arrow_points_at_the_sink():
    page = shown(placed([[0, 1]], x=[0, 0], y=[0, 1]))
    source, sink = (float(circle["cy"]) for circle in page.all("circle"))
    tip, *base = (float(p.split(",")[1]) for p in page.all("polygon")[0]["points"].split())
    assert sink < tip < min(base) < source


def test_parallel_links_opposite_links_and_loops_are_drawn_apart():
    page = shown(placed([[0, 1], [0, 1], [1, 0], [1, 1], [1, 1]], x=[0, 1]))
    corners = [np.array(p["points"].replace(",", " ").split(), float) for p in page.all("polygon")]
    heads = np.reshape(corners, (5, 3, 2)).mean(axis=1) @ [1, 1j]
    assert abs(heads[:, None] - heads)[np.triu_indices(5, 1)].min() > 8


def test_detached_nodes_are_counted_and_not_drawn(cell):
    page = shown(cell.tile((2, 2)).cut(keep_links=[0]))
    assert "8 nodes (6 detached), 1 link," in page.text
    assert len(page.all("circle")) == 2


def test_a_large_network_has_a_small_display(cell):
    large = cell.tile((100, 100))
    large.add_link_label("long " * 1000, "note")
    for number in range(30):
        large.node_labels[f"column{number}"] = number
    page = shown(large)
    assert f"first {MOST_ROWS} of 40,000" in page.text
    assert len(page.all("tr")) == 2 * (1 + MOST_ROWS)
    assert len(page.all("th")) == MOST_COLUMNS + 1 + 6
    assert not page.all("svg")
    assert len(large._repr_html_()) < 20_000


@pytest.mark.parametrize(
    "network",
    [
        sw.Network(np.empty((0, 2), int)),
        sw.Network([[0, 1, 1]]),
        placed([[0, 1]], x=["left", "right"]),
        placed([[0, 1]], x=[0, np.nan]),
        placed([[0, 1]], x=[0, np.inf]),
        placed([[0, 1]], x=[-1e308, 1e308]),
        placed([[0, 1]], odd=[[1, 2], None]),
    ],
)
def test_without_usable_coordinates_there_are_tables_alone(network):
    page = shown(network)
    assert (len(page.all("table")), len(page.all("svg"))) == (2, 0)


@pytest.mark.parametrize(
    "network",
    [placed([[0, 0]], x=[0]), placed([[0, 1]], x=[0, 0], y=[0, 0], z=[0, 1])],
)
def test_a_network_without_extent_is_drawn(network):
    assert len(shown(network).all("path")) == 1
    assert "nan" not in network._repr_html_()


@pytest.mark.parametrize("markup", MARKUP)
def test_markup_in_labels_stays_text(markup):
    network = placed([[0, 1]], x=[0, 1], **{markup: [markup, None]})
    network.add_link_label(markup, markup)
    assert shown(network).texts.count(markup) == 4


def test_a_model_shows_its_recipe_and_its_final_network():
    model = sw.load_model("chalker-coddington").with_values(L=3)
    page = Page(model_html(model))
    expected = {model.title, model.lesson, "theta", "π/4", "Tile L × L", "i*sin(θ)"}
    assert expected | {"Matrix for sublattice = B"} <= set(page.texts)
    assert "18 nodes, 36 links" in page.text


@pytest.mark.parametrize("model", [sw.Model(), *gallery().values()], ids=lambda model: model.title)
def test_every_model_shows(model):
    assert f"{model.network().n_links:,} links" in Page(model_html(model)).text


def test_a_step_that_is_off_is_marked():
    model = sw.load_model("chalker-coddington")
    model = model.replace(steps=[model.steps[0].replace(enabled=False)])
    assert "Tile L × L (switched off)" in Page(model_html(model)).texts


def test_a_model_that_cannot_be_built_shows_why():
    page = Page(model_html(sw.load_model("chalker-coddington").with_values(L=10**6)))
    assert "Step 1 (tile): This tiling would have" in page.text
    assert "Parameters" in page.texts


@pytest.mark.parametrize("markup", MARKUP)
def test_markup_in_a_model_stays_text(markup):
    model = sw.Model().replace(
        title=markup,
        lesson=markup,
        cells=[{"links": [[0, 0]]}],
        steps=[{"op": "union", "cell": markup}],
        matrices={"by": markup, "groups": {markup: [[f"'{markup}'"]]}},
    )
    # The title, the lesson, the step, the column, the group, the entry and the error.
    assert Page(model_html(model)).text.count(markup) == 7
