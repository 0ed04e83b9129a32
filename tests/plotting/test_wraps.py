"""Links that wrap round a sample, open ports, and the paths through nodes."""

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.plotting.changes import NEW, build_changes
from scatterworks.plotting.geometry.stubs import NOWHERE, tips
from scatterworks.plotting.scene import build_scene
from tests.editing.test_port_order import KAGOME_LINKS, KAGOME_NODES, drawn
from tests.plotting.examples import chalker_coddington


def chords(curves):
    return curves.controls[3] - curves.controls[0]


def crossing(network, sign):
    return np.flatnonzero((network.shifts == [0, sign]).all(axis=1))


@pytest.mark.parametrize("size", [5, 12])
@pytest.mark.parametrize("edit", ["across", "along", "into the bulk", "no shift"])
def test_a_link_that_wraps_is_two_short_pieces_at_its_own_nodes(size, edit):
    before = chalker_coddington().tile((size, size))
    up, down = crossing(before, 1), crossing(before, -1)
    pair = {"across": [up[2], down[1]], "along": [up[-1], up[1]], "into the bulk": [up[2], 1]}
    if edit == "no shift":
        after, expected = sw.set_shifts(before, up[:1], {1: 0}), up[:1].tolist()
    else:
        after = before.relink(pair[edit], mode="sinks")
        # Without a shift, a link across half of the sample is just a long link.
        expected = [1] if edit == "into the bulk" else sorted(pair[edit])
    scene = build_scene(after)
    wraps, first = scene.wraps, scene.curves[scene.wraps.link]
    assert set(expected) <= set(wraps.link) <= set(pair.get(edit, expected))
    assert first.controls[0] == pytest.approx(scene.points[after.links[wraps.link, 0]])
    assert wraps.controls[3] == pytest.approx(scene.points[after.links[wraps.link, 1]])
    assert chords(wraps) == pytest.approx(chords(first))
    assert abs(chords(wraps)).max() < 1.1
    shifts = after.shifts[wraps.link, 1]
    assert (np.sign(chords(wraps).imag) == shifts)[shifts != 0].all()
    assert "wraps round" in [entry["text"] for entry in scene.key[-1]]

    changes = build_changes(before, after, removed=[], added=[], moved=[[n, n] for n in expected])
    new = changes.kind == NEW
    assert sorted(changes.break_at[new]) == [0] * len(expected) + [1] * len(expected)
    assert abs(chords(changes.curves[new])).max() < 1.1


def test_a_standalone_figure_draws_and_colours_both_pieces():
    ribbon = chalker_coddington().tile((1, 3)).relink([11, 3], mode="sinks")
    figure = sw.plot(ribbon, link_color=np.arange(12.0), return_ax=True)
    assert figure.select_one({"name": "arrivals"}).data["value"] == [3, 11]
    links = figure.select_one({"name": "links"}).data
    assert np.hypot(links["x1"] - links["x0"], links["y1"] - links["y0"]).max() < 1


def test_no_link_of_a_cell_or_of_a_plain_tiling_wraps():
    assert not len(build_scene(sw.set_shifts(chalker_coddington(), [0], [3, 0])).wraps)
    for name in ("kagome", "hall-bar", "honeycomb-circulators", "twisted-bilayer-graphene"):
        model = sw.load_model(name)
        for step in range(len(model.steps) + 1):
            assert not len(build_scene(model.network(step)).wraps), (name, step)


@pytest.mark.parametrize("tiled_again", [False, True])
def test_a_stub_points_where_its_link_ran(tiled_again):
    # The canonical links of this cell are not those that were drawn, and walls move some more.
    cell = drawn("hexagonal", KAGOME_NODES, KAGOME_LINKS[::-1]).network()
    history = [cell, cell.tile((3, 3))]
    history.append(whole := sw.close_boundary(history[-1], 1))
    lengths = abs(chords(build_scene(whole).curves))
    lost = [4, 31, lengths.argmax()]
    history.append(whole.cut(keep_links=np.delete(np.arange(whole.n_links), lost)))
    if tiled_again:
        history.append(history[-1].tile((2, 1)))
        whole, lost = whole.tile((2, 1)), [2 * link + copy for link in lost for copy in (0, 1)]
    stubs, links = (
        build_scene(history[-1], earlier=history[:-1]).stubs,
        build_scene(whole).curves[lost],
    )

    def described(nodes, steps):
        return sorted(
            zip(
                nodes.tolist(),
                np.round(steps / abs(steps), 6).imag.tolist(),
                np.round(steps / abs(steps), 6).real.tolist(),
                strict=True,
            )
        )

    leaving, arriving = stubs[stubs.sink == NOWHERE], stubs[stubs.source == NOWHERE]
    assert described(leaving.source, chords(leaving)) == described(links.source, chords(links))
    assert described(arriving.sink, chords(arriving)) == described(links.sink, chords(links))


def test_stubs_do_not_cover_each_other_and_a_removed_node_has_none():
    places = {"x": [0.0, 1.0, 2.0], "y": [0.0] * 3}
    chain = sw.Model(
        cells=[{"links": [[0, 1], [1, 0], [1, 2], [1, 2], [2, 1]], "node_labels": places}]
    ).network()
    stubs = build_scene(chain.cut(keep_links=[0, 1])).stubs
    assert np.maximum(stubs.source, stubs.sink).tolist() == [1, 1, 1]
    assert (tips(stubs).real > 1.3).all()
    assert abs(np.diff(np.sort(tips(stubs).imag))).min() > 0.1
