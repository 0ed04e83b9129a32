"""A sweep's CSV file, written as the sweep goes and resumable after an interruption."""

import csv
import errno
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock
import pandas as pd

from ..errors import ModelError, warn
from ..io.tables.cells import needs_apostrophe
from ..measures import Measure
from ..model import Model
from ..phrases import listing
from ..saving import save_files
from ..version import __version__

_OTHER_FORMATS = (".xlsx", ".xls", ".tsv", ".json", ".npy", ".npz", ".h5", ".parquet", ".gz")
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
_RECORDED_WAVE_KEYS = ("kind", "show", "lead", "channel", "start", "time", "k", "near")
_RECORDED_KEYS = {*_RECORDED_WAVE_KEYS, "step", "path", "length", "current", "voltage", "energy"}
_RECORDED_KEYS |= {"drain", "row", "source", "column"}


def csv_text(rows: pd.DataFrame, *, header: bool) -> str:
    """Write rows with every digit, and with no text that a spreadsheet would take for a formula."""

    def inert(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and needs_apostrophe(value) else value

    safe = rows.apply(lambda c: c if pd.api.types.is_numeric_dtype(c) else c.map(inert))
    return str(safe.rename(columns=inert).to_csv(index=False, header=header, lineterminator="\n"))


@contextmanager
def open_journal(
    path: Path, model: Model, measure: Measure, swept: list[str]
) -> Iterator["Journal"]:
    """Yield the journal at a path, which no other run can open meanwhile."""
    with _file_errors(path):
        _require_writable(path)
    with _locked(path):
        with _file_errors(path):
            journal = Journal(path, model, measure, swept)
        yield journal


class Journal:
    """``FILE.csv`` holds the rows, and ``FILE.csv.run`` what they were computed from.

    The record is replaced in one move, before the first row. Rows are only appended, and a sample
    that may be incomplete is computed again. So the pair resumes wherever writing has stopped.
    """

    def __init__(self, path: Path, model: Model, measure: Measure, swept: list[str]) -> None:
        self._path, self._record = path, path.with_name(path.name + ".run")
        self._keys = [*swept, "sample"]
        self._one_row_each = measure.one_row
        physics = model.replace(title="", lesson="", view={}, parameters=(), seed=0)
        self._origin = {
            "model": physics.model_dump(exclude_defaults=True, mode="json"),
            "seed": model.seed,
            "parameter values": {k: v for k, v in model.values.items() if k not in swept},
            "swept parameters": swept,
            "observable": [measure.name, *_settings(model, measure)],
            "release": __version__,
        }
        self._size = 0  # Of the file, when it was last seen.
        self._intact = 0  # Bytes known to hold whole samples.
        self._n_rows = 0  # The rows in those.
        self._columns: list[str] = []
        self._has_appended = False
        self._done: set[tuple[float, ...]] = set()
        if path.exists() and path.stat().st_size:
            self._read(record := self._earlier_record())
            if self._done and record.get("release") != __version__:
                self._origin["release"] = record.get("release")
                warn(
                    f"{path} was begun by another release of scatterworks, and its rows are kept. "
                    "If a correction since then concerns this model, start a new file."
                )

    def __contains__(self, key: Any) -> bool:
        """Whether the file holds the sample ``(*point, sample)``."""
        return bool(self._done) and _rounded(key) in self._done

    def _earlier_record(self) -> dict[str, Any]:
        remedy = "Choose another --out, or delete the file to start again."
        try:
            earlier = dict(json.loads(self._record.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            raise ModelError(
                f"{self._path} exists, but no {self._record.name} says what it holds. {remedy}"
            ) from None
        for aspect in ("model", "seed", "observable", "swept parameters", "parameter values"):
            if earlier.get(aspect) != self._origin[aspect]:
                raise ModelError(f"{self._path} holds rows that differ in their {aspect}. {remedy}")
        return earlier

    def _read(self, record: dict[str, Any]) -> None:
        content = self._path.read_bytes()
        self._size = len(content)
        lines = [line for line in content.splitlines(True) if line.endswith(b"\n")]
        try:
            keys = self._keys_in(lines, record["columns"])
            # A kill may have cut the last sample short, unless it is one row or was recorded.
            if keys and not self._one_row_each and len(keys) != record["rows"]:
                last = keys[-1]
                if set(keys[keys.index(last) :]) != {last}:
                    raise ValueError
                del keys[keys.index(last) :]
        except (ValueError, KeyError, csv.Error):
            raise ModelError(
                f"{self._path} is no longer the table that was written. Choose another --out."
            ) from None
        self._done, self._n_rows, self._columns = set(keys), len(keys), record["columns"]
        self._intact = sum(map(len, lines[: len(keys) + 1])) if keys else 0

    def _keys_in(self, lines: list[bytes], columns: list[str]) -> list[tuple[float, ...]]:
        rows = csv.reader(line.decode() for line in lines)
        if next(rows, columns) != columns:
            raise ValueError
        named = (dict(zip(columns, row, strict=True)) for row in rows)
        keys = [_rounded(float(row[name]) for name in self._keys) for row in named]
        if lines and len(keys) != len(lines) - 1:
            raise ValueError
        return keys

    def append(self, rows: pd.DataFrame) -> None:
        """Add rows after the last whole sample."""
        if self._done:  # An earlier run, over other values, may have had other columns.
            if lost := [name for name in rows if name not in self._columns]:
                warn(f"{self._path} was begun without {listing(lost)}. For that, start a new file.")
            rows = rows.reindex(columns=self._columns)
        with _file_errors(self._path):
            with self._path.open("ab") as file:
                if file.tell() != self._size:
                    raise ModelError(
                        f"Another program has changed {self._path} meanwhile. Give each run its "
                        "own --out, or repeat the command when the other has ended."
                    )
                if not self._has_appended:
                    self._columns, self._has_appended = list(rows), True
                    self._write_record()
                file.truncate(self._intact)
                self._intact += file.write(csv_text(rows, header=not self._intact).encode())
            self._size, self._n_rows = self._intact, self._n_rows + len(rows)
            if not self._one_row_each:
                # Windows cannot replace a file that a virus scanner has open. An outdated count
                # only makes a resumed run repeat one sample.
                with suppress(PermissionError):
                    self._write_record()

    def _write_record(self) -> None:
        record = self._origin | {"columns": self._columns, "rows": self._n_rows}
        save_files({self._record: json.dumps(record).encode()})


def _settings(model: Model, measure: Measure) -> Iterator[str]:
    """Spell the settings that every record has, and then any other that is not at its default."""
    keys, given = measure.settings(model), measure.model_dump(exclude_defaults=True)
    names = {key: key.partition(".")[2] for key in keys}
    yield _settings_text(model, {key: keys[key] for key in keys if names[key] in _RECORDED_KEYS})
    for key, name in names.items():
        if name in given and name not in _RECORDED_KEYS:
            yield f"{name}={keys[key]!r}"


def _settings_text(model: Model, keys: dict[str, Any]) -> str:
    """Spell the view's settings as records on disk do. Any change here refuses those files."""
    values = [*keys.values()]
    if any(key.startswith("waves.") for key in keys):
        fields = (f"{key}={getattr(model.view.waves, key)!r}" for key in _RECORDED_WAVE_KEYS)
        return f"(WavesView({', '.join(fields)}), {model.view.spectrum.step})"
    if "spectrum.step" in keys:
        return repr(values)
    return repr(values[0] if len(values) == 1 else tuple(values) or None)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Hold a lock of the operating system, which ends with its process however that ends."""
    lock_path = Path(f"{os.path.realpath(path)}.lock")
    lock = filelock.FileLock(lock_path, timeout=0)
    with _file_errors(path):
        try:
            lock.acquire()
        except filelock.Timeout:
            raise ModelError(
                f"Another run is writing {path}. Give each run its own --out, or repeat the "
                "command when the other has ended."
            ) from None
        except (OSError, NotImplementedError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise
            warn(f"The file system cannot lock {path}. Start no other run on it meanwhile.")
    try:
        yield
    finally:
        with suppress(OSError):  # Windows cannot delete an open file, which then does no harm.
            lock_path.unlink()
        lock.release()


@contextmanager
def _file_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ModelError(
            f"Cannot write {path}: {error.strerror}. When that is mended, the same command "
            "completes the file."
        ) from None


def _rounded(key: Iterable[float]) -> tuple[float, ...]:
    """Two ranges may reach one value with different last digits."""
    return tuple(float(f"{value:.14g}") for value in key)


def _require_writable(path: Path) -> None:
    if path.is_dir():
        raise ModelError(f"{path} is a folder. Name a file, such as {path / 'rows.csv'}.")
    if path.exists() and not path.is_file():
        raise ModelError(f"{path} is not a plain file. Without --out, rows go to standard output.")
    if not path.parent.is_dir():
        raise ModelError(f"There is no folder {path.parent}. Create it, or write elsewhere.")
    if path.suffix.lower() in _OTHER_FORMATS:
        raise ModelError(f"The rows are written as CSV. Call the file {path.stem}.csv.")
