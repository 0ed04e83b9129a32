"""Any Lyapunov exponent, on any cross-section."""

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.measures.localization import localization
from scatterworks.model.bands import clean_system
from scatterworks.model.experiment import Experiment
from scatterworks.sweeps.grid import sweep_plan
from tests.app.driver import visiting
from tests.measures.test_cylinders import decay, mirrors
from tests.models import chalker_coddington

WALLS = {"op": "close_boundary", "axes": [1]}


def assert_close(found, exponent, error=0.0):
    assert found.exponent_error < 0.06 * exponent
    assert abs(found.exponent - exponent) < 3 * np.hypot(found.exponent_error, error)


def qr_exponents(strip, slices):
    """Multiply the transfer matrices of a strip's lead matrices, as textbooks do."""
    smatrices = Experiment(strip).solve(range(slices))
    n, logs = len(smatrices[0].data) // 2, []
    Q = np.eye(2 * n)
    for s in smatrices:
        (r, back), (t, far) = (np.hsplit(half, 2) for half in np.vsplit(s.data, 2))
        left = np.linalg.solve(back, np.hstack([-r, np.eye(n)]))
        Q, R = np.linalg.qr(np.vstack([np.hstack([t, 0 * t]) + far @ left, left]) @ Q)
        logs.append(np.log(abs(R.diagonal()))[:n][::-1])
    parts = np.reshape(logs, (20, -1, n)).mean(axis=1)
    return parts.mean(axis=0), parts.std(axis=0, ddof=1) / 20**0.5


def test_the_exponents_of_a_strip_with_walls_agree_with_transfer_matrices():
    model = chalker_coddington(L=2).replace(steps=[{"op": "tile", "size": ["L", "3"]}, WALLS])
    exponents, errors = qr_exponents(model, 1500)
    cell = clean_system(model, 0)
    for n in (1, 2, 3):
        assert_close(localization(model, 0, 8000, n)[1], exponents[n - 1] / 2, errors[n - 1] / 2)
        found = sw.localization_length(cell, 3, 8000, walls=True, exponent=n)
        assert_close(found, exponents[n - 1] / 2, errors[n - 1] / 2)


def test_each_of_several_chains_has_its_exponent():
    model = mirrors("1.3 - 0.4*cell1", (4, 3))
    for n, angle in enumerate([0.5, 0.9, 1.3], 1):
        assert_close(localization(model, 0, 6000, n)[1], decay(angle))
    with pytest.raises(sw.InputError, match="no exponent 4: the cylinder has 3"):
        localization(model, 0, 6000, 4)


def test_a_closed_channel_has_an_infinite_exponent():
    groups = {"2×2": [["0.6*cell1", "√(1 - 0.36*cell1)"], ["√(1 - 0.36*cell1)", "-0.6*cell1"]]}
    model = mirrors(0, (4, 2), matrices={"groups": groups})
    assert_close(localization(model, 0, 2000, 1)[1], -np.log(0.6))
    assert localization(model, 0, 2000, 2)[1].exponent == np.inf


def test_edge_states_leave_the_second_exponent():
    model = chalker_coddington(L=6).with_values(theta=1.3)
    model = model.replace(steps=[*model.steps, WALLS])
    with pytest.raises(sw.InputError, match="choose a higher exponent"):
        localization(model, 0, 2000)
    assert 0.5 < localization(model, 0, 2000, 2)[1].length < 2


@pytest.mark.parametrize(("dim", "width"), [(1, 1), (3, (2, 3))])
def test_chains_and_bars(dim, width):
    along = np.eye(dim, dtype=int)[-1]
    cell, c, s = sw.Network([[0, 0, *along], [0, 0, *-along]]), np.cos(0.9), 1j * np.sin(0.9)
    found = sw.localization_length(cell, [[c, s], [s, c]], width, 4000, axis=dim - 1)
    assert found.exponent == pytest.approx(decay(0.9), rel=0.1)


def test_channels_walls_with_scatterers_and_loss_go_into_the_cylinder():
    model = sw.load_model("spin-quantum-hall").with_values(W=2)
    channels, tile = model.steps
    plain = localization(model.replace(steps=[channels, tile, WALLS]), 0, 2000)[1]
    assert localization(model.replace(steps=[tile, WALLS, channels]), 0, 2000)[1] == plain
    dressed = model.replace(steps=[channels, tile, WALLS | {"scatterers": True}])
    assert_close(localization(dressed, 0, 2000)[1], plain.exponent, plain.exponent_error)
    for disorder in ({"phases": "1"}, {"unitary": "1"}):
        lossy = mirrors(0, propagation={"length": "2", "loss": "0.1"}, disorder=disorder)
        assert localization(lossy, 0, 200)[1].exponent == pytest.approx(0.2)


@pytest.mark.parametrize("step", [WALLS | {"axes": [0]}, {"op": "cut", "select": [0, 1]}])
def test_other_steps_after_the_tiling_are_refused(step):
    model = chalker_coddington(L=2)
    with pytest.raises(sw.ModelError, match="Switch off step 2"):
        localization(model.replace(steps=[*model.steps, step]), 0, 2000)


def test_random_node_matrices_keep_their_released_stream():
    c, s = "cos(θ + rand + randn2/3)", "i*sin(θ + rand + randn2/3)"
    model = sw.load_model("chalker-coddington").with_values(L=2)
    model = model.replace(
        matrices={"by": "sublattice", "groups": {"A": [[c, s], [s, c]], "B": [[s, c], [c, s]]}},
        disorder={"signs": "0.2"},
        energy="0.3",
    )
    assert localization(model, 1, 1200)[1].exponent == pytest.approx(0.636540693080383, rel=1e-9)


def scaling(name, against, **values):
    sweep = {"kind": "scaling", "against": against, "start": 0.6, "stop": 0.7, "points": 2}
    view = {"tab": "transport", "sweep": sweep | {"length": 400}}
    return sw.load_model(name).with_values(values).replace(view=view)


@pytest.mark.parametrize(
    ("name", "against"),
    [("spin-quantum-hall", "theta"), ("quantum-spin-hall", "r"), ("layered-network", "theta")],
)
def test_the_script_repeats_the_cylinders(name, against, capsys):
    model = scaling(name, against, W=2, L=2)
    model = model.replace(
        steps=sorted(model.steps, key=lambda step: step.op == "with_channels"),
        view=model.view.replace(measures={"localization": {"exponent": 3}}),
    )
    rows = sw.sweep(model, sweep_plan(model).grid, observable="localization", workers=1)
    exec(model.to_script(), script := {"__name__": "__main__"})
    np.testing.assert_allclose(np.array(script["rows"])[:, 2], rows.gamma, rtol=1e-8)


def test_the_scaling_view_offers_the_exponent():
    with visiting() as visit:
        app = visit().open(scaling("spin-quantum-hall", "theta", W=2)).enter("Exponent", 3)
        assert app.model().view.measures == {"localization": {"exponent": 3}}
