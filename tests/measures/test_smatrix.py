"""The lead matrix as a measure, against the closed form of a cavity and against its blocks."""

import numpy as np
import pytest

import scatterworks as sw
from tests.app.driver import visiting
from tests.models import chalker_coddington


def transmitted(phi, r=0.8):
    """The sum over all round trips in the cavity."""
    return (1 - r**2) * np.exp(1j * phi) / (1 - r**2 * np.exp(2j * phi))


def test_every_entry_is_named_by_its_leads_and_channels():
    system = chalker_coddington(L=3, theta=0.7).system(1)
    rows = sw.measure("smatrix", system)
    assert len(rows) == 36
    for _, row in rows.iterrows():
        entry = system.smatrix.submatrix(row["to"], row["from"])[row["row"], row["column"]]
        assert complex(row["real"], row["imag"]) == entry
        assert row["amplitude"] * np.exp(1j * row["phase"]) == pytest.approx(entry)
    assert (rows.amplitude**2).sum() == pytest.approx(6)
    one = sw.measure("smatrix", system, drain="left", column=2)
    assert one[["to", "row", "from", "column"]].to_numpy().tolist() == [["left", 0, "left", 2]]
    assert one.amplitude[0] == abs(system.smatrix.submatrix("left", "left")[0, 2])


def test_an_entry_that_vanishes_has_no_phase():
    system = sw.load_model("fabry-perot").with_values(phi=0).system()
    assert sw.measure("smatrix", system, drain="left").phase.isna().all()


@pytest.mark.parametrize(
    ("settings", "reason"),
    [({"row": 1}, "1 outgoing channel.*no channel 1"), ({"source": "lfet"}, "Did you mean 'left'")],
)
def test_an_entry_that_does_not_exist_is_refused(settings, reason):
    with pytest.raises(sw.ModelError, match=reason):
        sw.measure("smatrix", sw.load_model("fabry-perot").system(), **settings)


def test_amplitude_and_phase_against_a_parameter_in_the_app():
    with visiting() as visit:
        app = visit().open("fabry-perot").enter("Sweep start", 0.1).enter("Sweep stop", 3)
        points = app.choose("Plotted measure", "phase arg S").columns("result_points")
        np.testing.assert_allclose(points["y"], np.angle(transmitted(points["x"])), atol=1e-12)
        app.choose("Plotted measure", "amplitude |S|").choose("Entry drain", "left")
        points = app.columns("result_points")
        np.testing.assert_allclose(points["y"] ** 2, 1 - abs(transmitted(points["x"])) ** 2)
