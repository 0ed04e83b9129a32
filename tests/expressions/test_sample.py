"""Shapes and places in queries, against coordinates and labels read directly."""

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.editing.script.writing import to_script
from scatterworks.expressions.sample import extent, node_points
from scatterworks.gallery import gallery
from scatterworks.model.selections import select
from scatterworks.network.geometry import node_positions
from tests.models import chalker_coddington

CELL = chalker_coddington().network(0)


def ids(network, query, kind="nodes", **values):
    return select(network, kind, query, values).tolist()


@pytest.mark.parametrize("size", [(4, 4), (9, 6)])
def test_shapes_hold_what_their_inequalities_hold(size):
    network, (w, h) = CELL.tile(size), size
    nodes = node_positions(network)
    links = sw.calculate_link_coordinates(nodes, network.links, network.lattice_vectors).mean(0)
    for kind, (x, y) in (("nodes", nodes.T), ("links", links.T)):
        for query, inside in {
            "box(width/2, 0.25 height, width/2, 1)": (abs(x - w / 2) <= w / 4)
            & (abs(y - h / 4) <= 0.5),
            "circle(left + width/2, height/2, R)": (x - w / 2) ** 2 + (y - h / 2) ** 2 <= 2.25,
            "polygon(0, 0, 4, 0, 4, 4)": (y <= x) & (x <= 4),
        }.items():
            assert ids(network, query, kind, R=1.5) == np.flatnonzero(inside).tolist() != []


@pytest.mark.parametrize("name", gallery())
def test_shapes_use_the_coordinates_of_the_drawing(name):
    network = gallery()[name].network()
    np.testing.assert_array_equal(node_points(network)[0], node_positions(network)[:, :2])


def test_the_extent_is_the_supercell_whatever_is_cut_or_inserted():
    network = sw.insert_nodes(CELL.tile((5, 3)).cut(keep_nodes=range(4)), [0, 1, 2, 3])
    assert extent(network) == {"left": 0, "bottom": 0, "width": 5, "height": 3}
    centred = sw.set_label(CELL, "x", [-0.25, 0.25], nodes=[0, 1]).tile((5, 3))
    assert extent(centred) == {"left": -0.5, "bottom": 0, "width": 5, "height": 3}


def test_places_count_cells_through_two_tilings_and_in_each_part():
    twice = CELL.tile((2, 3)).tile((3, 2))
    network = sw.Network.union([twice, CELL.tile((6, 6)), twice])
    points = node_positions(network)
    for part in range(3):
        [node] = ids(network, f"node(1, cell(middle + 1, last), part({part}))")
        assert (node // 72, *points[node]) == (part, 4.75, 5.75)
        links = ids(network, f"link(1, 1, cell(any, last), part({part}))", "links")
        assert len(links) == 6
        assert (network.shifts[links] == [0, 1]).all()
        assert (network.links[links, 0] // 72 == part).all()


def test_a_contact_and_an_inserted_node():
    network = CELL.tile((4, 4))
    [link], [node] = ids(network, "link(0, 1, cell(1, 2))", "links"), ids(network, "node_id == 6")
    assert link == 16 + node
    assert ids(network, "into(node(0, cell(1, 2)))", "links") == ids(network, "sink == 6", "links")
    split = sw.insert_nodes(network, [3, link])
    assert ids(split, "inserted_in(link(0, 1, cell(1, 2)))") == [33]
    assert ids(split, "out_of(inserted_in(link(0, 1, cell(1, 2))))", "links") == [65]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("link(0, 0, cell(4, last))", r"no node 0 in cell \(4, 3\): the sample has 4 × 4 cells"),
        ("link(0, 0, cell(0, 0))", "output 0 of node 0 in cell .0, 0.: an earlier step has cut"),
        ("link(0, 2, cell(0, 0))", "no such output"),
        ("link(0, 0, cell(1, 1), part(1))", "no part 1"),
        ("link(0, 0, cell(1))", "2 numbers"),
        ("link(0, cell(1, 1))", "link is written as"),
        ("link(0, 0, cell(any + 1, 1))", "any is written as"),
        ("node(0, cell(1, 1))", "selects nodes"),
        ("out_of(source == 1)", "out_of is written as"),
        ("circle(source_x, 1, 1)", "no columns"),
        ("circle(1, 1, 1/0)", "not finite"),
        ("circle(1, 1)", "circle is written as"),
        ("source < last()", "inside cell"),
    ],
)
def test_a_wrong_place_or_shape_is_named(query, message):
    with pytest.raises(sw.ModelError, match=message):
        ids(CELL.tile((4, 4)).cut(keep_links=range(1, 64)), query, "links")


def test_names_that_are_also_words_of_the_sample_keep_their_meaning():
    network = sw.set_label(CELL.tile((4, 4)), "last", 1, nodes=[5])
    assert ids(network, "last == 1 or node_id < width + box", width=1, box=1) == [0, 1, 5]
    assert ids(network, "circle(width/2, 2, `width`)", width=1) == ids(network, "circle(2, 2, 1)")
    assert ids(network, "x_1 < width()/2", width=1) == ids(network, "cell0 < 2")
    with pytest.raises(sw.ModelError, match="only a query"):
        chalker_coddington().replace(energy="width()")


@pytest.mark.filterwarnings("ignore:.*not unitary")
def test_the_script_has_every_shape_and_place_at_any_size():
    hole = "circle(width/2, height/2, 0.2*min(width, height)) or polygon(0, 0, 1, 0, 1, 1)"
    steps = [
        {"op": "tile", "size": ["L", "L"]},
        {"op": "insert_nodes", "select": "link(1, 0, cell(middle, last))"},
        {"op": "cut", "of": "nodes", "keep": False, "select": hole},
    ]
    contact = "box(width, 2, 2, 2) or node(0, cell(1, last - 1))"
    second = "out_of(inserted_in(link(1, 0, cell(middle, last))))"
    terminals = {
        "a": {"incoming": f"out_of({contact})", "outgoing": f"into({contact})"},
        "b": {"incoming": second, "outgoing": second},
    }
    model = chalker_coddington().replace(steps=steps, leads={"terminals": terminals})
    script = {"__name__": "exported"}
    exec(to_script(model), script)
    for size in (6, 9):
        resized = model.with_values(L=size)
        links = script["make_networks"](L=size)[-1].links
        np.testing.assert_array_equal(links, resized.network().links)
        assert script["conductance"](L=size) == pytest.approx(resized.conductance(), rel=1e-9)
    with pytest.raises(sw.ModelError, match="cut node 0 in cell"):
        script["conductance"](L=3)
