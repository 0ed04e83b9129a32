"""`plot` and `draw_links`."""

import inspect

import numpy as np
import pandas as pd
import pytest
from bokeh.core.validation import check_integrity
from bokeh.models import CategoricalColorMapper, ColorBar, HoverTool, LabelSet, LogColorMapper
from bokeh.plotting import figure

import scatterworks as sw
from scatterworks.plotting.static import Drawing
from scatterworks.plotting.wording import tex_to_unicode
from tests.plotting.examples import chain, chalker_coddington, cubic, empty, triangle

approx = pytest.approx
NODES = [[0, 0], [1, 0]]
LINKS = [[[0, 0], [1, 0]], [[1, 0], [0, 0]]]


def plot(*data, **options):
    return sw.plot(*data, return_ax=True, **options)


def draw(**options):
    return sw.draw_links(NODES, LINKS, return_ax=True, **options)


def data(drawn, name):
    return drawn.select_one({"name": name}).data


def tooltips(drawn, kind):
    (tool,) = (t for t in drawn.select(HoverTool) if t.description == f"{kind} labels")
    columns = tool.renderers[0].data_source.data
    return {label: columns[field[1:]] for label, field in tool.tooltips}


@pytest.mark.parametrize(
    "network", [chalker_coddington(), chain(), cubic(), sw.Network([[0, 1], [1, 1]]), empty()]
)
def test_a_network_gives_a_sound_figure(network):
    drawn = plot(network)
    assert isinstance(drawn, figure)
    assert check_integrity(drawn.references()).error == []
    assert len(data(drawn, "links")["x0"]) == network.n_links


def test_the_figure_is_shown_unless_it_is_returned(monkeypatch):
    shown = []
    monkeypatch.setattr("bokeh.io.show", shown.append)
    assert sw.plot(triangle()) is None
    assert sw.draw_links(NODES, LINKS) is None
    assert [type(drawn) for drawn in shown] == [figure, figure]


def test_plot_takes_the_options_of_draw_links():
    parameters = list(inspect.signature(sw.draw_links).parameters.values())[2:]
    assert [(p.name, p.default) for p in parameters] == [*vars(Drawing()).items()]


def test_the_newest_coordinates_are_used_unless_told_otherwise():
    tiled = chalker_coddington().tile((2, 1)).tile((1, 2))
    nodes = tiled.nodes_df()
    assert data(plot(tiled), "nodes")["y"] == approx(nodes.y_2)
    assert data(plot(tiled, x="x", y="y"), "nodes")["y"] == approx(nodes.y)
    assert data(plot(tiled, x="x"), "nodes")["y"] == approx(nodes.y_2)


def test_shifts_are_drawn_along_the_plotted_axes():
    links = data(plot(cubic(), x="z", y="x"), "links")
    assert (links["x1"] - links["x0"]).tolist() == [0, 0, 1]
    assert (links["y1"] - links["y0"]).tolist() == [1, 0, 0]


def test_tables_and_arrays_draw_what_the_network_does():
    cell = chalker_coddington()
    nodes = cell.nodes_df().assign(name=["p", "q"]).rename(columns={"x": "u"})[::-1]
    links = cell.links_df().assign(start=["p", "p", "q", "q"], end=["q", "q", "p", "p"])
    names = {"x": "u", "node_id": "name", "source": "start", "sink": "end"}
    tables = plot((nodes, links), lattice_vectors=np.eye(2), **names)
    arrays = plot(x=[0.25, 0.75], y=[0.25, 0.75], source=[0], sink=[1])
    for column in ("x0", "y0", "x1", "y1"):
        expected = data(plot(cell), "links")[column]
        assert data(tables, "links")[column] == approx(expected)
        assert data(arrays, "links")[column] == approx(expected[:1])


def test_detached_nodes_are_hidden_unless_asked_for():
    network = triangle().cut(keep_links=[1])
    hidden = plot(network, node_color="x")
    assert data(hidden, "nodes")["value"].tolist() == [2, 1]
    assert tooltips(hidden, "Node")["node_id"] == ["1", "2"]
    assert len(data(plot(network, show_detached=True), "nodes")["x"]) == 3


def test_hover_shows_every_column_or_the_chosen_ones():
    labels = {"name": ["a", "b"], "two words": [0.5, None]}
    assert tooltips(draw(link_labels=labels), "Link") == {
        "name": ["a", "b"],
        "two words": ["0.5", ""],
    }
    chosen = plot(chalker_coddington(), link_hover_fields=["shift0"], link_color="sink")
    assert tooltips(chosen, "Link") == {"shift0": ["0", "-1", "1", "0"]}
    assert not chosen.select(LabelSet)


