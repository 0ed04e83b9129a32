"""A matrix of expressions for each label group."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from scatterworks import ModelError, Network
from scatterworks.editing import edits
from scatterworks.editing.problems import Problem, Verdict
from scatterworks.expressions.numeric import whole
from scatterworks.model.build import stages
from scatterworks.model.groups import Group, entries_of, groups_of, matrix_values
from scatterworks.model.presets import looks_like_matrix, preset, preset_names, read_matrix
from scatterworks.model.settings import Entries
from scatterworks.network.ports import node_ports
from scatterworks.phrases import complex_text, counted

from ..dom.markup import (
    Element,
    Memo,
    button,
    choice,
    el,
    labelled,
    menu,
    notice,
    section,
    text_box,
)
from ..state.cell_edits import drawing_on
from ..state.session import Session
from ..state.snapshot import Snapshot
from .turns import TurnsForm

_MOST_GROUPS = 24
_LARGEST_GRID = 12
_ROW_CHARACTERS = 26  # What a row of entries shows on a small screen.


class MatricesPanel:
    """Each group shows the ports of one node: the selected one, or else its first."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._seed = 0
        self._memo = Memo()
        self._turns = TurnsForm(session)

    def render(self) -> Element:
        """Describe the groups."""
        session, snapshot, key = self._session, self._session.snapshot, None
        if snapshot and not (session.selected or self._turns.is_open):
            verdicts = [(v.group.key, v.step, v.error, v.unitary) for v in snapshot.verdicts]
            built = [stage.key for stage in snapshot.stages]
            key = session.model.matrices, snapshot.model.matrices.by, built, verdicts, self._seed
        return self._memo.get(key, self._describe)

    def _describe(self) -> Element:
        snapshot, model = self._session.snapshot, self._session.model
        if snapshot is None:
            return section("Matrices")
        labels = snapshot.stages[-1].network.node_labels
        names = dict.fromkeys(["node_id", *([] if labels is None else labels), model.matrices.by])
        columns = {name and str(name): str(name or "size alone") for name in names}
        picker = choice("Group by", columns, model.matrices.by, self._group_by)
        selected = self._selected_node()
        shown = [
            verdict
            for index, verdict in enumerate(snapshot.verdicts)
            if index < _MOST_GROUPS or selected in verdict.group.nodes
        ]
        hidden = len(snapshot.verdicts) - len(shown)
        return section(
            "Matrices",
            [self._card(snapshot, verdict) for verdict in shown]
            or notice("A node with links in and out gets its matrix here."),
            hidden > 0 and notice(f"{hidden:,} more groups. Select a node to see its own."),
            tools=el("label.inline", "by", picker),
        )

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
        fits = max(group.shape) <= _LARGEST_GRID
        return el(
            f"article.group.{'selected' * selected}",
            el(
                "header",
                el("strong", group.key, title=group.key),
                el("span.detail", detail, title=detail),
                el(f"span.badge.{state}", words[state]),
                self._menu(verdict),
            ),
            self._grid(verdict, network, node, selected) if fits else notice("Too large to show."),
            verdict.error and notice(verdict.error, "error"),
            self._turns.render(verdict),
            selected and fits and self._values(verdict, network, node),
            selected and self._session.on_cell and self._port_order(group, node),
            selected and self._open_ports(snapshot, node),
            key=f"{group.key} {group.size}",
            aria_label=f"Group {group.key}",
            data_reveal=node + 1 if selected else None,
        )

    def _menu(self, verdict: Verdict) -> Element:
        size = verdict.group.shape[0]

        def use(name: str) -> None:
            self._set(verdict, preset(name, size, seed=self._seed))

        def reseed(text: str) -> None:
            if (seed := whole(text)) < 0:
                raise ModelError(f"A seed is a whole number from 0; got {seed}.")
            self._seed = seed

        names = preset_names(verdict.group.shape)
        paste = text_box(
            "Whole matrix",
            "",
            lambda text: self._set(verdict, read_matrix(text)) if text.strip() else None,
            placeholder="[[a, b], [c, d]]",
        )
        return menu(
            "Preset",
            1 < max(verdict.group.shape) <= _LARGEST_GRID
            and button(
                "Left, right or straight…",
                partial(self._turns.open, verdict),
                style="item",
                title="Give the amplitudes to turn left, turn right and go straight",
            ),
            (
                button(name[0].upper() + name[1:], partial(use, name), style="item")
                for name in names
            ),
            bool(names) and labelled("Haar seed", text_box("Haar seed", str(self._seed), reseed)),
            labelled("Or paste a matrix, then Enter", paste),
            style="right small",
        )

    def _entries(self, group: Group) -> Entries:
        """Return the group's entries, with zeros where a matrix of another size has none."""
        matrices = self._session.model.matrices
        with suppress(ModelError):
            return entries_of(group, matrices)
        stored = dict(enumerate(matrices.groups.get(group.key, ())))
        rows = (stored.get(row, ()) + ("0",) * group.shape[1] for row in range(group.shape[0]))
        return tuple(row[: group.shape[1]] for row in rows)

    def _grid(self, verdict: Verdict, network: Network, node: int, selected: bool) -> Element:
        outgoing, incoming = node_ports(network, node)
        movable = selected and self._session.on_cell

        def port(links: np.ndarray, index: int, end: int) -> Element:
            link, noun = int(links[index]), ("row", "column")[end]
            words = ("out of", "into")[end]
            swap = partial(self._swap, link, int(links[index - 1]), end)
            return el(
                "th",
                f"{('out', 'in')[end]} {link}" if link >= 0 else "cut",
                movable
                and index > 0
                and button(
                    f"Swap {noun}s {index - 1} and {index}", swap, text="⇅⇄"[end], style="icon"
                ),
                scope=("row", "col")[end],
                title=f"{noun.title()} {index}: link {link}, {words} node {node}"
                if link >= 0
                else None,
            )

        def cells(row: int, texts: tuple[str, ...]) -> Iterator[Element]:
            for column, text in enumerate(texts):
                store = partial(self._set_entry, verdict, row, column)
                label = f"{verdict.group.key}[{row},{column}]"
                is_cut = 1 < len(texts) <= 3 and len(text) * len(texts) > _ROW_CHARACTERS
                style = "formula" + ".long" * is_cut
                yield el("td", text_box(label, text, store, style=style, title=text))

        head = el(
            "tr",
            el("th.corner", f"node {node}", title="Rows and columns are this node's links."),
            (port(incoming, column, 1) for column in range(len(incoming))),
        )
        body = (
            el("tr", port(outgoing, row, 0), cells(row, texts))
            for row, texts in enumerate(self._entries(verdict.group))
        )
        table = el("table.matrix", el("tbody", head, body), style=f"--columns: {len(incoming)}")
        return el(".scroll", table)

    def _values(self, verdict: Verdict, network: Network, node: int) -> Element | None:
        one = Group(
            verdict.group.key, np.array([node]), verdict.group.shape, verdict.group.labelled
        )
        with suppress(ModelError):
            entries = entries_of(one, self._session.model.matrices)
            matrix = matrix_values(network, one, entries, self._session.model.values)
            rows = (
                el("tr", (el("td", complex_text(z)) for z in row))
                for row in matrix.reshape(one.shape)
            )
            return el(
                ".scroll",
                el("table.numbers", el("tbody", rows), aria_label=f"Matrix of node {node}"),
            )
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
        session, stubs = self._session, snapshot.picture.scene.stubs
        if node not in stubs.source and node not in stubs.sink:
            return

        def fix(problem: Problem, label: str) -> None:
            session.edit(problem.fixes[label](session.model))
            session.show_step(len(session.model.steps))

        for problem in snapshot.problems:
            same_ids = snapshot.stages[problem.step].network.n_nodes == snapshot.network.n_nodes
            if problem.fixes and same_ids and node in problem.nodes:
                fixes = (button(label, partial(fix, problem, label)) for label in problem.fixes)
                yield el(".fixable", notice(problem.text, problem.level), el(".row", fixes))

    def _group_by(self, column: str | None) -> None:
        edited = edits.group_by(self._session.model, column)
        groups_of(list(stages(edited))[-1], column)  # Refuses a column with too many groups.
        self._session.edit(edited)

    def _set(self, verdict: Verdict, entries: Entries) -> None:
        model = self._session.model
        step = min(verdict.step, len(model.steps))
        self._session.edit(edits.set_matrix(model, verdict.group, entries, step))

    def _set_entry(self, verdict: Verdict, row: int, column: int, text: str) -> None:
        if looks_like_matrix(text):
            return self._set(verdict, read_matrix(text))
        rows = [list(texts) for texts in self._entries(verdict.group)]
        rows[row][column] = text.strip()
        self._set(verdict, tuple(map(tuple, rows)))

    def _swap(self, first: int, second: int, end: int) -> None:
        with drawing_on(self._session) as drawing:
            drawing.swap_ports(first, second, end)
