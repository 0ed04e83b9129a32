"""The file of ``run --out``: from an earlier release, shared by two runs, and on a full disk."""

import errno
import io
import os
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import filelock
import pandas as pd
import pytest

import scatterworks as sw
from scatterworks.cli import main
from scatterworks.measures.conductance import Conductance
from scatterworks.sweeps.journal import open_journal

SAVED = Path(__file__).parents[1] / "model" / "saved" / "runs"
# Release 0.2.0 wrote NAME.csv with these commands. It was stopped after two samples for
# NAME-stopped.csv, and in the middle of a line of the third for NAME-torn.csv.
COMMANDS = {
    "conductance": "chalker-coddington --set L=3 --sweep theta=0.5,0.9 --samples 3 --seed 7",
    "resistance": "hall-bar --samples 4",
    "spectrum": "add-drop-ring --sweep phi=0.2,0.5,0.9",
    "wave_function": "chalker-coddington --set L=2 --view waves.channel=1 --samples 3",
    "localization": "chalker-coddington --set L=2 --view sweep.length=400 --sweep theta=0.6,0.7 "
    "--samples 2",
    "pulse": "fabry-perot --view waves.start=[5] --view waves.time=4 --sweep r=0.3,0.6,0.9",
}
HOLDER = """
import sys, pathlib, scatterworks as sw
from scatterworks.measures.conductance import Conductance
from scatterworks.sweeps.journal import open_journal
with open_journal(pathlib.Path(sys.argv[1]), sw.load_model("fabry-perot"), Conductance(), []):
    print(flush=True)
    sys.stdin.read()
"""


def run(observable, path):
    line = f"run {COMMANDS[observable]} --observable {observable} --workers 1 --out"
    return main([*line.split(), str(path)])


@pytest.mark.parametrize("end", ["stopped", "torn"])
@pytest.mark.parametrize("observable", COMMANDS)
def test_an_unfinished_file_of_the_release_resumes(tmp_path, capsys, observable, end):
    for suffix in (".csv", ".csv.run"):
        shutil.copy(SAVED / f"{observable}-{end}{suffix}", tmp_path / f"rows{suffix}")
    path = tmp_path / "rows.csv"
    assert run(observable, path) == 0
    assert path.read_bytes().startswith((SAVED / f"{observable}-stopped.csv").read_bytes())
    expected = pd.read_csv(SAVED / f"{observable}.csv")
    pd.testing.assert_frame_equal(pd.read_csv(path), expected, rtol=1e-9, atol=1e-12)
    assert "begun by another release" in capsys.readouterr().err


def test_a_second_run_is_refused_until_the_first_has_died(tmp_path, capsys):
    path = tmp_path / "rows.csv"
    line, pipes = ["run", "fabry-perot", "--out", str(path)], subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", HOLDER, path], stdin=pipes, stdout=pipes) as first:
        first.stdout.readline()
        assert main(line) == main(line) == 2
        assert "Another run is writing" in capsys.readouterr().err
        assert not path.exists()
        first.kill()
    assert main(line) == main(line) == 0
    assert len(pd.read_csv(path)) == 1
    assert "warning" not in capsys.readouterr().err


def test_a_program_that_takes_no_lock_is_noticed(tmp_path):
    model, path = sw.load_model("fabry-perot"), tmp_path / "rows.csv"
    with open_journal(path, model, Conductance(), []) as journal:
        path.write_text("theirs")
        with pytest.raises(sw.ModelError, match="Another program"):
            journal.append(sw.sweep(model))
    assert path.read_text() == "theirs"


def test_a_file_system_without_locks_still_serves(tmp_path, capsys, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    assert run("pulse", tmp_path / "rows.csv") == 0
    assert "cannot lock" in capsys.readouterr().err


class FillingFile(io.BufferedWriter):
    """A file on a disk with ``room`` bytes left."""

    room = 0

    def write(self, data):
        written = super().write(data[: FillingFile.room])
        FillingFile.room -= written
        if written < len(data):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return written


@pytest.mark.parametrize("observable", ["conductance", "wave_function"])
def test_a_disk_may_fill_at_any_moment(tmp_path, capsys, monkeypatch, observable):
    monkeypatch.setattr("scatterworks.sweeps.batches._BATCH_SIZE", 1)  # A write for each sample.
    plain_open = Path.open

    def filling_open(path, mode="r", *more, **named):
        if mode in ("ab", "xb"):
            return FillingFile(io.FileIO(path, mode))
        return plain_open(path, mode, *more, **named)

    whole = tmp_path / "whole.csv"
    assert run(observable, whole) == 0
    for room in count(0, whole.stat().st_size // 4):
        path, FillingFile.room = tmp_path / f"{room}.csv", room
        with monkeypatch.context() as disk:
            disk.setattr(Path, "open", filling_open)
            if run(observable, path) == 0:
                break
        assert f"{os.strerror(errno.ENOSPC)}. When that is mended" in capsys.readouterr().err
        assert run(observable, path) == 0
        assert path.read_bytes() == whole.read_bytes()
    assert room > whole.stat().st_size
    assert not list(tmp_path.glob(".*"))


def test_a_record_that_windows_holds_open_does_not_end_the_run(tmp_path, monkeypatch):
    path, plain_replace = tmp_path / "rows.csv", Path.replace

    def replace(draft, target):
        if target.exists():
            raise PermissionError(errno.EACCES, "Access is denied")
        return plain_replace(draft, target)

    with monkeypatch.context() as windows:
        windows.setattr(Path, "replace", replace)
        assert run("spectrum", path) == 0
    first = path.read_bytes()
    assert run("spectrum", path) == 0
    assert path.read_bytes() == first