def test_the_wedge_options_shape_the_hover_area():
    drawn = sw.draw_links(
        NODES, [[[0, 0]], [[1, 0]]], wedge_width=0.3, wedge_transparency=0.4, return_ax=True
    )
    (strips,) = (r for r in drawn.renderers if r.data_source.name == "link_hover")
    assert strips.glyph.fill_alpha == 0.4
    assert np.ptp(strips.data_source.data["ys"][0]) == approx(0.3)


def test_a_larger_arc_radius_flattens_parallel_links():
    rise = [data(draw(arc_radius=radius), "links")["cy0"] for radius in (1, 2)]
    assert rise[0] == approx(2 * rise[1])
    assert rise[0][0] == approx(-rise[0][1]) != 0


def test_static_labels_write_the_first_column():
    drawn = draw(
        label_show_type="static",
        link_labels={"name": [r"\psi_1", r"$\psi_{12}$"], "other": [1, 2]},
        node_labels=pd.DataFrame({"name": ["A", "B"]}, index=[7, 3]),
    )
    texts = sorted(labels.source.data["text"] for labels in drawn.select(LabelSet))
    assert texts == [["A", "B"], ["ψ₁", "ψ₁₂"]]
    assert not drawn.select(HoverTool)


@pytest.mark.parametrize(
    ("tex", "text"),
    [
        (r"\Gamma^2", "Γ²"),
        (r"S_{(0,2)}", "S₍₀,₂₎"),
        (r"a^\dagger_i", "a†ᵢ"),
        (r"\psi_\mathrm{in}", "ψᵢₙ"),
        ("boundary_sink", "boundary_sink"),
        (r"\unknown_{b}", r"\unknown_b"),
    ],
)
def test_simple_tex_becomes_unicode(tex, text):
    assert tex_to_unicode(tex) == text


def test_numbers_get_colour_bars_and_the_users_mapper():
    mapper = LogColorMapper(palette="Viridis256", low=1, high=10)
    options = {"node_colors": [1, 10], "node_colormapper": mapper, "link_colors": [2.0, 5.0]}
    nodes, links = (bar.color_mapper for bar in draw(**options).right)
    assert nodes is mapper
    assert (links.low, links.high) == (2, 5)
    assert not draw(link_colors=[2, 5], show_colorbars=False).select(ColorBar)


def test_css_colours_and_categorical_mappers_are_used_as_given():
    mapper = CategoricalColorMapper(factors=["u", "v"], palette=["red", "blue"])
    drawn = draw(node_colors=["u", "v"], node_colormapper=mapper, link_colors="teal")
    assert data(drawn, "nodes")["value"] == ["u", "v"]
    assert data(drawn, "links")["value"] == ["teal", "teal"]
    assert [bar.color_mapper for bar in drawn.select(ColorBar)] == [mapper]


def test_the_grid_can_be_left_out():
    assert (len(draw().grid), len(draw(show_grid=False).grid)) == (2, 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: draw(label_show_type="always"), "'hover' or 'static'; got 'always'"),
        (lambda: draw(label_show_type="static"), "Static labels need a column"),
        (lambda: draw(label_show_type="static", link_labels={}), "link_labels is empty"),
        (lambda: draw(node_labels={"a": [1]}), "node label 'a' needs 2 values; got 1"),
        (lambda: draw(node_labels=["a", "b"]), "dict of columns or a table; got list"),
        (lambda: draw(link_colors=[1]), "each of 2 links"),
        (lambda: draw(arc_radius=0), "arc_radius must be positive"),
        (lambda: sw.draw_links([[0, 0, 0]], LINKS), r"node_positions.*\(n_nodes, 2\)"),
        (lambda: sw.draw_links(NODES, NODES), r"link_coords.*\(2, n_links, 2\)"),
        (lambda: plot(triangle(), x="u"), "no column 'u'"),
        (lambda: plot(chalker_coddington(), x="sublattice"), "'sublattice' must hold numbers"),
        (lambda: plot(triangle(), link_hover_fields=["u"]), "no column 'u'"),
        (lambda: plot(), "Without data"),
        (lambda: plot(x=[0], y=[0], source=[0], sink=[3]), "ends at 3"),
        (lambda: plot(x=[0, 1], y=[0, 1], node_id=[4, 4], source=[4], sink=[4]), "4 occurs twice"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_wrong_kinds_of_argument_are_named():
    with pytest.raises(TypeError, match=r"no option 'colour'.*node_colors"):
        plot(triangle(), colour="x")
    with pytest.raises(TypeError, match="got str"):
        plot("network")
