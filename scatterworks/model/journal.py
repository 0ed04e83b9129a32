"""A sweep's CSV file, written as the sweep goes and resumable after an interruption."""

import csv
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from ..io.cells import needs_apostrophe
from .document import Model
from .errors import ModelError
from .observables import observable_named

_OTHER_FORMATS = (".xlsx", ".xls", ".tsv", ".json", ".npy", ".npz", ".h5", ".parquet", ".gz")


def csv_text(rows: pd.DataFrame, *, header: bool) -> str:
    """Write rows with every digit, and with no text that a spreadsheet would take for a formula."""

    def inert(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and needs_apostrophe(value) else value

    safe = rows.apply(lambda c: c if pd.api.types.is_numeric_dtype(c) else c.map(inert))
    return str(safe.rename(columns=inert).to_csv(index=False, header=header, lineterminator="\n"))


class Journal:
    """``FILE.csv`` holds the rows, and ``FILE.csv.run`` what they were computed from."""

    def __init__(self, path: Path, model: Model, observable: str, swept: list[str]) -> None:
        _require_writable(path)
        self._path, self._record = path, path.with_name(path.name + ".run")
        self._keys = [*swept, "sample"]
        self._one_row_each = observable in ("conductance", "resistance", "fano", "localization")
        physics = model.replace(title="", lesson="", view={}, parameters=(), seed=0)
        self._origin = {
            "model": physics.model_dump(exclude_defaults=True, mode="json"),
            "seed": model.seed,
            "parameter values": {k: v for k, v in model.values.items() if k not in swept},
            "swept parameters": swept,
            "observable": [observable, repr(observable_named(observable).settings(model))],
        }
        self._size = 0  # Of the file, when it was last seen.
        self._intact = 0  # Bytes known to hold whole samples.
        self._n_rows = 0  # The rows in those.
        self._columns: list[str] = []
        self._done: set[tuple[float, ...]] = set()
        if path.exists() and path.stat().st_size:
            self._read(self._earlier_record())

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
        with self._path.open("ab") as file:
            if file.tell() != self._size:
                raise ModelError(
                    f"Another program has changed {self._path} meanwhile. Give each run its own "
                    "--out, or repeat the command when the other has ended."
                )
            if not self._intact:
                self._columns = list(rows)
                self._write_record()
            file.truncate(self._intact)
            self._intact += file.write(csv_text(rows, header=not self._intact).encode())
        self._size, self._n_rows = self._intact, self._n_rows + len(rows)
        if not self._one_row_each:
            self._write_record()

    def _write_record(self) -> None:
        record = self._origin | {"columns": self._columns, "rows": self._n_rows}
        draft = self._record.with_name(self._record.name + "~")
        draft.write_text(json.dumps(record), encoding="utf-8")
        draft.replace(self._record)  # In one move, so that a kill leaves a whole record.


def _rounded(key: Iterable[float]) -> tuple[float, ...]:
    """Two ranges may reach one value with different last digits."""
    return tuple(float(f"{value:.14g}") for value in key)


def _require_writable(path: Path) -> None:
    if path.is_dir():
        raise ModelError(f"{path} is a folder. Name a file, such as {path / 'rows.csv'}.")
    if not path.parent.is_dir():
        raise ModelError(f"There is no folder {path.parent}. Create it, or write elsewhere.")
    if path.suffix.lower() in _OTHER_FORMATS:
        raise ModelError(f"The rows are written as CSV. Call the file {path.stem}.csv.")
