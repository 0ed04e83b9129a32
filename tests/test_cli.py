import errno
import io
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import scatterworks as sw
from scatterworks.cli import main
from scatterworks.gallery import gallery
from scatterworks.sweeps import run as sweeps
from tests.models import chalker_coddington_residual, fabry_perot_transmission


@pytest.fixture
def run(capsys):
    def run(line, *more):
        try:
            status = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_gallery_lists_models_with_their_parameters(run):
    status, out, _ = run("gallery")
    assert status == 0
    assert sorted(line.split()[0] for line in out.splitlines()) == sorted(gallery())
    assert out.split("\n")[0].split("  ")[0] == "fabry-perot"
    assert "Waves and resonators" in out.split("\n")[0]
    assert "Chalker-Coddington (theta, L, disorder)" in out


def test_run_writes_tidy_csv_and_progress_apart(run):
    status, out, err = run("run fabry-perot --sweep r=0.5,0.9 --sweep φ=0:pi:5")
    table = pd.read_csv(io.StringIO(out))
    assert (status, list(table), len(table)) == (0, ["r", "phi", "sample", "conductance"], 10)
    np.testing.assert_allclose(table.conductance, fabry_perot_transmission(table.r, table.phi))
    assert "10/10" in err


def test_run_a_saved_file_with_settings(run, tmp_path):
    sw.load_model("chalker-coddington").save(tmp_path / "saved.json")
    _, out, _ = run("run --set disorder=0 --set theta=0.3", tmp_path / "saved.json")
    assert pd.read_csv(io.StringIO(out)).conductance.tolist() == pytest.approx([6.002487691863])


def test_a_view_setting_reaches_the_observable(run):
    out = run("run chalker-coddington --observable spectrum --set L=2 --view spectrum.step=1")[1]
    assert pd.read_csv(io.StringIO(out)).band.max() == 15


def test_spectrum(run):
    table = pd.read_csv(
        io.StringIO(run("run chalker-coddington --observable spectrum --sweep theta=0.2,0.5")[1])
    )
    assert list(table) == ["theta", "sample", "k0", "k1", "band", "quasienergy"]
    residual = chalker_coddington_residual(
        table.quasienergy, table.theta, table[["k0", "k1"]].to_numpy()
    )
    np.testing.assert_allclose(residual, 0, atol=1e-12)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("", "required"),
        ("run chalker", "neither a file nor a gallery model"),
        ("run fabry-perot --set rr=1", "no parameter 'rr'"),
        ("run fabry-perot --set r", "Write it as --set"),
        ("run fabry-perot --set r=abc", "Unknown name 'abc'"),
        ("run fabry-perot --set r=1 --sweep r=0,1", "both set and swept"),
        ("run fabry-perot --sweep r=0:1", "START:STOP:COUNT"),
        ("run fabry-perot --sweep r=0:1:0", "no points"),
        ("run fabry-perot --sweep r=0:0.1:1", "COUNT, not an end"),
        ("run fabry-perot --view spectrum.self=1", "Unknown key 'self'"),
        ("run fabry-perot --out .", "is a folder"),
        ("run fabry-perot --samples 0 --sweep r=0.5", "samples must be"),
        ("run fabry-perot --out rows.xlsx", "rows.csv"),
        ("run fabry-perot --samples x", "invalid int"),
        ("run fabry-perot --seed -1", "seed"),
        ("run fabry-perot --workers 0", "workers must be"),
        ("run fabry-perot --observable heat", "no observable 'heat'"),
        ("run fabry-perot --view spectrum.stpe=1", "Did you mean 'step'"),
        ("run fabry-perot --frobnicate", "unrecognized"),
        ("run fabry-perot --out nowhere/x.csv", "no folder"),
        ("run chalker-coddington --set L=0", "1 or more"),
        ("run chalker-coddington --sweep L=2:3:3", "whole number"),
        ("serve --port 70000", "no port 70000"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(run, line, reason):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert reason in err
    assert len(err.splitlines()) == 1


@pytest.mark.parametrize("observable", ["conductance", "spectrum"])
def test_a_file_cut_anywhere_is_completed(run, tmp_path, observable):
    line = (
        f"run chalker-coddington --observable {observable} --sweep theta=0.1:1:3 --samples 2 --out"
    )
    path = tmp_path / "rows.csv"
    run(line, path)
    whole = path.read_bytes()
    for length in (0, 5, whole.index(b"\n") + 1, len(whole) // 2, len(whole) - 3, len(whole)):
        path.write_bytes(whole[:length])
        assert run(line, path)[0] == 0
        assert path.read_bytes() == whole


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("run fabry-perot", "their model"),
        ("run chalker-coddington --seed 1", "their seed"),
        ("run chalker-coddington --set theta=0.1", "their parameter values"),
        ("run chalker-coddington --sweep L=2,3", "their swept parameters"),
    ],
)
def test_rows_of_another_run_are_not_mixed_in(run, tmp_path, line, reason):
    path = tmp_path / "rows.csv"
    run("run chalker-coddington --out", path)
    before = path.read_bytes()
    status, _, err = run(f"{line} --out", path)
    assert (status, path.read_bytes()) == (2, before)
    assert reason in err


