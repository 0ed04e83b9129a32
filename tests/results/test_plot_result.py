"""`plot_result` and the figures for a paper, against closed forms."""

import io
import re
from pathlib import Path
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import scatterworks as sw
from scatterworks import charts
from scatterworks.plotting.paper import Paper, figure_file
from tests.models import chalker_coddington, fabry_perot_transmission

RUNS = Path(__file__).parents[1] / "model" / "saved" / "runs"
RING = sw.System.of(sw.Network([[0, 0, 1]], lattice_vectors=[[1, 0]]), [[1]])


def of_type(figure, kind):
    return figure.traverse(specs=[lambda element: type(element) is kind])


def points(curve):
    rows = curve.array([0, 1])
    return rows[np.isfinite(rows).all(axis=1)].T


def test_the_band_of_a_ring_is_a_straight_line():
    k = np.linspace(-3, 3, 61)
    [curve] = of_type(sw.plot_result(sw.quasienergies(RING, k), x=k), hv.Curve)
    np.testing.assert_allclose(points(curve), [k, k], atol=1e-12)
    x, energy = points(*of_type(sw.plot_result(RING), hv.Curve))
    np.testing.assert_allclose(np.exp(1j * energy), -np.exp(2j * np.pi * x), atol=1e-9)


def test_crossing_lines_are_chained_without_losing_a_segment():
    x = np.arange(5.0)
    lines = [charts.curve(x, y).segments for y in (x, 4 - x, 0 * x + 2, 0 * x + 2)]
    mixed = np.random.default_rng(0).permutation(np.vstack(lines))
    line = charts.polyline(charts.chained(mixed)).T
    pieces = np.hstack([line[:-1], line[1:]])
    assert np.isnan(line[:, 0]).sum() == 3
    assert sorted(pieces[np.isfinite(pieces).all(axis=1)].tolist()) == sorted(mixed.tolist())


def test_a_legend_leaves_its_corner_only_for_a_curve():
    x = np.linspace(0, 1, 50)
    rising, falling = (charts.Chart(series=(charts.curve(x, y, "a"),)) for y in (x, 1 - x))
    assert rising.free_corner("top_right") == "top_left"
    assert rising.free_corner("bottom_right") == "bottom_right"
    assert falling.free_corner("top_left") == "top_right"


def test_a_sweep_gets_a_curve_for_each_value_of_its_second_parameter():
    phi = np.linspace(0, 3, 12)
    rows = sw.sweep(sw.load_model("fabry-perot"), {"phi": phi, "r": [0.3, 0.8]})
    curves = of_type(sw.plot_result(rows), hv.Curve)
    assert [curve.label for curve in curves] == ["r = 0.3", "r = 0.8"]
    for r, curve in zip((0.3, 0.8), curves, strict=True):
        np.testing.assert_allclose(points(curve), [phi, fabry_perot_transmission(r, phi)])


def test_a_grouped_table_is_plotted_against_its_index_and_a_series_may_be_text():
    rows = pd.DataFrame({"wall": [*"aabb"] * 2, "t": [0.5, 1.5] * 4, "g": np.arange(8.0)})
    a, b = of_type(sw.plot_result(rows.groupby(["wall", "t"])["g"].mean()), hv.Curve)
    assert (a.label, b.label) == ("wall = a", "wall = b")
    np.testing.assert_allclose(points(b), [[0.5, 1.5], [4, 5]])
    with pytest.warns(sw.ResultWarning, match="'z' is complex"):
        sw.plot_result(rows.assign(z=1j))


def test_the_samples_of_a_point_are_pooled_with_their_errors():
    rows = pd.DataFrame({"t": [0.5, 0.5, 1.5], "sample": [0, 1, 0], "g": [1.0, 3, 7]})
    [curve] = of_type(sw.plot_result(rows.assign(g_error=[0.6, 0.8, 0.1]), y="g"), hv.Curve)
    x, y = points(curve)
    np.testing.assert_allclose(np.unique(y[x == 0.5]), [1.5, 2, 2.5])


def test_a_map_of_an_uneven_grid_has_no_gaps_and_a_third_parameter_is_held():
    grid = pd.MultiIndex.from_product([[1, 2], [0.1, 0.2, 0.8], [1.5, 2.5]], names=[*"cab"])
    rows = grid.to_frame().assign(sample=0, product=lambda t: t.a * t.b * t.c)
    with pytest.warns(sw.ResultWarning, match="Only the rows with c = 1"):
        [tiles] = of_type(sw.plot_result(rows, "map"), hv.Rectangles)
    left, bottom, right, top, value = tiles.array().T
    assert ((right - left) * (top - bottom)).sum() == pytest.approx(1.05 * 2)
    assert value[(left < 0.8) & (right > 0.8) & (bottom > 1.9)] == pytest.approx([2])


