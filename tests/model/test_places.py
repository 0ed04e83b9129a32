"""Places after any recipe, and relinks by a rule."""

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.editing.edits import put_step
from scatterworks.editing.picking import rule_from_swap
from scatterworks.editing.script.writing import to_script
from scatterworks.model.places import remembered
from scatterworks.model.selections import select
from scatterworks.model.steps import Relink
from scatterworks.network.geometry import node_positions
from tests.models import chalker_coddington

TILE = {"op": "tile", "size": ["L", "L"]}
INSERT = {"op": "insert_nodes", "select": "shift0 > 0"}
RECIPES = {
    "tiled twice": [{"op": "tile", "size": [1, "L"]}, {"op": "close_boundary", "axes": [1]}, TILE],
    "cut": [TILE, {"op": "cut", "select": "box(0.5, 0.5, 0.6, 0.6)", "keep": False}],
    "relinked": [TILE, {"op": "relink", "select": [1, 0]}],
    "inserted twice": [TILE, INSERT, INSERT],
    "inserted between tilings": [TILE, INSERT, {"op": "tile", "size": [2, 1]}],
    "carved and joined": [
        TILE,
        {"op": "carve", "select": "node(0, cell(0, 0))", "scatterers": True},
        {"op": "join"},
    ],
    "inserted in the cell": [INSERT, TILE],
    "unions": [
        TILE,
        INSERT,
        *[{"op": "union", "cell": "cell", "steps": [TILE], "beside": True}] * 2,
    ],
}


def built(steps, size):
    return chalker_coddington(L=size).replace(steps=steps, view={})


@pytest.mark.parametrize("name", RECIPES)
def test_every_node_and_link_has_a_place_of_its_own_at_a_larger_size(name):
    small, large = (built(RECIPES[name], size).network() for size in (3, 6))
    for kind, ids in (("nodes", small.connected_nodes()), ("links", range(small.n_links))):
        queries = [remembered(small, kind, [i]) for i in ids]
        assert all(isinstance(query, str) for query in queries)
        found = [select(large, kind, query, {}).item() for query in queries]
        assert len(set(found)) == len(queries)


def test_the_last_link_and_node_stay_the_last():
    for name in ("tiled twice", "relinked", "inserted twice", "unions"):
        small, large = (built(RECIPES[name], size).network() for size in (3, 6))
        for kind in ("nodes", "links"):
            last = [getattr(network, f"n_{kind}") - 1 for network in (small, large)]
            assert select(large, kind, remembered(small, kind, last[:1]), {}).tolist() == last[1:]


def test_a_whole_row_stays_whole_and_too_many_places_stay_ids():
    small, large = (built([TILE], size).network() for size in (12, 15))
    query = remembered(small, "links", np.flatnonzero(small.shifts[:, 0] > 0), rows=True)
    assert select(large, "links", query, {}).tolist() == [*np.flatnonzero(large.shifts[:, 0] > 0)]
    assert remembered(small, "links", range(90)) == tuple(range(90))


RULE = {"op": "relink", "select": "shift1 < 0", "partners": "shift1 > 0"}


@pytest.mark.parametrize("mode", ["sources", "sinks"])
@pytest.mark.parametrize("offset", [0, 1, -2, 7])
def test_a_rule_treats_all_its_pairs_alike_also_in_the_script(mode, offset):
    model = built([TILE, RULE | {"mode": mode, "offset": offset}], 3)
    script = {"__name__": "exported"}
    exec(to_script(model), script)
    network = model.with_values(L=5).network()
    np.testing.assert_array_equal(script["make_networks"](L=5)[-1].links, network.links)
    ends = sw.calculate_link_coordinates(
        node_positions(network), network.links, network.lattice_vectors
    )
    moved = np.flatnonzero(np.ptp(network.link_map, axis=1))
    steps = np.unique((ends[1] - ends[0])[moved, 0].round(9), return_counts=True)
    expected = sorted([offset, -offset - 1])
    assert np.array(steps).tolist() == [expected, [5, 5]]


def test_a_rule_between_walls_leaves_the_overhang_and_says_so():
    model = built([TILE, {"op": "close_boundary", "axes": [0]}], 5)
    rule = Relink(select="link(0, 0, cell(any, 1))", partners="link(0, 0, cell(any, 3))", offset=2)
    model = put_step(model, 3, rule, insert=True)
    assert not model.network().shifts[:, 0].any()
    assert any("leaves 4 links without a partner" in problem.text for problem in model.problems())


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"select": "shift1 < 0"}, "does not say which takes the end of which"),
        (RULE | {"partners": "shift1 != 0"}, "have 3 and 6"),
        (RULE | {"partners": "shift1 < 0"}, "in both selections"),
        (RULE | {"partners": [0, 1, 2]}, "two queries, or two lists"),
        (RULE | {"along": 2}, "no axis 2"),
        ({"select": "link(0, 0, cell(0, 1)) or link(0, 0, cell(0, last - 1))"}, "one and the same"),
    ],
)
def test_a_relink_without_a_clear_pairing_is_refused(fields, message):
    with pytest.raises(sw.ModelError, match=message):
        built([TILE, {"op": "relink"} | fields], 3).network()


def test_a_rule_on_ids_pairs_them_as_listed_and_knows_what_they_meant():
    model = put_step(built([TILE], 3), 2, Relink(select=(5, 1), partners=(7, 9)), insert=True)
    assert model.network().link_map[[5, 1, 7, 9], 0].tolist() == [7, 9, 5, 1]
    assert any("by id" in problem.text for problem in model.with_values(L=4).problems())


@pytest.mark.parametrize("name", ["chalker-coddington", "twisted-bilayer-graphene"])
@pytest.mark.parametrize("axis", [0, 1])
def test_each_joined_part_counts_its_own_cells(name, axis):
    cell = sw.load_model(name).network(0)
    network = sw.network.join([cell.tile((3, 3)), cell.tile((5, 3)[:: 1 - 2 * axis])], axis)
    for part, end in enumerate((2, 7)):
        node = select(network, "nodes", f"node(0, cell(last, last), part({part}))", {}).item()
        assert network.nodes_df().loc[node, [f"cell{axis}", f"cell{1 - axis}"]].tolist() == [end, 2]


def test_a_narrow_part_has_its_own_edge_and_a_rule_runs_through_joined_parts():
    cell = chalker_coddington().network(0)
    stepped = sw.network.join([cell.tile((3, 8)), cell.tile((3, 5))])
    node = select(stepped, "nodes", "x_1 == 4.75 and y_1 == 4.75", {})
    assert remembered(stepped, "nodes", node) == "node(1, cell(middle, last), part(1))"

    model = built([TILE, {"op": "join"}], 4)
    pair = select(model.network(), "links", "shift1 != 0 and source_cell0 == 5", {})
    rule = Relink(**rule_from_swap(model.network(), pair.tolist(), across=1))
    network = put_step(model, 3, rule, insert=True).with_values(L=6)
    moved = (network.network(3).link_map != network.network(2).link_map).any(axis=1)
    np.testing.assert_array_equal(moved, network.network(2).shifts[:, 1] != 0)
