"""Open a model file at once, or tables after showing what was understood of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from typing import Any

import pandas as pd

from scatterworks import Model
from scatterworks.errors import InputError
from scatterworks.exploring.files import is_model, require_savable, table_limits
from scatterworks.expressions.numeric import read_vectors
from scatterworks.io import Understood, understand
from scatterworks.limits import limit
from scatterworks.phrases import counted
from scatterworks.results.rows import holds_rows

from ..dom.markup import Element, button, choice_field, el, file_button, menu, notice, text_field
from ..state.session import Session
from ..state.tasks import Run, Task
from ..state.uploads import LIGHT_BYTES, File, model_in, read_apart, uploaded_files
from .tables import plain_table

_PREVIEW_ROWS = 5
_ENCODINGS = {
    None: "detect",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp932": "Japanese",
    "cp936": "Chinese",
}
_DECIMALS = {None: "detect", ".": "point", ",": "comma"}
_SQUARES = {None: "detect", False: "links", True: "adjacency matrix"}
_OPTIONS: dict[str, tuple[str, dict[Any, str]]] = {
    "encoding": ("Code page", _ENCODINGS),
    "decimal": ("Decimal mark", _DECIMALS),
    "adjacency": ("Square table", _SQUARES),
}
_FORMATS = (
    "A model file; tables or an adjacency matrix (CSV, text, xlsx, NumPy, MATLAB, Matrix Market); "
    "a graph (GraphML, GEXF, GML, Pajek, JSON); or a CSV file from scatterworks run, to plot it."
)


@dataclass(frozen=True)
class _Reading:
    found: Understood
    tables: list[pd.DataFrame]  # The first rows of each.
    model: Model | None
    lacks: str = ""  # Why there is no model yet.


class OpenDialog:
    """Nothing is replaced until the visitor has seen the tables and pressed the button."""

    def __init__(self, session: Session, open_rows: Callable[[File], None]) -> None:
        self._session, self._open_rows = session, open_rows
        self._task: Task[_Reading] = session.task()
        self._model: Task[Model] = session.task()  # That of a large model file.
        self._form: dict[str, Any] | None = None

    def menu(self) -> Element:
        """Describe the Open menu."""
        return menu(
            "Open",
            file_button("Files…", self._upload, limit("file_bytes"), multiple=True, style="item"),
            button("Paste tables…", partial(self._begin, []), style="item"),
            el("p.hint", _FORMATS),
        )

    def _upload(self, upload: Any) -> None:
        files = uploaded_files(upload)
        self._model.clear()
        if len(files) == 1 and is_model(*files[0]):
            self._open_model(files[0])
        elif len(files) == 1 and holds_rows(files[0][1]):
            self._open_rows(files[0])
        else:
            self._begin(files)

    def _open_model(self, file: File) -> None:
        if len(file[1]) < LIGHT_BYTES:
            return self._session.open(model_in(file))
        self._session.say(f"Reading {file[0]}…")
        self._model.want(file, lambda run: read_apart(run, len(file[1]), partial(model_in, file)))

    def _begin(self, files: list[File]) -> None:
        self._task.clear()
        self._form = {"files": tuple(files), "text": "", "vectors": "", **dict.fromkeys(_OPTIONS)}

    def _set(self, name: str, value: Any) -> None:
        self._form = self._form and self._form | {name: value}

    def _close(self) -> None:
        self._form = None
        self._task.clear()

    def _accept(self) -> None:
        if self._task.current and self._task.value and self._task.value.model:
            self._session.open(self._task.value.model)
            self._close()

    def update(self) -> None:
        """Ask for the reading of what the form holds, and open a model that has been read."""
        if model := self._model.value:
            self._session.open(model)
        elif reason := self._model.error or self._model.waiting:
            self._model.clear()
            self._session.say(reason, "error")
        if self._form and (self._form["files"] or self._form["text"].strip()):
            self._task.want(self._form, partial(_read, self._form))
        elif self._form:
            self._task.clear()

    def render(self) -> Element:
        """Describe the dialog, if it is open."""
        form, reading = self._form, self._task.value
        if form is None:
            return el("")
        paste = el(
            "textarea",
            on=partial(self._set, "text"),
            value=form["text"],
            aria_label="Pasted tables",
            placeholder="source, sink, shift0\n0, 1, 0\n1, 0, 1",
            data_live=True,
            spellcheck="false",
            maxlength=limit("file_bytes") // 4,
        )
        ready = self._task.current and reading is not None and reading.model is not None
        failure = self._task.error or self._task.waiting
        sheet = el(
            ".dialog",
            el("h3", f"Open {' and '.join(name for name, _ in form['files']) or 'pasted tables'}"),
            not form["files"] and paste,
            failure and notice(_for_dialog(failure), "error"),
            self._task.running and not reading and notice("Reading…"),
            reading and self._understood(form, reading),
            el(
                ".row",
                (self._option(n, form) for n in _OPTIONS if form["files"] or n != "encoding"),
                el(".spacer"),
                button("Cancel", self._close, keys="Escape"),
                button("Open this network", self._accept if ready else None, style="primary"),
            ),
            role="dialog",
            aria_label="Open tables",
            aria_modal="true",
        )
        return el(".veil", sheet)

    def _option(self, name: str, form: dict[str, Any]) -> Element:
        label, options = _OPTIONS[name]
        return choice_field(label, options, form[name], partial(self._set, name))

    def _understood(self, form: dict[str, Any], reading: _Reading) -> Iterator[Any]:
        found = reading.found
        dim = found.links.shape[1] - 2
        kind = f"periodic in {counted(dim, 'direction')}" if dim else "finite"
        summary = f"{counted(found.n_nodes, 'node')}, {counted(len(found.links), 'link')}, {kind}"
        yield el("output.matches", summary, aria_label="Understood")
        notes = sorted(found.notes, key=lambda note: note not in found.guesses)
        yield el(
            "ul.notes",
            (el(f"li.{'guess' * (note in found.guesses)}", _for_dialog(note)) for note in notes),
        )
        yield el(".row.previews", (el(".scroll", plain_table(t)) for t in reading.tables))
        if dim and found.lattice_vectors is None:
            example = "; ".join(
                ", ".join(str(int(a == b)) for b in range(max(dim, 2))) for a in range(dim)
            )
            caption = "The files give no lattice vectors. Type them:"
            label, store = "Their lattice vectors", partial(self._set, "vectors")
            box = text_field(
                caption, form["vectors"], store, label, placeholder=example, data_live=True
            )
            yield el(".row", box, button(f"Use {example}", partial(store, example)))
        yield reading.lacks and notice(reading.lacks, "error")


def _for_dialog(message: str) -> str:
    """Name the dialog's controls where a message names arguments of `read_network`."""
    for name, (label, options) in _OPTIONS.items():
        for value, caption in options.items():
            message = message.replace(f"{name}={value!r}", f"“{label}” set to “{caption}”")
    return message


def _read(form: dict[str, Any], run: Run) -> _Reading:
    files = form["files"] or [("pasted text", form["text"].encode())]
    return read_apart(run, sum(len(data) for _, data in files), partial(_reading, files, form))


def _reading(files: Sequence[File], form: dict[str, Any]) -> _Reading:
    found = understand(files, limits=table_limits(), **{name: form[name] for name in _OPTIONS})
    network = found.network()
    tables = [t.iloc[:_PREVIEW_ROWS, :12].copy() for t in (network.links_df(), network.nodes_df())]
    try:
        if network.dim and network.lattice_vectors is None:
            if not form["vectors"].strip():
                return _Reading(found, tables, None)
            network.lattice_vectors = read_vectors(form["vectors"])
        model = Model.from_network(network).replace(title=PurePath(files[0][0]).stem or "Untitled")
        require_savable(model)
    except InputError as error:
        return _Reading(found, tables, None, str(error))
    return _Reading(found, tables, model)
