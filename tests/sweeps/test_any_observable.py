"""Users' own observables, and numbers other than the conductance against parameters."""

import io

import numpy as np
import pandas as pd
import pytest

import scatterworks as sw
from scatterworks.cli import main
from scatterworks.sweeps.figures import Plot
from tests.app.driver import visiting
from tests.app.reading import tile_middles
from tests.cluster import cluster
from tests.models import (
    chalker_coddington,
    dense_conductance,
    fabry_perot_transmission,
    sample_phases,
)

GRID = {"L": [2, 3], "theta": [0.5, 0.9]}


def check_a_lambda(**where):
    scale = 3  # A lambda takes along what it closes over.
    rows = sw.sweep(
        chalker_coddington(),
        GRID,
        samples=2,
        observable=lambda s: {"g": scale * s.conductance, "angle": s.parameters["theta"]},
        **where,
    )
    assert list(rows) == ["L", "theta", "sample", "g", "angle"]
    assert rows.angle.equals(rows.theta)
    for row in rows.itertuples():
        phases = sample_phases(0, row.sample, row.L)
        assert row.g == pytest.approx(3 * dense_conductance(row.L, row.theta, phases))


@pytest.mark.parametrize("workers", [1, 2])
def test_a_lambda_on_local_workers(workers, monkeypatch):
    monkeypatch.setattr("scatterworks.sweeps.batches._BATCH_SIZE", 5000)  # Work for both.
    check_a_lambda(workers=workers)


def test_a_lambda_on_dask(tmp_path):
    with cluster(tmp_path, n_workers=1) as (client, _):
        check_a_lambda(client=client)


def test_a_function_may_return_a_table_and_edit_its_system():
    def links(system):
        system.network.shifts = 0 * system.network.shifts
        return system.network.links_df()[["link_id", "source"]]

    model = chalker_coddington(L=2)
    rows = sw.sweep(model, samples=2, observable=links)
    assert rows.link_id.tolist() == [*range(16)] * 2
    assert model.network().shifts.any()


@pytest.mark.parametrize(
    ("result", "reason"),
    [
        (0.5, "Return a dict"),
        ({}, "Return a dict"),
        ({"a": [1, 2], "b": [1, 2, 3]}, "shapes"),
        ({"a": np.eye(2)}, "shapes"),
        ({"sample": 1}, "own column 'sample'"),
    ],
)
def test_a_function_that_returns_no_table_is_refused(result, reason):
    with pytest.raises(sw.ModelError, match=reason):
        sw.sweep(sw.load_model("fabry-perot"), observable=lambda _: result)


def test_a_parameter_may_have_the_name_of_a_column():
    cavity = sw.load_model("fabry-perot")
    model = cavity.replace(
        parameters=[*cavity.parameters, {"name": "fano", "value": 0}],
        energy="fano",
        view={"sweep": {"measure": "fano", "against": "fano", "points": 3}},
    ).with_values(phi=0)
    plot = Plot.of(model)
    rows = sw.sweep(model, plot.plan.grid, observable="fano")
    expected = 1 - fabry_perot_transmission(0.8, -2 * rows.fano)
    np.testing.assert_allclose(rows.fano_fano, expected, atol=1e-12)
    np.testing.assert_allclose(plot.figure(rows).chart.series[0].y, expected, atol=1e-12)


def test_a_link_and_a_script_from_python():
    model = chalker_coddington(L=3, theta=0.7)
    script = {"__name__": "exported"}
    exec(model.to_script(), script)
    expected = dense_conductance(3, 0.7, sample_phases(0, 2, 3))
    assert (script["conductance"](2), model.system(2).conductance) == pytest.approx([expected] * 2)
    with visiting() as visit:
        assert visit().go(model.to_link()).model() == model


def two_angles():
    """Chalker-Coddington with an angle for each sublattice. The gaps close where a + b = π/2."""
    a = [["cos(a)", "i sin(a)"], ["i sin(a)", "cos(a)"]]
    b = [["i sin(b)", "cos(b)"], ["cos(b)", "i sin(b)"]]
    model = chalker_coddington(L=2)
    angles = [{"name": name, "value": 0.3, "min": 0.1, "max": 1.3} for name in "ab"]
    return model.replace(
        parameters=[*angles, model.parameter("L")],
        matrices={"by": "sublattice", "groups": {"A": a, "B": b}},
        disorder={},
        view={},
    )


def test_the_phase_diagram_of_the_winding_number_in_run(tmp_path, capsys):
    two_angles().save(tmp_path / "model.json")
    grid = "--observable winding_number --sweep a=0.1:1.3:3 --sweep b=0.1:1.3:3 --workers 1"
    assert main(["run", str(tmp_path / "model.json"), *grid.split()]) == 0
    rows = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert rows.winding.tolist() == (rows.a + rows.b > np.pi / 2).astype(int).tolist()


def test_the_phase_diagram_of_the_winding_number_in_the_app():
    with visiting() as visit:
        app = visit().open(two_angles()).tab("Transport").enter("Sweep points", 3)
        app.choose("Plotted measure", "winding number W").press("Map")
        a, b, winding = tile_middles(app)
    assert len(winding) == 9
    np.testing.assert_array_equal(winding, a + b > np.pi / 2)
