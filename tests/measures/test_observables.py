"""Every observable of a sweep, against a closed form or an invariant."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterworks as sw
from scatterworks.charts import band_lines
from tests.models import (
    chalker_coddington,
    chalker_coddington_residual,
    fabry_perot_transmission,
)

T = fabry_perot_transmission(0.8, np.pi / 2)


def measure(model, observable, **view):
    return sw.sweep(model.replace(view=view), observable=observable, workers=1)


@pytest.mark.parametrize(
    ("observable", "column", "expected"),
    [
        ("conductance", "conductance", [T]),
        ("conductance_matrix", "conductance", [T, -T, -T, T]),
        ("resistance", "resistance", [1 / T]),
        ("transmission_eigenvalues", "transmission", [T]),
        ("fano", "fano", [1 - T]),
        ("wave_function", "intensity", [T / 0.36] * 2 + [0.64 * T / 0.36] * 2 + [1 - T, 1, T, 0]),
    ],
)
def test_fabry_perot(observable, column, expected):
    assert measure(sw.load_model("fabry-perot"), observable)[column].tolist() == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("observable", "view", "reason"),
    [
        ("resistance", {"sweep": {"voltage": ["left", "rigth"]}}, "Did you mean 'right'"),
        ("wave_function", {"waves": {"lead": "top"}}, "no lead 'top'"),
        ("wave_function", {"waves": {"channel": 99}}, "no channel 99"),
        ("spectrum", {"spectrum": {"step": 9}}, "no step 9"),
        ("eigenstate", {"spectrum": {"step": 9}}, "no step 9"),
        ("pulse", {}, "waves.start"),
        ("localization", {}, "takes its width from a tiling"),
    ],
)
def test_a_slip_in_the_view_gives_no_plausible_number(observable, view, reason):
    with pytest.raises(sw.ModelError, match=reason):
        measure(sw.load_model("fabry-perot"), observable, **view)


def test_a_pulse_leaves_the_cavity_in_echoes():
    def leaving(time):
        waves = {"start": [5], "time": time}
        return measure(sw.load_model("fabry-perot"), "pulse", waves=waves).intensity[6]

    assert [leaving(time) for time in (3, 4, 7)] == pytest.approx([0.36**2, 0, (0.36 * 0.64) ** 2])


def test_bands_of_chalker_coddington():
    model = chalker_coddington(theta=1.1)
    for observable in ("spectrum", "band_map"):
        rows = measure(model, observable)
        residual = chalker_coddington_residual(rows.quasienergy, 1.1, rows[["k0", "k1"]].to_numpy())
        np.testing.assert_allclose(residual, 0, atol=1e-12)
    assert measure(model, "density").density.mean() * 2 * np.pi == pytest.approx(4)
    assert measure(model, "chern").chern.tolist() == [0] * 4
    assert measure(model, "winding").winding.tolist() == [1] * 4
    state = measure(model, "eigenstate", waves={"near": "0.5"})
    assert (state.quasienergy[0], state.intensity.sum()) == pytest.approx((np.pi / 2 - 1.1, 1))


def test_a_closed_gap_gives_no_integer():
    assert measure(chalker_coddington(), "chern").chern.isna().all()
    assert measure(chalker_coddington(), "winding").winding.isna().all()


@pytest.mark.parametrize("entry", ["cos(θ)", "cos(θ + 0*rand)"])
def test_the_critical_cylinder(entry):
    model = chalker_coddington()
    groups = model.matrices.groups | {"A": [[entry, "i sin(θ)"], ["i sin(θ)", entry]]}
    length = 3000 if "rand" in entry else 40_000
    (row,) = measure(
        model.replace(matrices={"by": "sublattice", "groups": groups}),
        "localization",
        sweep={"length": length},
    ).itertuples()
    assert abs(row.gamma - 0.848) < 3 * np.hypot(row.gamma_error, 0.008)
    assert row.localization_length == pytest.approx(8 / row.gamma)


def test_random_entries_differ_by_node_name_and_sample_and_keep_unitarity():
    entries = [["cos(θ + rand/2)", "i sin(θ + rand/2)"], ["i sin(θ + rand/2)", "cos(θ + rand/2)"]]
    model = chalker_coddington(L=3, disorder=0).replace(
        matrices={"by": "sublattice", "groups": {"A": entries, "B": [["exp(i*randn2)", 0], [0, 1]]}}
    )
    theta = np.pi / 4 + np.random.default_rng([0, 5, *b"rand"]).uniform(-1, 1, 18)[:9] / 2
    phase = np.exp(1j * np.random.default_rng([0, 5, *b"randn2"]).normal(size=18)[9:])
    c, s = np.cos(theta), 1j * np.sin(theta)
    matrices = np.concatenate([np.array([[c, s], [s, c]]), [[phase, 0 * c], [0 * c, c**0]]], axis=2)
    network = model.network()
    expected = sw.smatrix(network, matrices.transpose(2, 0, 1), sw.boundary_leads(network))
    np.testing.assert_allclose(model.smatrix(5).data, expected.data, atol=1e-10)


def test_flux_shifts_the_levels_of_a_ring():
    ring = sw.Network(
        [[0, 1], [1, 2], [2, 3], [3, 0]],
        node_labels=pd.DataFrame({"x": [0, 1, 1, 0], "y": [0, 0, 1, 1]}),
    )
    model = sw.Model.from_network(ring).replace(flux="0.1")
    assert model.quasienergies() == pytest.approx(np.pi / 2 * (np.arange(-2, 2) + 0.1))


@given(st.permutations(range(12)), st.integers(1, 12), st.sampled_from(["sources", "sinks"]))
def test_a_model_of_a_network_keeps_its_links_and_ports(order, kept, mode):
    network = (
        chalker_coddington()
        .network(0)
        .tile((1, 3))
        .relink(order, mode=mode)
        .cut(keep_links=order[:kept])
    )
    again = sw.Model.from_json(sw.Model.from_network(network).to_json()).network()
    np.testing.assert_array_equal(again.links, network.links)
    assert again.nodes_df().equals(network.nodes_df())
    matrix = [[0.6, 0.8j], [0.8, -0.6j]]
    np.testing.assert_array_equal(*(sw.scattering_equations(n, matrix) for n in (again, network)))


@pytest.mark.parametrize("slopes", [[1], [1, -1], [2, 2, -3]])
def test_bands_that_cross_pi_draw_no_vertical_lines(slopes):
    x = np.linspace(0, 2 * np.pi, 100)
    energies = np.sort(np.angle(np.exp(1j * (np.outer(x, slopes) + np.arange(len(slopes))))))
    x0, y0, x1, y1 = band_lines(x, energies).segments.T
    assert abs((y1 - y0) / (x1 - x0)).max() == pytest.approx(max(map(abs, slopes)))
    assert max(y0.max(), y1.max()) >= np.pi
    assert min(y0.min(), y1.min()) <= -np.pi
