"""Between any number of leads: the conductance matrix, and a resistance."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from scatterworks import InputError, System
from scatterworks.measures.resistance import Resistance
from scatterworks.phrases import fixed

from ..dom.markup import Element, choice, el, notice, table_row
from ..state.session import Session

_MOST_LEADS = 16


def terminal_controls(session: Session, system: System) -> Iterator[Any]:
    """Describe the four-terminal resistance and the conductance matrix."""
    s, names = system.smatrix, list(system.leads)
    if len(names) > _MOST_LEADS:
        yield notice(f"With {len(names):,} leads the conductance matrix is in the export alone.")
        return
    measure = Resistance.of(session.model).among(names)
    pairs = {field: pair or system.pair for field, pair in measure}

    def store(field: str, end: int, name: str) -> None:
        pair = (name, pairs[field][1]) if end == 0 else (pairs[field][0], name)
        session.look(sweep=session.model.view.sweep.replace(**{field: pair}))

    def pick(label: str, field: str, end: int) -> Element:
        return choice(label, {n: n for n in names}, pairs[field][end], partial(store, field, end))

    yield el(
        ".probes",
        el("span.hint", "Current"), pick("Current in", "current", 0),
        "→", pick("Current out", "current", 1),
        el("span.hint", "Voltage"), pick("Voltage plus", "voltage", 0),
        "−", pick("Voltage minus", "voltage", 1),
    )  # fmt: skip
    try:
        resistance = fixed(measure.table(system)["resistance"], 4)
        yield el(
            "p", el("i", "R"), " = ", el("output", resistance, aria_label="Resistance"), " h/e²"
        )
    except InputError as error:
        yield notice(str(error))
    head = table_row("th", names, "G (e²/h)")
    rows = (
        table_row("td", (fixed(g, 3) if round(g, 3) else "0" for g in row), name)
        for name, row in zip(names, s.conductance_matrix(), strict=True)
    )
    table = el("table.numbers.full", el("tbody", head, rows), aria_label="Conductance matrix")
    yield el(".scroll", table)
