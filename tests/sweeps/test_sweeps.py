import threading

import numpy as np
import pandas as pd
import pytest

import scatterworks as sw
from scatterworks.sweeps.figures import Plot
from tests.cluster import cluster
from tests.models import chalker_coddington, dense_conductance, sample_phases

GRID = {"L": [3, 24], "θ": [0.5, np.pi / 4]}


@pytest.fixture(scope="module")
def serial():
    return sw.sweep(chalker_coddington(), GRID, samples=120, seed=5, workers=1)


def test_the_table_is_tidy_and_right(serial):
    assert list(serial) == ["L", "theta", "sample", "conductance"]
    assert len(serial) == 480
    for row in serial[serial.L == 3].iloc[::37].itertuples():
        expected = dense_conductance(3, row.theta, sample_phases(5, row.sample, 3))
        assert row.conductance == pytest.approx(expected, abs=1e-10)


def test_results_do_not_depend_on_workers_or_order(serial):
    backwards = {name: values[::-1] for name, values in GRID.items()}
    parallel = sw.sweep(chalker_coddington(), backwards, samples=120, seed=5, workers=3)
    pd.testing.assert_frame_equal(
        parallel.sort_values(list(serial)[:3], ignore_index=True), serial, check_exact=True
    )


def test_percentiles_match_the_reference_statistics():
    rows = sw.sweep(chalker_coddington(), {"L": [8]}, samples=2000, workers=1)
    bands = Plot.of(chalker_coddington().replace(view={"sweep": {"against": "L"}})).summary(rows)
    assert bands[["p16", "median", "p84"]].to_numpy()[0] == pytest.approx(
        [0.17, 0.44, 0.81], abs=0.035
    )
    assert rows.conductance.mean() == pytest.approx(
        0.476, abs=3 * np.hypot(0.003, (0.077 / 2000) ** 0.5)
    )


@pytest.mark.parametrize("workers", [1, 2])
def test_rows_stream_and_cancel_keeps_them(workers, serial):
    cancel, pieces = threading.Event(), []
    rows = sw.sweep(
        chalker_coddington(), GRID, samples=120, seed=5, workers=workers, cancel=cancel,
        on_rows=lambda piece: (pieces.append(piece), cancel.set()),
    )  # fmt: skip
    assert len(pieces) == 1
    pd.testing.assert_frame_equal(rows, serial.iloc[: len(pieces[0])])


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"grid": {"thet": [1]}}, "Did you mean 'theta'"),
        ({"grid": {"L": [2.5]}}, "L is a whole number"),
        ({"grid": {"L": []}}, "has no values"),
        ({"grid": {"L": [2, 0]}}, "At L = 0: Step 1 .*1 or more"),
        ({"grid": {"θ": [1], "theta": [2]}}, "swept twice"),
        ({"samples": 0}, "samples must be a whole number from 1"),
        ({"samples": 10**12}, "the limit is"),
        ({"observable": "current"}, "observables are: .*conductance, .*spectrum"),
    ],
)
def test_bad_sweeps(arguments, reason):
    with pytest.raises(sw.ModelError, match=reason):
        sw.sweep(chalker_coddington(), **arguments)


def test_a_dask_sweep_survives_the_death_of_a_worker(tmp_path, serial):
    with cluster(tmp_path) as (client, workers):
        rows = sw.sweep(
            chalker_coddington(), GRID, samples=120, seed=5, client=client,
            on_rows=lambda _: workers[0].kill(),
        )  # fmt: skip
        assert workers[0].wait() != 0
    pd.testing.assert_frame_equal(rows, serial, check_exact=True)
