"""A sweep's CSV file, written as the sweep goes and resumable after an interruption."""

import csv
import json
from pathlib import Path

import pandas as pd

from ..io.cells import needs_apostrophe
from .document import Model
from .errors import ModelError
from .observables import observable_named


def csv_text(rows: pd.DataFrame, *, header: bool) -> str:
    """Write rows with every digit, and with no text that a spreadsheet would take for a formula."""

    def inert(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and needs_apostrophe(value) else value

    safe = rows.apply(lambda c: c if pd.api.types.is_numeric_dtype(c) else c.map(inert))
    return str(safe.rename(columns=inert).to_csv(index=False, header=header, lineterminator="\n"))


class Journal:
    """``FILE.csv`` holds the rows, and ``FILE.csv.run`` what they were computed from."""

    def __init__(self, path: Path, model: Model, observable: str, swept: list[str]) -> None:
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
        self._intact = 0  # Bytes known to hold whole samples.
        self.done: set[tuple[float, ...]] = set()
        if not path.parent.is_dir():
            raise ModelError(f"There is no folder {path.parent}. Create it, or write elsewhere.")
        if path.exists() and path.stat().st_size:
            self._require_same_origin()
            self._read()

    def _require_same_origin(self) -> None:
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

    def _read(self) -> None:
        lines = [line for line in self._path.read_bytes().splitlines(True) if line.endswith(b"\n")]
        try:
            rows = csv.DictReader(line.decode() for line in lines)
            keys = [tuple(float(row[name]) for name in self._keys) for row in rows]
        except (ValueError, KeyError, TypeError, csv.Error):
            raise ModelError(
                f"{self._path} is no longer the table that was written. Choose another --out."
            ) from None
        # A kill may have cut the last sample short, unless each sample is known to be one row.
        if not self._one_row_each:
            keys = [key for key in keys if key != keys[-1]]
        self.done = set(keys)
        self._intact = sum(map(len, lines[: len(keys) + 1])) if keys else 0

    def append(self, rows: pd.DataFrame) -> None:
        """Add rows after the last whole sample."""
        if not self._intact:
            self._record.write_text(json.dumps(self._origin), encoding="utf-8")
        with self._path.open("ab") as file:
            file.truncate(self._intact)
            self._intact += file.write(csv_text(rows, header=not self._intact).encode())
