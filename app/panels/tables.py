"""The Tables tab: nodes and links, a step's changes, and the lead matrix in full."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scatterworks import ModelError
from scatterworks.editing.changes import link_map_phrase
from scatterworks.model.cell import label_text
from scatterworks.model.selections import Kind, read_selection, select, size_of
from scatterworks.phrases import counted, quoted

from ..dom.markup import Element, el, icon, notice, segments, table_row, text_box
from ..state.cell_edits import edit_table, new_column
from ..state.session import Selected, Session
from ..state.snapshot import Snapshot
from .conductance import ConductanceNow
from .tab import Tab, obstacle

_PAGE = 25
_TABLES = {"nodes": "Nodes", "links": "Links", "changes": "Changes", "amplitudes": "Lead matrix"}
_LINK_MAP = (
    "link_map says which canonical link gives a link its source, and which its sink and shift. "
    "Canonical links fix the ports of the matrices, and no cut or relink changes them."
)


class TablesTab(Tab):
    """Tables come a page at a time, so their size does not matter. The cell's can be edited."""

    title = "Tables"

    def __init__(self, session: Session, now: ConductanceNow) -> None:
        super().__init__(session)
        self._now = now
        self._page = 0
        self._filter = ""
        self._followed: Any = None
        self._cached: tuple[Any, pd.DataFrame] = (None, pd.DataFrame())
        self._mapped: tuple[str, Any] = ("", False)

    def controls(self) -> Iterator[Any]:
        session, snapshot = self.session, self.session.snapshot
        yield el(".row", segments("Table", _TABLES, session.table, self._choose))
        if snapshot is None:
            return
        if session.table in ("nodes", "links"):
            yield self._items(snapshot, "nodes" if session.table == "nodes" else "links")
        elif session.table == "changes":
            yield self._changes(snapshot)
        elif reading := self._now.task.value:
            yield self._paged(
                reading.system.smatrix.data.size, lambda a, b: plain_table(reading.table(a, b))
            )
        else:
            yield obstacle(self._now.task, "conductance")

    def _choose(self, table: str) -> None:
        self.session.table, self._page, self._filter = table, 0, ""
        self.session.compare |= table == "changes"

    def _paged(self, size: int, rows: Callable[[int, int], Element]) -> Iterator[Element]:
        last = max(0, (size - 1) // _PAGE)
        page = self._page = min(self._page, last)
        start, stop = page * _PAGE, min(size, (page + 1) * _PAGE)
        key = f"{self.session.table} {page}"
        yield el(".scroll.sheet-of-rows", rows(start, stop), key=key, tabindex=0)

        def turn(label: str, text: str, to: int) -> Element:
            action = partial(setattr, self, "_page", to) if 0 <= to <= last and to != page else None
            return icon(f"{label} page", text, action)

        extent = f"{start + 1:,}–{stop:,} of {size:,}" if last else counted(size, "row")
        pages = [
            turn("First", "«", 0),
            turn("Previous", "‹", page - 1),
            turn("Next", "›", page + 1),
            turn("Last", "»", last),
        ]
        yield el(".row", el("span.hint.grow", extent), last > 0 and pages)

    def _changes(self, snapshot: Snapshot) -> Iterator[Any]:
        changes = snapshot.comparison.changes
        if changes is None:
            yield notice("Pick a step and press Changes to see its links, old beside new.")
            return
        counts = {"moved": changes.moved, "removed": changes.removed, "added": changes.added}
        yield el("p", ", ".join(f"{len(ids):,} {word}" for word, ids in counts.items()) + ".")
        yield self._paged(
            len(changes), lambda a, b: _old_beside_new(changes.table(a, b), changes.phrases(a, b))
        )
        yield el("p.hint", _LINK_MAP)

    def _table(self, snapshot: Snapshot, kind: Kind) -> pd.DataFrame:
        """Return the rows that pass the filter."""
        key = snapshot.stage.key, kind, self._filter, self._filter and snapshot.model.values
        if key != self._cached[0]:
            network = snapshot.network
            table = network.nodes_df() if kind == "nodes" else network.links_df()
            if self._filter:
                ids = select(network, kind, read_selection(self._filter), snapshot.model.values)
                table = table.iloc[np.sort(ids)]
            self._cached = key, table
        return self._cached[1]

    def _is_mapped(self, snapshot: Snapshot) -> bool:
        """Whether a cut or a relink has given some link other ends than those of its own id."""
        if self._mapped[0] != snapshot.stage.key:
            link_map = snapshot.network.link_map
            self._mapped = snapshot.stage.key, (np.arange(len(link_map)) != link_map.T).any()
        return self._mapped[1]

    def _set_filter(self, snapshot: Snapshot, kind: Kind, text: str) -> None:
        if text.strip():
            select(snapshot.network, kind, read_selection(text), snapshot.model.values)
        self._filter, self._page = text.strip(), 0

    def _items(self, snapshot: Snapshot, kind: Kind) -> Iterator[Any]:
        session = self.session
        editable = session.on_cell and snapshot.step == 0
        example = "x > 0" if kind == "nodes" else "source == 0"
        box = partial(text_box, style="grow")
        sift, add = partial(self._set_filter, snapshot, kind), partial(new_column, session, kind)
        yield el(
            ".row",
            box("Filter", self._filter, sift, placeholder=f"Filter: ids, or {example}"),
            editable and box("New column", "", add, placeholder="New label column"),
        )
        try:
            table = self._table(snapshot, kind)
        except ModelError as error:
            yield notice(f"The filter {quoted(self._filter)} no longer applies. {error}", "error")
            return
        chosen = getattr(session.selected, kind)
        in_view = table.index[self._page * _PAGE :][:_PAGE]
        if chosen and chosen != self._followed and not set(chosen) & set(in_view):
            self._page = int(np.searchsorted(table.index, min(chosen))) // _PAGE
        self._followed = chosen
        network = snapshot.network
        mapped = kind == "links" and not editable and self._is_mapped(snapshot)

        def rows(start: int, stop: int) -> Element:
            page = table.iloc[start:stop]
            if mapped:
                phrases = [link_map_phrase(*row) for row in network.link_map[page.index].tolist()]
                page = page.copy()
                page.insert(3 + network.dim, "link_map", phrases, allow_duplicates=True)
            return self._rows(page, kind, editable)

        yield self._paged(len(table), rows)
        if mapped:
            yield el("p.hint", _LINK_MAP)
        if not editable and size_of(snapshot.network, kind):
            yield el("p.hint", "Show the cell to edit its tables.")

    def _rows(self, table: pd.DataFrame, kind: Kind, editable: bool) -> Element:
        chosen = getattr(self.session.selected, kind)
        names = list(map(str, table.columns))

        def cell(index: int, name: str, value: Any) -> Element:
            if not editable or name == names[0]:
                return el("td", _text(value))
            store = partial(edit_table, self.session, kind, index, name)
            return el(
                "td.editable", text_box(f"{name} of {kind[:-1]} {index}", _text(value), store)
            )

        rows = (
            el(
                "tr",
                (cell(index, name, value) for name, value in zip(names, values, strict=True)),
                on=partial(self._pick, kind, index),
                key=index,
                aria_label=f"{kind[:-1].title()} {index}",
                aria_selected=str(index in chosen).lower(),
                data_reveal=chosen[:1] == (index,) or None,
            )
            for index, *values in table.itertuples(name=None)
        )
        head = el("thead", table_row("th", names))
        return el("table.data", head, el("tbody", rows), aria_label=_TABLES[kind])

    def _pick(self, kind: Kind, index: int, additive: bool) -> None:
        self.session.selected = (
            self.session.selected.toggled(kind, index) if additive else Selected(**{kind: (index,)})
        )


def _text(value: Any) -> str:
    return f"{value:z.6g}" if isinstance(value, float) and np.isfinite(value) else label_text(value)


def _body(table: pd.DataFrame) -> Element:
    rows = table.itertuples(index=False, name=None)
    return el("tbody", (table_row("td", map(_text, row)) for row in rows))


def plain_table(table: pd.DataFrame) -> Element:
    """Describe a table that is only to be read."""
    return el("table.data", el("thead", table_row("th", map(str, table))), _body(table))


def _old_beside_new(table: pd.DataFrame, phrases: list[str]) -> Element:
    names = [name.removeprefix("old ") for name in table if name.startswith("old ")]
    head = el(
        "thead",
        el("tr", el("th"), (el("th", name, colspan=2) for name in names)),
        el("tr", el("th"), ((el("th.hint", "old"), el("th.hint", "new")) for _ in names)),
    )
    rows = (
        (row, phrase and el("tr.phrase", el("td", phrase, colspan=table.shape[1])))
        for row, phrase in zip(_body(table).children, phrases, strict=True)
    )
    return el("table.data.changes", head, el("tbody", rows), aria_label="Changes")