def test_other_values_are_added_and_no_row_is_lost_or_doubled(run, tmp_path):
    line, path = "run fabry-perot --observable conductance_matrix --sweep", tmp_path / "rows.csv"
    for values in ("0.1:0.9:5", "0.95", "0.1:0.9:13"):
        assert run(line, f"r={values}", "--out", path)[0] == 0
    counts = pd.read_csv(path).r.round(9).value_counts()
    assert counts.to_dict() == dict.fromkeys([*np.linspace(0.1, 0.9, 13).round(9), 0.95], 4)


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: pd.read_csv(io.StringIO(text)).to_csv(),
        lambda text: text.replace("\n", "\n\n", 2),
        lambda text: pd.read_csv(io.StringIO(text)).sort_values("to")[1:].to_csv(index=False),
    ],
    ids=["index", "blank lines", "sorted and cut"],
)
def test_an_edited_file_is_left_alone(run, tmp_path, edit):
    line, path = "run fabry-perot --observable conductance_matrix --out", tmp_path / "rows.csv"
    run(line, path, "--samples", 3)
    path.write_text(edited := edit(path.read_text()))
    status, _, err = run(line, path, "--samples", 4)
    assert (status, path.read_text()) == (2, edited)
    assert "no longer the table" in err


def warnings_in(err):
    start = "scatterworks: warning: "
    return [line.removeprefix(start) for line in err.splitlines() if line.startswith(start)]


@pytest.mark.parametrize(
    ("line", "idle", "reason"),
    [
        ("chalker-coddington --observable chern", "--seed 3", "'chern' has no disorder"),
        ("chalker-coddington --set disorder=0", "--seed 3", "model has no disorder"),
        (
            "chalker-coddington --observable eigenstate",
            "--set L=3",
            "Raise the view's spectrum.step",
        ),
        ("chalker-coddington --observable eigenstate", "--set disorder=0", "reads no part"),
        ("chalker-coddington", "--view sweep.samples=9", "reads nothing of the view"),
        ("fabry-perot --observable wave_function", "--view waves.time=2", "only waves.lead, waves"),
        ("add-drop-ring --observable eigenstate", "--view waves.k=1", "no link crosses"),
        ("add-drop-ring --observable spectrum", "--view spectrum.path=X", "no link crosses"),
        ("chalker-coddington --seed 2", "--seed 1", "--seed 1 has no effect: --seed 2 replaces"),
        ("fabry-perot --workers 1", "--workers 2", "--workers 2 has no effect"),
    ],
)
def test_an_option_without_effect_is_one_warning(run, line, idle, reason):
    status, out, err = run(f"run {idle} {line}")
    _, plain_out, plain_err = run(f"run {line}")
    assert (status, out, warnings_in(plain_err)) == (0, plain_out, [])
    (warning,) = warnings_in(err)
    assert reason in warning


def test_samples_of_a_clean_observable_keep_their_rows_and_warn(run):
    status, out, err = run("run chalker-coddington --observable eigenstate --samples 2")
    assert (status, pd.read_csv(io.StringIO(out))["sample"].tolist()) == (0, [0] * 4 + [1] * 4)
    (warning,) = warnings_in(err)
    assert "'eigenstate' has no disorder" in warning


def test_a_query_that_is_empty_at_one_size_is_said_once(run, tmp_path):
    model = sw.load_model("chalker-coddington")
    label = {"op": "set_label", "of": "nodes", "select": "x_1 > 2", "name": "far", "value": 1}
    (model := model.replace(steps=[*model.steps, label])).save(tmp_path / "model.json")
    with pytest.warns(sw.ResultWarning, match="First at L = 2: Step 2 selects no node"):
        sw.sweep(model, {"L": [3, 2]})
    (warning,) = warnings_in(run("run --sweep L=3,2", tmp_path / "model.json")[2])
    assert warning.startswith("At L = 2: Step 2 selects no node")


