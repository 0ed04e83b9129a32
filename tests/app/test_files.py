"""Open, save and export models and tables."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.gallery import gallery
from tests.io.foreign import EDGES, GRAPHS
from tests.models import (
    chalker_coddington,
)

SAMPLES = Path(__file__).parents[2] / "assets" / "samples"


def test_a_doubt_is_shown_and_can_be_settled(app):
    app.open("fabry-perot").upload("Files…", ring_csv=b"0,1,0\n0,0,1\n1,0,0\n")
    assert app.text("Understood") == "2 nodes, 3 links, periodic in 1 direction"
    doubt = app.page.locator(".notes .guess").inner_text()
    assert "could be the adjacency matrix of 3 nodes" in doubt
    assert "“Square table” set to “adjacency matrix”" in doubt
    app.choose("Square table", "adjacency matrix")
    assert app.text("Understood") == "3 nodes, 3 links, finite"
    opened = app.press("Open this network").model()
    assert opened.network().links.tolist() == [[0, 1], [1, 2], [2, 0]]


def test_a_graph_in_json_is_not_taken_for_a_model(app):
    app.open("fabry-perot").upload("Files…", net_dot=b"digraph { a -> b }")
    assert "net.dot is a Graphviz DOT file" in app.text("Open tables")
    assert app.press("Cancel").page.get_by_label("Files…").get_attribute("accept") is None
    app.upload("Files…", net_json=GRAPHS["JSON"].encode())
    opened = app.press("Use 1, 0").press("Open this network").model()
    assert opened.network().links.tolist() == EDGES


def test_tables_are_shown_before_they_replace_anything(app):
    files = {
        f"{name}_csv": (SAMPLES / f"{name}-excel.csv").read_bytes() for name in ("nodes", "links")
    }
    app.open("fabry-perot").upload("Files…", **files)
    assert app.text("Understood") == "2 nodes, 4 links, periodic in 2 directions"
    assert "semicolons" in app.text("Open tables")
    assert "8 links" in app.text("Network size")
    assert app.control("Open this network").is_disabled()
    assert "lattice_vectors" in app.write("Their lattice vectors", "1, 0").text("Open tables")
    cell = app.press("Use 1, 0; 0, 1").press("Open this network").model().cells[0]
    assert cell.links == chalker_coddington().cells[0].links
    assert cell.node_labels["x"] == (0.25, 0.75)
    assert "8 links" in app.press("Undo").text("Network size")


def test_pasted_rows_and_a_wrong_cell(app):
    app.open().menu("Open", "Paste tables…").write(
        "Pasted tables", "source,sink,shift0\n0,1,0\n1,0,1.5"
    )
    assert all(word in app.text("Open tables") for word in ("row 3", "shift0", "1.5"))
    app.write("Pasted tables", "[[0, 1], [1, 2], [2, 0]]").press("Open this network")
    assert app.columns("result_points")["y"] == pytest.approx(2 * np.pi / 3 * np.array([-1, 0, 1]))


@pytest.mark.parametrize(
    ("item", "name"), [("Tables as xlsx", "net_xlsx"), ("Network as GraphML", "net_graphml")]
)
def test_an_exported_network_opens_again(app, item, name):
    model = chalker_coddington(
        {"op": "cut", "select": [2, 9], "keep": False}, {"op": "relink", "select": [4, 0]}, L=2
    )
    exported = app.open(model).export(item)
    opened = app.upload("Files…", **{name: exported}).press("Open this network").model()
    matrices = [[0.6, 0.8j], [0.8, -0.6j]]
    np.testing.assert_array_equal(opened.network().links, model.network().links)
    np.testing.assert_array_equal(
        *(sw.scattering_equations(m.network(), matrices) for m in (opened, model))
    )


def test_an_address_names_only_gallery_models(app, tmp_path):
    chalker_coddington().replace(title="On the server's disk").save(tmp_path / "private.json")
    assert "The gallery has no model" in app.open(str(tmp_path / "private.json")).message()
    assert app.control("Title").input_value() == "Chalker-Coddington"


def test_a_damaged_link_says_so(app):
    app.go("#m=eJyrVkrLLypRsl")
    assert "The link is damaged or cut short" in app.message()
    assert "256 links" in app.text("Network size")


def test_the_exported_script_and_spectrum(app, tmp_path):
    view = {"node_color": "sublattice", "sweep": {"points": 2, "samples": 2}}
    app.open(chalker_coddington(L=3, theta=0.5).replace(view=view))
    (tmp_path / "model.py").write_bytes(app.export("Python script"))
    printed = subprocess.check_output([sys.executable, "model.py"], cwd=tmp_path, text=True)
    conductance = float(printed.partition("conductance ")[2].split()[0])
    assert app.number("Conductance") == pytest.approx(conductance, abs=6e-5)
    assert app.export("Spectrum as CSV").startswith(b"k0,k1,band,quasienergy\n3.14159")


@pytest.mark.parametrize("name", gallery())
def test_every_gallery_model_opens_solved_at_its_own_address(app, name):
    app.open(name)
    assert app.control("Title").input_value() == gallery()[name].title
    assert app.page.locator(".waiting, .notice.error, .problems .error").count() == 0
    layers = ("points",) if name == "hofstadter-butterfly" else ("lines", "tiles")
    drawn = [len(app.columns(f"result_{layer}")["color"]) for layer in layers]
    assert sum(drawn) > 0
    assert app.address == f"?model={name}"
