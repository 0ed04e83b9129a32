"""The named numbers and matrices that the groups' entries may use."""

from functools import partial

from scatterworks import ModelError
from scatterworks.editing.definitions import define, read_entries, undefine
from scatterworks.expressions.syntax import pretty_name
from scatterworks.model.presets import looks_like_matrix, with_entry
from scatterworks.model.settings import Entries

from ..dom.markup import Element, el, icon, text_box
from ..state.session import Session
from .matrix_grid import entry_boxes

_HELP = "Name a number or a matrix, for use in any entry: z = exp(iφ), or F = [[z, 0], [0, 1/z]]"


def definitions_form(session: Session) -> Element:
    """Describe each definition, and the field for a new one."""

    def add(text: str) -> None:
        name, sign, value = text.partition("=")
        if text.strip() and not sign:
            raise ModelError("Write a name, = and its value, as in: z = exp(iφ).")
        if sign:
            session.edit(define(session.model, name, read_entries(value, session.model.matrices)))

    def store(name: str, row: int, column: int, text: str) -> None:
        matrices = session.model.matrices
        rows = matrices.definitions[name]
        is_whole = looks_like_matrix(text) or len(rows) == len(rows[0]) == 1
        rows = read_entries(text, matrices) if is_whole else with_entry(rows, row, column, text)
        session.edit(define(session.model, name, rows))

    def remove(name: str) -> None:
        session.edit(undefine(session.model, name))

    def shown(name: str, rows: Entries) -> Element:
        label, on = pretty_name(name), partial(store, name)
        body = (el("tr", entry_boxes(label, rows, row, on)) for row in range(len(rows)))
        table = el("table.matrix", el("tbody", body), style=f"--columns: {len(rows[0])}")
        return el(
            ".definition",
            el("strong", f"{label} =", title=label),
            el(".scroll", table),
            icon(f"Remove the definition of {label}", "×", partial(remove, name)),
            key=name,
        )

    definitions = session.model.matrices.definitions
    return el(
        ".definitions",
        (shown(name, rows) for name, rows in definitions.items()),
        text_box("New definition", "", add, placeholder="Define, as in z = exp(iφ)", title=_HELP),
        key="definitions",
    )