def failing_with(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("error", [ValueError("bad shape"), BrokenPipeError("inner pipe")])
def test_our_own_fault_is_neither_a_mistake_nor_a_success(run, monkeypatch, error):
    monkeypatch.setattr(sweeps, "run_batch", failing_with(error))
    status, _, err = run("run fabry-perot")
    assert status == 1
    assert f"{type(error).__name__}: {error}" in err
    assert "no mistake of yours" in err.splitlines()[-1]


def test_lack_of_memory_is_one_line(run, monkeypatch):
    monkeypatch.setattr(sweeps, "run_batch", failing_with(MemoryError()))
    status, _, err = run("run fabry-perot")
    assert (status, len(err.splitlines())) == (2, 1)
    assert "not enough memory" in err


@pytest.mark.parametrize(("code", "status"), [(errno.EPIPE, 0), (errno.ENOSPC, 2)])
def test_output_that_cannot_be_written(monkeypatch, tmp_path, code, status):
    with (tmp_path / "out").open("w") as out, monkeypatch.context() as patch:
        patch.setattr(out, "write", failing_with(OSError(code, os.strerror(code))))
        patch.setattr(sys, "stdout", out)
        assert main(["run", "fabry-perot"]) == status


def test_the_streams_of_windows_get_plain_csv_and_readable_messages(monkeypatch, tmp_path):
    model = sw.load_model("fabry-perot")
    terminals = {"α": {"incoming": [5], "outgoing": [4]}, "β": {"incoming": [7], "outgoing": [6]}}
    model.replace(leads={"terminals": terminals}).save(tmp_path / "model.json")
    line = ["run", str(tmp_path / "model.json"), "--observable", "conductance_matrix"]
    out, err = (io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n") for _ in range(2))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", err)
        assert main(line) == main([*line, "--out", str(tmp_path / "rows.csv")]) == 0
        assert main([*line, "--set", "r=θ"]) == main([*line, "--set", "θ=1"]) == 2
    err.flush()
    assert out.buffer.getvalue() == (tmp_path / "rows.csv").read_bytes()
    assert "\n0,α,β,".encode() in out.buffer.getvalue()
    assert b"\\u03b8" not in err.buffer.getvalue()
    assert b"theta" in err.buffer.getvalue()


def test_a_view_setting_may_look_like_a_number(run):
    line = "run quantum-walk --observable eigenstate --view spectrum.step=0 --view"
    assert run(line, "waves.k=0.3")[:2] == run(line, "waves.k=3/10")[:2] != (2, "")


def test_a_foreign_file_is_not_overwritten(run, tmp_path):
    (tmp_path / "thesis.csv").write_text("precious")
    assert run("run fabry-perot --out", tmp_path / "thesis.csv")[0] == 2
    assert (tmp_path / "thesis.csv").read_text() == "precious"


@pytest.mark.parametrize("killed", [True] if os.name == "nt" else [False, True])
def test_an_interrupted_run_is_finished_by_the_same_command(run, tmp_path, killed):
    """Windows cannot send Ctrl-C to one process."""
    line = "run chalker-coddington --set L=24 --sweep theta=0.5:1:24 --samples 50 --workers 2 --out"
    path = tmp_path / "rows.csv"
    # A shell's background job ignores Ctrl-C, and so would its children.
    program = "import signal, runpy; signal.signal(signal.SIGINT, signal.default_int_handler); "
    program += "runpy.run_module('scatterworks', run_name='__main__')"
    with subprocess.Popen(
        [sys.executable, "-c", program, *line.split(), path], stderr=subprocess.PIPE
    ) as process:
        while process.poll() is None and not (path.exists() and path.stat().st_size):
            time.sleep(0.005)
        if killed:
            process.kill()
        else:
            process.send_signal(signal.SIGINT)
        # Standard error closes only when the workers have gone too.
        _, err = process.communicate(timeout=60)
    assert process.returncode not in (0, 130) if killed else process.returncode == 130
    assert b"Traceback" not in err
    assert 0 < len(pd.read_csv(path)) < 1200
    alone = line.replace("--workers 2", "--workers 1")
    assert run(line, path)[0] == run(alone, tmp_path / "unbroken.csv")[0] == 0
    assert path.read_bytes() == (tmp_path / "unbroken.csv").read_bytes()
