"""The plain data of a drawing."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import scatterworks as sw
from scatterworks.plotting import style
from scatterworks.plotting.changes import ADDED, LOOKS, NEW, OLD, REMOVED, build_changes
from scatterworks.plotting.colors import Coloring, packed, ramp
from scatterworks.plotting.scene import build_scene
from tests.plotting.examples import (
    chain,
    chalker_coddington,
    cubic,
    empty,
    kagome,
    placed,
    triangle,
)

approx = pytest.approx


def closest(points):
    return pdist(np.column_stack([points.real, points.imag])).min()


def key_texts(paint):
    return [entry["text"] for entry in paint.key]


@pytest.mark.parametrize("network", [chalker_coddington().tile((2, 3)), kagome()])
def test_links_end_where_their_shift_leads(network):
    positions = sw.network.geometry.node_positions(network)
    ends = sw.calculate_link_coordinates(positions, network.links, network.lattice_vectors)
    assert build_scene(network).curves.controls[[0, 3]] == approx(ends @ [1, 1j])


@pytest.mark.parametrize(("n_forward", "n_back"), [(2, 0), (1, 1), (2, 1), (4, 3)])
def test_links_between_the_same_nodes_run_apart(n_forward, n_back):
    network = placed([[0, 1]] * n_forward + [[1, 0]] * n_back, [[0, 0], [1, 1]])
    assert closest(build_scene(network).curves.at(0.5)) > 0.2
    assert closest(build_scene(network).curves.at(0.58)) > 0.2


def test_links_run_apart_from_those_of_the_next_cell():
    middles = build_scene(chain()).curves.at(0.5)
    assert closest(np.r_[middles, middles + 1]) > 0.1


def test_a_link_goes_round_a_node_in_its_way():
    curves = build_scene(placed([[0, 1], [1, 2], [0, 2]], [[0, 0], [1, 0], [2, 0]])).curves
    assert np.abs(curves.at(0.5).imag) == approx([0, 0, 0.32])


@pytest.mark.parametrize("n", [2, 3, 9])
def test_loops_differ(n):
    assert closest(build_scene(sw.Network([[0, 0]] * n)).curves.at(0.5)) > 0.15


def test_a_loop_points_away_from_the_other_links():
    network = placed([[0, 1], [2, 0], [0, 0]], [[0, 0], [1, 1], [-1, 1]])
    assert np.angle(build_scene(network).curves.at(0.5)[2]) == approx(-np.pi / 2)


def test_three_dimensions_are_projected_without_overlap():
    scene = build_scene(cubic().tile((3, 3, 3)))
    assert closest(scene.points) > 0.2
    assert scene.cell.shape == (2, 12)


def test_the_outline_is_the_cell_and_moves_to_nodes_that_lie_outside():
    assert set(build_scene(chalker_coddington()).cell.ravel()) == {0, 1, 1j, 1 + 1j}
    around_origin = build_scene(chalker_coddington(), positions=[[-0.25, -0.25], [0.25, 0.25]])
    assert around_origin.cell.mean() == approx(0)
    assert build_scene(triangle()).cell.size == 0


def test_detached_nodes_are_hidden_unless_asked_for():
    network = triangle().cut(keep_links=[0])
    assert build_scene(network).shown.tolist() == [0, 1]
    assert build_scene(network, show_detached=True).shown.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("network", "n"), [(chain(), 2), (kagome(), 8), (empty(2), 8), (cubic(), 0), (triangle(), 0)]
)
def test_copies_surround_a_cell_of_one_or_two_dimensions(network, n):
    assert len(build_scene(network, show_copies=True).copies) == n


@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(2), nx.petersen_graph(), nx.star_graph(120), nx.grid_2d_graph(30, 20)],
    ids=["pair", "petersen", "star", "grid"],
)
def test_a_layout_is_repeatable_and_keeps_nodes_apart(graph):
    network = sw.Network(list(nx.convert_node_labels_to_integers(graph).edges))
    scene = build_scene(network)
    assert closest(scene.points) > 0.04 * scene.placement.unit
    assert np.array_equal(scene.points, build_scene(network.cut(keep_links=[0])).points)


def test_parts_are_laid_out_side_by_side():
    network = sw.Network.union([sw.Network([[0, 1], [1, 2], [2, 0]])] * 50)
    assert closest(build_scene(network).points) > 0.5


def test_a_lattice_without_coordinates_is_laid_out_as_a_lattice():
    scene = build_scene(sw.Network(chalker_coddington().links).tile((4, 4)))
    assert scene.points == approx(
        build_scene(chalker_coddington().tile((4, 4))).points / 4, abs=1e-5
    )


@pytest.mark.parametrize("vectors", [None, [[0.0, 2.0]]])
def test_a_chain_without_coordinates_runs_along_its_lattice_vector(vectors):
    scene = build_scene(sw.Network(chain().links, lattice_vectors=vectors).tile([4]))
    lengths = np.abs(scene.curves.controls[3] - scene.curves.controls[0])
    assert lengths == approx(lengths.mean(), rel=0.2)


def test_nodes_with_coordinates_stay_while_the_others_are_laid_out():
    points = [[0, 0], [4, 0], [np.nan, np.nan], [np.nan, 1], [np.inf, 0]]
    scene = build_scene(placed([[0, 1], [0, 2], [2, 1], [3, 4]], points))
    assert scene.points[:2] == approx([0, 4])
    assert closest(scene.points) > 1
    assert scene.points[3:].real.min() > 4


def test_categories_get_a_legend_with_missing_values_last():
    network = triangle()
    network.node_labels["kind"] = ["b", None, "a"]
    paint = build_scene(network, node_color="kind").node_paint
    assert key_texts(paint) == ["kind", "a", "b", "missing"]
    first, second = style.CATEGORIES[:2]
    assert paint.colors.tolist() == packed([second, style.FAINT, first]).tolist()


def test_a_long_legend_is_cut_short():
    network = chalker_coddington().tile((3, 3))
    paint = build_scene(network, node_color=[f"n{i}" for i in range(18)]).node_paint
    assert key_texts(paint)[8:] == ["and 10 more, in the same colours"]


def test_numbers_get_a_colour_bar():
    paint = build_scene(
        triangle(), link_color=Coloring([-1, 0, 2.5, np.nan, np.inf], "w")
    ).link_paint
    assert key_texts(paint) == ["w", "2.5", "missing"]
    assert paint.key[1]["low"] == "−1"
    assert paint.colors[[0, 2]].tolist() == packed(ramp("sequential", 2)).tolist()


def test_a_wave_sets_colour_and_width():
    wave = np.array([0, 0.5j, -1 + 1e-9j, -1 - 1e-9j, 1])
    phase = build_scene(triangle(), link_color=Coloring.phase(wave)).link_paint
    intensity = build_scene(triangle(), link_color=Coloring.intensity(wave)).link_paint
    assert phase.colors[2] == phase.colors[3] != phase.colors[4]
    assert intensity.colors[2] == intensity.colors[4] != intensity.colors[1]
    assert 0 < phase.widths[0] < phase.widths[1] < phase.widths[2]
    assert intensity.widths == approx(phase.widths)


@pytest.mark.parametrize(
    "values",
    [
        [1, "one", None],
        [[1], [2], [1]],
        [1j, 2, 3],
        [True, False, True],
        [np.nan] * 3,
        pd.array([1, None, 3], dtype="Int64"),
        pd.Categorical(["u", "v", None]),
        pd.to_datetime(["2020-01-01", None, "2021-01-01"]),
    ],
    ids=["mixed", "lists", "complex", "bool", "nan", "nullable", "categorical", "dates"],
)
def test_any_label_can_colour(values):
    network = triangle()
    network.node_labels[7] = values
    paint = build_scene(network, node_color="7", node_text=7).node_paint
    assert len(set(paint.colors)) == len(set(map(str, values)))


def test_an_incoming_lead_link_is_drawn_where_it_arrives():
    network = chalker_coddington().tile((3, 3))
    leads = build_scene(network, leads=sw.boundary_leads(network)).leads
    assert leads.names == ["left", "right"]
    assert leads.terminals.real == approx(np.where(leads.lead, 3.25, -0.25))
    assert leads.incoming.sum() == 6
    assert leads.directions.real == approx([-1, 1])


def test_a_long_lead_is_named_right_beside_its_ends():
    network = chalker_coddington().tile((8, 20))
    leads = build_scene(network, leads=sw.boundary_leads(network)).leads
    assert leads.anchors.real == approx([-0.25, 8.25])


def test_a_contact_on_a_wall_is_named_outside_the_sample():
    model = sw.load_model("hall-bar")
    leads = build_scene(model.network(), leads=model.smatrix().leads).leads
    outward = {"source": -1, "drain": 1, "top": 1j, "low": -1j}
    assert leads.directions == approx([outward[name.split()[0]] for name in leads.names], abs=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"node_color": "hue"}, "nodes have no column 'hue'.*'node_id', 'x', 'y'"),
        ({"link_text": "x"}, "links have no column 'x'"),
        ({"link_color": [1, 2]}, r"each of 5 links; got shape \(2,\)"),
        ({"node_color": Coloring([1, 2, 3], palette="jet")}, "no palette 'jet'.*sequential"),
        ({"node_color": Coloring([1.0, 2, 3], limits=(1, 1))}, "limits must rise"),
        ({"positions": [[0, 0]]}, "one row for each of 3 nodes"),
        ({"leads": {"in": sw.Lead([9], [])}}, "lead 'in'.*9"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        build_scene(triangle(), **options)


def test_the_overview_keeps_colours_and_holes():
    network = chalker_coddington().tile((100, 100))
    network = network.cut(where="(source_x_1 - 50) ** 2 + (source_y_1 - 50) ** 2 > 100")
    upper = network.links_df(join_nodes=True).source_y_1 > 50
    pixels = build_scene(network, link_color=upper).overview.pixels
    rgba = pixels.view(np.uint8).reshape(*pixels.shape, 4)
    middle = len(pixels) // 2
    assert rgba[middle, middle, 3] == 0
    assert [rgba[row, middle].tobytes().hex() for row in (5, -5)] == ["2563ebff", "e69f00ff"]


def test_changes_show_the_old_and_the_new_course():
    before = chalker_coddington().tile((1, 3))
    after = before.relink([11, 3], mode="sinks")
    changes = build_changes(before, after, removed=[0], added=[1], moved=[[3, 3], [11, 11]])
    assert changes.kind.tolist() == [REMOVED, OLD, OLD, NEW, NEW, ADDED, NEW, NEW]  # These wrap.
    old, new = changes.curves[1:3], changes.curves[3:5]
    assert old.controls[0] == approx(new.controls[0])
    assert (old.sink.tolist(), new.sink.tolist()) == ([5, 0], [0, 5])
    assert len({look.dash for look in LOOKS}) == len({look.marker for look in LOOKS}) == 4
    with pytest.raises(ValueError, match=r"removed.*12"):
        build_changes(before, after, removed=[12], added=[], moved=[])
    with pytest.raises(ValueError, match="moved needs rows"):
        build_changes(before, after, removed=[], added=[], moved=[3, 3])