def test_a_wave_is_painted_on_the_links_that_hold_it():
    line = sw.Network([[0, 1], [1, 2]], node_labels=pd.DataFrame({"x": [0, 1, 2], "y": 0}))
    [segments] = of_type(sw.plot_result(line, wave=[0.1, 1j]), hv.Segments)
    links = segments.data.query("abs(x1 - x) > 0.9").sort_values("x")
    assert links.color.tolist()[1] == "#170f3d"
    assert links.width.iloc[1] > 3 * links.width.iloc[0]
    [bars] = of_type(sw.plot_result(line, "profile", wave=[0.1, 1j]), hv.Rectangles)
    np.testing.assert_allclose(bars["value"], [0.01, 1])


@pytest.mark.parametrize("kind", ["sweep", "phase", "density"])
def test_both_back_ends_draw_a_model(kind, tmp_path):
    model = chalker_coddington(L=2).replace(view={"sweep": {"points": 3, "samples": 2}})
    figure = sw.plot_result(model, kind)
    assert hv.render(figure, backend="bokeh").renderers
    hv.save(figure, tmp_path / "figure.svg", backend="matplotlib")
    assert len(ElementTree.parse(tmp_path / "figure.svg").findall(".//{*}path")) > 10


@pytest.mark.parametrize(
    ("name", "y"),
    [
        ("conductance", "conductance g (e²/h)"),
        ("localization", "Γ = width / ξ"),
        ("pulse", "intensity |ψ|²"),
        ("resistance", "probability density"),
        ("spectrum", "quasienergy E"),
        ("wave_function", "intensity |ψ|²"),
    ],
)
def test_the_files_of_the_release_are_plotted(name, y):
    assert sw.plot_result(RUNS / f"{name}.csv").opts.get(backend="bokeh").kwargs["ylabel"] == y


@pytest.mark.parametrize(
    ("result", "options", "reason"),
    [
        (RING, {"x": "k"}, "x has no effect on a System"),
        (RING, {"wave": [1, 2]}, "each of 1 links"),
        (RING, {"save": "bands.jpg"}, "cannot be saved as 'jpg'"),
        (RING, {"save": "bands.svg", "size": (3.4, 2)}, "from 30 to 420 mm; got 3.4"),
        (RING, {"save": "bands.svg", "size": 86}, "a width and a height"),
        (RING, {"size": (86, 60)}, "Give save too"),
        (RING.network, {}, "use plot"),
        (np.ones(3, complex), {}, "needs its network"),
        (np.ones((3, 2)), {"x": [1, 2]}, "each of 3 rows"),
        (chalker_coddington(), {"kind": "band"}, "Did you mean 'bands'"),
        (RUNS / "conductance.csv", {"y": "conductnace"}, "Did you mean 'conductance'"),
        (RUNS / "conductance.csv", {"kind": "collapse"}, "needs the column gamma"),
        (RUNS / "absent.csv", {}, "Cannot read"),
    ],
)
def test_what_cannot_be_plotted_is_refused(result, options, reason):
    with pytest.raises(sw.InputError, match=reason):
        sw.plot_result(result, **options)


def test_a_file_has_the_size_that_was_asked_for(tmp_path):
    for suffix in ("svg", "pdf", "png"):
        sw.plot_result(RING, save=tmp_path / f"ring.{suffix}", size=(101.6, 50.8))
    svg = ElementTree.parse(tmp_path / "ring.svg").getroot()
    assert (svg.get("width"), svg.get("height")) == ("288pt", "144pt")
    pdf = (tmp_path / "ring.pdf").read_bytes()
    assert re.search(rb"MediaBox \[ 0 0 288 144 \]", pdf)
    assert b"/Type3" not in pdf
    png = Image.open(io.BytesIO((tmp_path / "ring.png").read_bytes()))
    assert (png.size, round(png.info["dpi"][0])) == ((1200, 600), 300)


def test_a_colour_bar_stays_on_the_page_and_a_label_is_no_formula():
    tiles = charts.grid_map(np.array([[0.5, 0.5]]), np.array([1.0]), [0.5], [0.5])
    chart = charts.Chart(tiles=tiles, scale=charts.Scale(r"$\broken$", (0, 2)))
    picture = Image.open(io.BytesIO(figure_file(chart, Paper(format="png")))).convert("L")
    pixels = np.array(picture)
    assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 255
    assert pixels[:, -60:].min() < 50
