"""Between any number of leads: the conductance matrix, a resistance, and the channels."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scatterworks import Model, four_terminal_resistance
from scatterworks import charts as draw
from scatterworks.charts import Axis, Chart
from scatterworks.errors import InputError
from scatterworks.measures.observables import probes
from scatterworks.scattering.matrices import UNITARITY_TOLERANCE

from ..charts import Result
from ..dom.formats import fixed
from ..dom.markup import Element, choice, el, notice
from ..state.session import Session
from .conductance import Reading

_MOST_LEADS = 16


def channels(reading: Reading) -> Result:
    """Return the chart of transmission eigenvalues from source to drain."""
    s, names = reading.smatrix, list(reading.smatrix.leads)
    values = s.transmission_eigenvalues(reading.drain, reading.source)
    x, tiles = draw.numbered_bars("channel", values)
    y = Axis("eigenvalue T", (0, 1.05 * max(1, values.max(initial=0))))
    fano = s.fano_factor(reading.drain, reading.source)
    noise = "none, as nothing is transmitted" if reading.conductance < 1e-20 else fixed(fano, 4)
    if values.max(initial=0) > 1 + UNITARITY_TOLERANCE:
        noise = "none, as the network has gain"
    tables = {
        "Transmission eigenvalues": lambda: pd.DataFrame(
            {"channel": np.arange(len(values)), "transmission": values}
        ),
        "Conductance matrix": lambda: pd.DataFrame(
            s.conductance_matrix(), names, names
        ).reset_index(names="to \\ from"),
    }
    readout = [el("p", "Fano factor ", el("output", noise, aria_label="Fano factor"))]
    return Result(Chart(x, y, tiles=tiles), readout, tables)


def terminal_controls(session: Session, reading: Reading) -> Iterator[Any]:
    """Describe the four-terminal resistance and the conductance matrix."""
    s, names = reading.smatrix, list(reading.smatrix.leads)
    if len(names) > _MOST_LEADS:
        yield notice(f"With {len(names):,} leads the conductance matrix is in the export alone.")
        return
    pairs = dict(
        zip(
            ("current", "voltage"),
            probes(session.model, names, reading.source, reading.drain),
            strict=True,
        )
    )

    def store(field: str, end: int, name: str) -> None:
        model: Model = session.model
        pair = (name, pairs[field][1]) if end == 0 else (pairs[field][0], name)
        session.look(sweep=model.view.sweep.replace(**{field: pair}))

    def pick(label: str, field: str, end: int) -> Element:
        return choice(
            label, {name: name for name in names}, pairs[field][end], partial(store, field, end)
        )

    yield el(
        ".probes",
        el("span.hint", "Current"), pick("Current in", "current", 0),
        "→", pick("Current out", "current", 1),
        el("span.hint", "Voltage"), pick("Voltage plus", "voltage", 0),
        "−", pick("Voltage minus", "voltage", 1),
    )  # fmt: skip
    try:
        resistance = fixed(four_terminal_resistance(s, pairs["current"], pairs["voltage"]), 4)
        yield el(
            "p", el("i", "R"), " = ", el("output", resistance, aria_label="Resistance"), " h/e²"
        )
    except InputError as error:
        yield notice(str(error))
    head = el("tr", el("th", "G (e²/h)"), (el("th", name) for name in names))
    rows = (
        el("tr", el("th", name), (el("td", fixed(g, 3) if round(g, 3) else "0") for g in row))
        for name, row in zip(names, s.conductance_matrix(), strict=True)
    )
    yield el(
        ".scroll",
        el("table.numbers.full", el("tbody", head, rows), aria_label="Conductance matrix"),
    )
