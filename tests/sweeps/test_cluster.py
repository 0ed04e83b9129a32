"""Sweeps on a Dask cluster that is slow, empty, mismatched or dying."""

import io
import os
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil
import pytest

import scatterworks as sw
from scatterworks.cli import main
from scatterworks.errors import ResultWarning
from scatterworks.sweeps.cluster import connect
from scatterworks.sweeps.workers import WorkerLost, result_of
from tests.cluster import cluster, slow_line
from tests.models import fabry_perot_transmission

PHASES = np.linspace(0, 3, 200)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("cluster"), n_workers=1) as (client, _):
        yield client


def run_on(address, capsys, line="fabry-perot"):
    status = main(["run", *line.split(), "--scheduler", address])
    return status, *capsys.readouterr()


def test_rows_cross_a_slow_line(client, capsys):
    with slow_line(client.scheduler.address, round_trip=0.06) as address:
        status, out, _ = run_on(address, capsys, "fabry-perot --sweep phi=0:3:200")
        with connect(address) as far:
            assert result_of(far.submit(divmod, 7, 2), threading.Event()) == (3, 1)
    assert status == 0
    rows = pd.read_csv(io.StringIO(out))
    np.testing.assert_allclose(rows.conductance, fabry_perot_transmission(0.8, PHASES))


def test_warnings_and_mistakes_come_back_from_a_worker(client):
    model = sw.load_model("fabry-perot").replace(view={"waves": {"start": [5, 7]}})
    with pytest.warns(ResultWarning, match=r"First at r = 0\.5: waves\.start selects 2") as heard:
        sw.sweep(model, {"r": [0.5, 0.6]}, observable="pulse", client=client)
    assert [warning.filename for warning in heard] == [__file__]
    with pytest.raises(sw.ModelError, match="At L = 0: Step 1"):
        sw.sweep(sw.load_model("chalker-coddington"), {"L": [0]}, client=client)


@pytest.mark.parametrize(
    ("target", "value", "reason"),
    [
        ("vars(remote)['__version__']", "'0.0.1'", "has scatterworks 0.0.1, but the sweep comes"),
        ("sys.modules[remote.__name__]", "None", "cannot load scatterworks"),
    ],
    ids=["another release", "no package"],
)
def test_a_worker_without_this_release_is_one_line(client, capsys, target, value, reason):
    change = f"import sys; from scatterworks.sweeps import remote; sys.old = {target}; {target} = "
    client.run(exec, change + value, {})
    try:
        status, out, err = run_on(client.scheduler.address, capsys)
    finally:
        client.run(exec, change.replace(f"sys.old = {target}; ", "") + "sys.old", {})
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert reason in err
    assert "Install the same release" in err


def test_a_task_that_kills_its_workers_is_one_line_and_an_empty_cluster_is_said(tmp_path, capsys):
    fatal = "import os, scatterworks.sweeps.batches as t; t.run_batch = lambda *_: os._exit(1)"
    with cluster(tmp_path, n_workers=1) as (client, _):
        client.run_on_scheduler(
            lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0)
        )
        client.run(exec, fatal, {})
        status, _, err = run_on(client.scheduler.address, capsys)
        assert status == 2
        assert "Each Dask worker that took one task died" in err.splitlines()[-1]
        assert all(line.startswith("scatterworks: ") for line in err.splitlines())

        class OnceSaid(threading.Event):
            def is_set(self):
                return len(heard) > 0

        with pytest.warns(ResultWarning, match="no workers.*`dask worker tcp:") as heard:
            rows = sw.sweep(sw.load_model("fabry-perot"), client=client, cancel=OnceSaid())
        assert (len(heard), len(rows)) == (1, 0)
    with pytest.raises(WorkerLost, match="client is closed"):
        sw.sweep(sw.load_model("fabry-perot"), client=client)


@pytest.mark.parametrize("blow", ["kill", "terminate"])
def test_a_lost_scheduler_is_an_error_and_the_file_resumes(tmp_path, blow):
    path = tmp_path / "rows.csv"
    line = ["run", "chalker-coddington", "--set", "L=12", "--out", str(path), "--samples"]
    with cluster(tmp_path, n_workers=1) as (client, _):
        scheduler = psutil.Process(client.run_on_scheduler(os.getpid))
        command = [sys.executable, "-m", "scatterworks", *line, "400000"]
        command += ["--scheduler", client.scheduler.address]
        client.close()
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            while process.poll() is None and not (path.exists() and path.stat().st_size):
                time.sleep(0.01)
            getattr(scheduler, blow)()
            _, err = process.communicate(timeout=90)
    (said,) = [text for text in err.splitlines() if text.strip() and "sample" not in text]
    assert process.returncode == 2
    assert "was lost" in said
    assert "The same command completes the file" in said
    samples = len(pd.read_csv(path)) + 3
    assert main([*line, str(samples)]) == 0
    rows, model = pd.read_csv(path), sw.load_model("chalker-coddington").with_values(L=12)
    assert rows["sample"].tolist() == list(range(samples))
    for sample in (0, samples - 4, samples - 1):
        assert rows.conductance[sample] == pytest.approx(model.conductance(sample), abs=1e-10)
