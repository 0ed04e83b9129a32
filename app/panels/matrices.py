"""A matrix of expressions for each label group."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from scatterworks import ModelError, Network
from scatterworks.editing import edits
from scatterworks.editing.definitions import read_entries
from scatterworks.editing.problems import Verdict
from scatterworks.expressions.numeric import whole
from scatterworks.model.build import stages
from scatterworks.model.groups import (
    Group,
    entries_of,
    groups_of,
    key_in,
    matrix_values,
    may_have_blocks,
    shape_of,
)
from scatterworks.model.presets import looks_like_matrix, preset, preset_names, with_entry
from scatterworks.model.settings import Entries
from scatterworks.phrases import complex_text, counted

from ..dom.markup import (
    Element,
    Memo,
    button,
    choice,
    el,
    icon,
    menu,
    notice,
    section,
    table_row,
    text_field,
)
from ..state.cell_edits import drawing_on
from ..state.session import Session
from ..state.snapshot import Snapshot
from .definitions import definitions_form
from .matrix_grid import matrix_grid
from .status import fix_buttons
from .turns import TurnsForm

_MOST_GROUPS = 24
_LARGEST_GRID = 12


class MatricesPanel:
    """Each group shows the ports of one node: the selected one, or else its first."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._seed = 0
        self._enlarged: int | None = None  # The model for which it is, by its count.
        self._memo = Memo()
        self._turns = TurnsForm(session)

    def render(self) -> Element:
        """Describe the groups."""
        session, snapshot, key = self._session, self._session.snapshot, None
        if snapshot and not (session.selected or self._turns.is_open or self._is_enlarged):
            verdicts = [(v.group.key, v.step, v.error, v.unitary) for v in snapshot.verdicts]
            built = [stage.key for stage in snapshot.stages]
            key = session.model.matrices, snapshot.model.matrices.by, built, verdicts, self._seed
        return self._memo.get(key, self._describe)

    @property
    def _is_enlarged(self) -> bool:
        return self._enlarged == self._session.opened

    def _toggle_size(self) -> None:
        self._enlarged = None if self._is_enlarged else self._session.opened

    def _describe(self) -> Element:
        snapshot, model = self._session.snapshot, self._session.model
        if snapshot is None:
            return section("Matrices")
        labels = snapshot.stages[-1].network.node_labels
        names = dict.fromkeys(["node_id", *([] if labels is None else labels), model.matrices.by])
        columns = {name and str(name): str(name or "size alone") for name in names}
        picker = choice("Group by", columns, model.matrices.by, self._group_by)
        selected = self._selected_node()
        # A matrix that mixes channels is not wrong before the step that makes them.
        mixing = {v.group.key for v in snapshot.verdicts if v.group.channels > 1 and not v.error}
        verdicts = [v for v in snapshot.verdicts if not (v.error and v.group.key in mixing)]
        shown = [
            verdict
            for index, verdict in enumerate(verdicts)
            if index < _MOST_GROUPS or selected in verdict.group.nodes
        ]
        hidden = len(verdicts) - len(shown)
        large = self._is_enlarged
        label, sign = ("Shrink the matrices", "⤡") if large else ("Enlarge the matrices", "⤢")
        part = section(
            "Matrices",
            [self._card(snapshot, verdict) for verdict in shown]
            or notice("A node with links in and out gets its matrix here."),
            hidden > 0 and notice(f"{hidden:,} more groups. Select a node to see its own."),
            bool(shown) and definitions_form(self._session),
            tools=[el("label.inline", "by", picker), icon(label, sign, self._toggle_size)],
        )
        part.attributes["class"] = "enlarged" * large
        return part

    def _selected_node(self) -> int:
        nodes = self._session.selected.nodes
        return nodes[0] if len(nodes) == 1 else -1

    def _card(self, snapshot: Snapshot, verdict: Verdict) -> Element:
        group, network = verdict.group, snapshot.stages[verdict.step].network
        selected = verdict.step == snapshot.step and self._selected_node() in group.nodes
        node = self._selected_node() if selected else int(group.nodes[0])
        state = "error" if verdict.error else "good" if verdict.unitary else "warning"
        words = {"error": "no matrix", "good": "unitary", "warning": "not unitary"}
        count = counted(len(group.nodes), "node")
        detail = f"{group.size} · {count}" if group.labelled else f"{count}, no label"
        entries = self._entries(group)
        is_cut = not self._is_enlarged and (
            len(entries[0]) > 4 or any(len(text) * len(row) > 44 for row in entries for text in row)
        )
        store = partial(self._set_entry, verdict)
        swap = self._swap if selected and self._session.on_cell else None
        has_values = (selected or self._is_enlarged) and max(group.shape) <= _LARGEST_GRID
        grid: Any = notice("Too large to show.")
        if max(shape_of(entries)) <= _LARGEST_GRID:
            grid = [
                matrix_grid(group, entries, network, node, store, swap),
                self._channels(verdict),
                is_cut and el("p.hint", button("Show in full", self._toggle_size, style="link")),
            ]
        return el(
            f"article.group.{'selected' * selected}",
            el(
                "header",
                el("strong", group.key, title=group.key),
                el("span.detail", detail, title=detail),
                el(f"span.badge.{state}", words[state]),
                self._menu(verdict),
            ),
            grid,
            verdict.error and notice(verdict.error, "error"),
            self._turns.render(verdict),
            has_values and self._values(verdict, network, node),
            selected and self._session.on_cell and self._port_order(group, node),
            selected and self._open_ports(snapshot, node),
            key=f"{group.key} {group.size}",
            aria_label=f"Group {group.key}",
            data_reveal=node + 1 if selected else None,
        )

    def _channels(self, verdict: Verdict) -> Element | None:
        """Say how a matrix acts on channels, and offer to write out one that treats them alike."""
        group, entries = verdict.group, self._entries(verdict.group)
        count = group.shape[0] // len(entries)
        if count < 2 or verdict.error or may_have_blocks(entries, self._session.model.matrices):
            return None
        wide = tuple(
            tuple(text if j == k else "0" for text in row for k in range(count))
            for row in entries
            for j in range(count)
        )
        write = partial(self._set, verdict, wide) if len(wide) <= _LARGEST_GRID else None
        return el(
            "p.hint",
            f"It acts on each of {count} channels alike. ",
            write and button("Write out", write, style="link", title="To mix the channels"),
        )

    def _menu(self, verdict: Verdict) -> Element:
        whole_size, one_channel = verdict.group.shape, verdict.group.shapes[-1]

        def items(shape: tuple[int, int], ending: str = "") -> Iterator[Element]:
            for name in preset_names(shape):
                use = partial(self._use_preset, verdict, name, shape[0])
                yield button(name[0].upper() + name[1:] + ending, use, style="item")

        def reseed(text: str) -> None:
            if (seed := whole(text)) < 0:
                raise ModelError(f"A seed is a whole number from 0; got {seed}.")
            self._seed = seed

        presets = [*items(one_channel)]
        if whole_size != one_channel:
            presets += items(whole_size, f" {verdict.group.size}")
        paste = text_field(
            "Or a whole matrix, then Enter",
            "",
            lambda text: self._set_whole(verdict, text) if text.strip() else None,
            label="Whole matrix",
            placeholder="[[a, b], [c, d]] or exp(iθσx)",
        )
        return menu(
            "Preset",
            1 < max(one_channel) <= _LARGEST_GRID
            and button(
                "Left, right or straight…",
                partial(self._turns.open, verdict),
                style="item",
                title="Give the amplitudes to turn left, turn right and go straight",
            ),
            presets,
            bool(presets) and text_field("Haar seed", str(self._seed), reseed),
            paste,
            style="right small",
        )

    def _use_preset(self, verdict: Verdict, name: str, size: int) -> None:
        self._set(verdict, preset(name, size, seed=self._seed))

    def _entries(self, group: Group) -> Entries:
        """Return the group's entries, with zeros where a matrix of another size has none."""
        matrices = self._session.model.matrices
        with suppress(ModelError):
            return entries_of(group, matrices)
        stored = matrices.groups.get(key_in(group, matrices) or "", ())
        n_out, n_in = group.shapes[-1]
        rows = (dict(enumerate(stored)).get(row, ()) + ("0",) * n_in for row in range(n_out))
        return tuple(row[:n_in] for row in rows)

    def _values(self, verdict: Verdict, network: Network, node: int) -> Element | None:
        one = replace(verdict.group, nodes=np.array([node]))
        with suppress(ModelError):
            entries = entries_of(one, self._session.model.matrices)
            matrix = matrix_values(network, one, entries, self._session.model)
            rows = (table_row("td", map(complex_text, row)) for row in matrix.reshape(one.shape))
            table = el("table.numbers", el("tbody", rows), aria_label=f"Matrix of node {node}")
            return el(".scroll", table)
        return None

    def _port_order(self, group: Group, node: int) -> Element | None:
        """Say that a node's ports follow the drawing, or offer to make them."""
        if max(group.shape) < 2:
            return None
        if node in self._session.model.cells[0].by_direction:
            return el("p.hint", "Its ports are in the order of their directions.")

        def order() -> None:
            with drawing_on(self._session, placing=True) as drawing:
                drawing.order_by_direction([node])

        return el("p.hint", button("Order its ports by direction", order, style="link"))

    def _open_ports(self, snapshot: Snapshot, node: int) -> Iterator[Element]:
        """Bring up the problem of a node's open ports, which a click on a stub asks about."""
        stubs = snapshot.picture.scene.stubs
        if node not in stubs.source and node not in stubs.sink:
            return
        for problem in snapshot.problems:
            same_ids = snapshot.stages[problem.step].network.n_nodes == snapshot.network.n_nodes
            if problem.fixes and same_ids and node in problem.nodes:
                fixes = fix_buttons(self._session, problem)
                yield el(".fixable", notice(problem.text, problem.level), el(".row", fixes))

    def _group_by(self, column: str | None) -> None:
        edited = edits.group_by(self._session.model, column)
        groups_of(list(stages(edited))[-1], column)  # Refuses a column with too many groups.
        self._session.edit(edited)

    def _set(self, verdict: Verdict, entries: Entries) -> None:
        model = self._session.model
        step = min(verdict.step, len(model.steps))
        self._session.edit(edits.set_matrix(model, verdict.group, entries, step))

    def _set_whole(self, verdict: Verdict, text: str) -> None:
        self._set(verdict, read_entries(text, self._session.model.matrices))

    def _set_entry(self, verdict: Verdict, row: int, column: int, text: str) -> None:
        """Take a text for the entry, or else for the whole; rows in brackets the other way."""
        entries = with_entry(self._entries(verdict.group), row, column, text)
        first = partial(self._set, verdict, entries)
        second = partial(self._set_whole, verdict, text)
        if looks_like_matrix(text):
            first, second = second, first
        try:
            first()
        except ModelError as error:
            try:
                if not may_have_blocks(((text,),), self._session.model.matrices):
                    raise
                second()
            except ModelError:
                raise error from None

    def _swap(self, first: int, second: int, end: int) -> None:
        with drawing_on(self._session) as drawing:
            drawing.swap_ports(first, second, end)
