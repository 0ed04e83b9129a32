import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterworks as sw
from scatterworks.editing.drawing import LATTICES, Drawing, new_model
from scatterworks.network.ports import node_ports
from tests.models import chalker_coddington, mach_zehnder


def ports(model, node):
    return [links.tolist() for links in node_ports(model.network(0), node)]


def test_mach_zehnder_fringes():
    for phi in (0, 1, np.pi):
        s = mach_zehnder().with_values(phi=phi).smatrix()
        assert s.transmission("output 1", "input 1") == pytest.approx(np.sin(phi / 2) ** 2)
        assert s.transmission("output 2", "input 1") == pytest.approx(np.cos(phi / 2) ** 2)


def test_a_half_drawn_model_saves_and_keeps_its_ids():
    drawing = Drawing(new_model(LATTICES["square"]))
    for x in range(3):
        drawing.add_node(x, 0)
    drawing.add_link(2, 2, (1, 0))
    model = sw.Model.from_json(drawing.model().to_json())
    assert model.network().links.tolist() == [[2, 2, 1, 0]]
    assert model.network().n_nodes == 3
    assert model.quasienergies([0.4, 0]) == pytest.approx([0.4])


def test_a_redrawn_link_takes_its_old_ports():
    model = chalker_coddington(theta=0.3)
    drawing = Drawing(model)
    drawing.delete(links=[0])
    assert drawing.renumbered_ports() == [0, 1]
    drawing = Drawing(sw.Model.from_json(drawing.model().to_json()))
    drawing.add_link(0, 1)
    redrawn = drawing.model()
    assert ports(redrawn, 0) == [[3, 0], [1, 2]]
    np.testing.assert_allclose(redrawn.quasienergies([0.5, 1]), model.quasienergies([0.5, 1]))
    clean = {"disorder": 0, "L": 3}
    assert redrawn.with_values(clean).conductance() == pytest.approx(
        model.with_values(clean).conductance()
    )


def test_swapping_ports_swaps_rows_at_that_node_alone():
    model = chalker_coddington(theta=0.3)
    drawing = Drawing(model)
    drawing.swap_ports(0, 1, end=0)
    swapped = drawing.model()
    assert [ports(swapped, 0), ports(swapped, 1)] == [[[1, 0], [2, 3]], [[2, 3], [0, 1]]]
    groups = model.matrices.groups | {"A": model.matrices.groups["A"][::-1]}
    by_hand = model.replace(matrices={"by": "sublattice", "groups": groups})
    np.testing.assert_allclose(swapped.quasienergies([0.5, 1]), by_hand.quasienergies([0.5, 1]))


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["add", "add", "delete", "reverse", "swap"]),
            st.integers(0, 2),
            st.integers(0, 8),
        ),
        max_size=14,
    )
)
def test_no_edit_reorders_the_links_that_it_leaves_alone(moves):
    drawing = Drawing(new_model(LATTICES["chain"]))
    for x in range(3):
        drawing.add_node(x, 0)
    model = drawing.model()
    model = model.replace(cells=[model.cells[0].replace(by_direction=())])  # As from an old file.

    def order(model):
        tags = model.cells[0].link_labels.get("tag", ())
        return [
            [tags[link] for link in side if link >= 0] for n in range(3) for side in ports(model, n)
        ]

    for tag, (move, node, other) in enumerate(moves):
        drawing, touched = Drawing(model), {tag}
        link = other % max(1, len(drawing.links))
        if move == "add" or not drawing.links:
            drawing.label("links", [drawing.add_link(node, other % 3, [tag])], "tag", tag)
        elif move == "swap":
            mates = [
                i
                for i, row in enumerate(drawing.links)
                if row[node % 2] == drawing.links[link][node % 2]
            ]
            touched = {drawing.labels["links"]["tag"][i] for i in (link, mates[0])}
            drawing.swap_ports(link, mates[0], node % 2)
        else:
            touched = {drawing.labels["links"]["tag"][link]}
            drawing.delete(links=[link]) if move == "delete" else drawing.reverse([link])
        before, model = order(model), drawing.model()
        assert model.network().links.tolist() == drawing.links
        for old, new in zip(before, order(model), strict=True):
            assert [t for t in old if t not in touched] == [t for t in new if t not in touched]


def test_deleting_a_node_takes_its_links_and_lead_ends():
    drawing = Drawing(mach_zehnder())
    drawing.delete(nodes=[0])
    cell = drawing.model().cells[0]
    assert cell.links == ((0, 1), (1, 2), (1, 3))
    assert cell.node_labels["lead"] == (None, None, "output 1", "output 2")


def test_reversing_negates_the_shift():
    drawing = Drawing(chalker_coddington())
    drawing.reverse([1])
    assert drawing.links[1] == [1, 0, 1, 1]


@pytest.mark.parametrize("vectors", [[(1, 0), (2, 0)], [(0, 0)], [(1, 0, 0)]])
def test_bad_lattice_vectors(vectors):
    with pytest.raises(sw.ModelError, match="lattice vectors"):
        new_model(vectors)


def test_a_node_can_be_added_to_a_3d_cell_without_coordinates():
    cell = {"links": [[0, 0, 1, 0, 0]], "lattice_vectors": np.eye(3).tolist()}
    drawing = Drawing(sw.Model(cells=[cell], steps=[{"op": "tile", "size": [1, 1, 2]}]))
    drawing.place(np.array([0.5 + 0.5j]))
    drawing.add_node(0.2, 0.3)
    assert drawing.model().network().nodes_df().z_1.tolist() == [0, 1, 0, 1]
