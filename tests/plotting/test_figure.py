"""What the figure sends to the browser."""

import json

import numpy as np
import pytest
from bokeh.document import Document
from hypothesis import given
from hypothesis import strategies as st

import scatterworks as sw
from scatterworks.plotting.changes import build_changes
from scatterworks.plotting.colors import Coloring
from scatterworks.plotting.figure import NetworkFigure
from scatterworks.plotting.scene import build_scene
from tests.plotting.examples import chain, chalker_coddington, cubic, empty, kagome, triangle

approx = pytest.approx


@pytest.fixture
def view():
    view = NetworkFigure()
    Document().add_root(view.figure)
    return view


def data(view, name):
    return view.layers.sources[name].data


def sent_by(view, action):
    """Return the columns that an action sends to a listening browser, by source."""
    for report in ({"hello": 1}, {"box": [0, 0, 1, 1], "steered": False, "fits": 0}):
        view.figure.select_one({"name": "network_view"}).tags = [json.dumps(report)]
    events = []
    view.figure.document.on_change(lambda event: events.append(event))
    action()
    (parcel,) = events
    tables = parcel.msg_data["tables"].items()
    return {name: [key for key in table if table[key] is not None] for name, table in tables}


def test_no_scene_adds_or_removes_a_model(view):
    models = view.figure.references()
    large = chalker_coddington().tile((80, 80))
    for network in [kagome(), chain(), large, cubic(), empty(2), triangle(), empty()]:
        view.show(build_scene(network, node_color="node_id", link_text="sink", show_copies=True))
        view.mark("order", links=[0])
        assert view.figure.references() == models
        assert len(data(view, "links")["link"]) == (0 if network is large else network.n_links)
        for source in view.layers.sources.values():
            assert len(set(map(len, source.data.values()))) == 1


_VIEW = NetworkFigure()


@given(st.data())
def test_any_network_is_drawn_at_finite_places(draw):
    dim, n = draw.draw(st.integers(0, 4)), draw.draw(st.integers(1, 4))
    row = st.tuples(*[st.integers(0, n - 1)] * 2, *[st.integers(-2, 2)] * dim)
    links = np.array(draw.draw(st.lists(row, min_size=1, max_size=8)))
    links[:, :2] = np.unique(links[:, :2], return_inverse=True)[1].reshape(-1, 2)
    network = sw.Network(links)
    coordinate = st.sampled_from([0.0, 1.0, -1e6, np.nan])
    rows = st.lists(st.tuples(coordinate, coordinate), min_size=n, max_size=n)
    positions = np.array(draw.draw(rows))[: network.n_nodes]
    leads = {"lead": sw.Lead([0], [0])}
    _VIEW.show(build_scene(network, positions=positions, leads=leads, show_copies=True))
    for source in _VIEW.layers.sources.values():
        for name in {"x", "y", "angle", "cx0", "y1"} & source.data.keys():
            assert np.isfinite(source.data[name]).all()


def test_only_what_changed_is_sent_and_in_one_message(view):
    cell = chalker_coddington()
    view.show(build_scene(cell, link_color=Coloring.phase([1, 1, 1, 1])))
    again = build_scene(cell, link_color=Coloring.phase([1, 1j, 1, 1]))
    assert sent_by(view, lambda: view.show(again)) == {"links": ["color"]}
    assert sent_by(view, lambda: view.mark("match", nodes=[1])).keys() == {"match_nodes"}


def test_a_large_cell_shows_only_the_adjoining_edges_of_its_neighbours(view):
    view.show(build_scene(chalker_coddington().tile((20, 20)), show_copies=True))
    ghosts, links = data(view, "ghosts"), data(view, "copy_links")
    reach = 3 * np.sqrt(0.5)  # Three links beyond the cell, which runs from 0 to 20.
    sites = [(x + d, y + d) for x in range(-3, 23) for y in range(-3, 23) for d in (0.25, 0.75)]
    depths = abs(np.array(sites) - 10).max(axis=1) - 10
    expected = {site for site, depth in zip(sites, depths, strict=True) if 0 < depth <= reach}
    assert set(zip(ghosts["x"].tolist(), ghosts["y"].tolist(), strict=True)) == expected
    assert ghosts["shift0"].tolist() == (ghosts["x"] // 20).tolist()
    assert 0 < len(links["link"]) <= 2 * len(expected)
    assert max(map(abs, np.subtract(view.scene.bounds, 10))) <= 10 + reach


def test_links_travel_as_compact_binary_columns(view):
    view.show(build_scene(chalker_coddington().tile((64, 64))))
    assert sum(column.nbytes for column in data(view, "links").values()) < 80 * 16_384


def test_a_small_drawing_far_from_the_origin_keeps_its_shape(view):
    view.show(build_scene(triangle(), positions=1e9 + np.array([[0, 0], [2, 0], [1, 1.5]])))
    assert data(view, "nodes")["x"] - 1e9 == approx([0, 2, 1])


def test_links_that_leave_the_cell_are_dashed_and_end_at_a_copy(view):
    view.show(build_scene(chalker_coddington()))
    assert data(view, "links")["dash"].tolist() == [0, 1, 1, 1]
    assert data(view, "shift_texts")["text"] == ["(−1, −1)", "(+1, 0)", "(0, +1)"]
    ghosts = data(view, "ghosts")
    rows = np.column_stack([ghosts[name] for name in ("node", "shift0", "shift1", "x", "y")])
    assert rows.tolist() == [
        [0, 0, 1, 0.25, 1.25],
        [0, 1, 0, 1.25, 0.25],
        [1, -1, -1, -0.25, -0.25],
    ]


def test_marks_outlive_a_scene(view):
    view.show(build_scene(triangle()))
    view.mark("order", links=[4, 1])
    assert data(view, "order_texts")["text"] == ["1", "2"]
    view.show(build_scene(chalker_coddington()))
    assert data(view, "order_links")["link"].tolist() == [1]
    assert data(view, "order_texts")["text"] == ["2"]
    view.mark("order")
    assert data(view, "order_texts")["text"] == []


def test_ports_are_shown_at_the_selected_node(view):
    view.show(build_scene(chalker_coddington()))
    view.mark("ports", links=[0, 1, 2, 3], texts=["row 0", "row 1", "col 0", "col 1"])
    view.mark("selection", nodes=[0])
    texts = data(view, "ports_texts")
    assert texts["x"] + 1j * texts["y"] == approx([0.5 + 0.5j, 0, 0.5j, 0.5])


def test_bad_marks_are_refused(view):
    with pytest.raises(ValueError, match=r"no layer 'chosen'.*selection"):
        view.mark("chosen", nodes=[0])
    with pytest.raises(ValueError, match="one text for each of 2 links; got 1"):
        view.mark("ports", links=[0, 1], texts=["row 0"])
    with pytest.raises(ValueError, match=r"1\.5"):
        view.mark("match", nodes=[1.5])


def test_changes_come_and_go(view):
    before = triangle()
    after = before.cut(keep_links=[0, 3])
    view.show(build_scene(after))
    view.show_changes(build_changes(before, after, removed=[1, 2, 4], added=[], moved=[]))
    assert data(view, "changes")["link"].tolist() == [1, 2, 4]
    assert data(view, "change_marks")["marker"] == ["x"] * 3
    assert '"removed"' in data(view, "network_state")["json"][0]
    view.show_changes(None)
    assert len(data(view, "changes")["link"]) == 0


def test_detail_says_what_is_left_out(view):
    network = chalker_coddington().tile((80, 80))
    view.show(build_scene(network))
    assert view.detail == "25,600 links are drawn as a shaded area. Zoom in to see them one by one."
    view.mark("match", links=np.arange(25_600))
    assert view.detail.endswith("Only a sample of the marks is drawn.")
    assert len(data(view, "match_links")["link"]) == 2_000
    view.show(build_scene(triangle()))
    assert view.detail == ""
