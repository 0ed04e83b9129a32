"""The complex entries of the scattering matrix between the leads."""

from typing import Self

import numpy as np

from ..errors import ModelError
from ..model import Model
from ..model.build import Stage
from ..model.leads import found_leads
from ..model.parts import Name
from ..model.settings import Index
from ..observables.system import System
from ..observables.transport_leads import require_leads
from ..phrases import counted, quoted
from .base import Measure, Rows, Shows

# Rounding decides the phase of a smaller entry, as at a perfect resonance.
_SMALLEST = 1e-13


class LeadMatrix(Measure, name="smatrix"):
    """Every entry; or one, if any setting is given. The others are then the model's pair and 0."""

    title = "Lead matrix"
    scalars = {"amplitude": "amplitude |S|", "phase": "phase arg S"}
    reduces = stacks = True

    drain: Name | None = None
    row: Index | None = None
    source: Name | None = None
    column: Index | None = None

    def table(self, system: System) -> Rows:
        data = system.smatrix.data
        rows, columns = (_channels(system, side) for side in ("outgoing", "incoming"))
        i, j = np.indices(data.shape[-2:]).reshape(2, -1)
        if any(value is not None for _, value in self):
            require_leads([self.drain, self.source], system.leads)
            i = _place(rows, self.drain or system.pair[1], self.row or 0, "outgoing")
            j = _place(columns, self.source or system.pair[0], self.column or 0, "incoming")
        z = data[..., i, j]
        ends = {"to": rows[0][i], "row": rows[1][i], "from": columns[0][j], "column": columns[1][j]}
        phase = np.where(abs(z) > _SMALLEST, np.angle(z), np.nan)
        return ends | {"real": z.real, "imag": z.imag, "amplitude": abs(z), "phase": phase}

    def plotted(self) -> Self:
        return self.replace(row=self.row or 0)

    def fitted(self, model: Model, stage: Stage) -> Self:
        names = found_leads(model, stage)
        lost = (key for key in ("drain", "source") if getattr(self, key) not in names)
        return self.replace(**dict.fromkeys(lost))

    def shown(self, model: Model, stage: Stage) -> Shows:
        names, shown = {name: name for name in found_leads(model, stage)}, Shows()
        for lead, channel, caption in (("drain", "row", "To"), ("source", "column", "From")):
            options = {None: f"the {lead}"} | names
            shown[lead] = {"caption": caption, "label": f"Entry {lead}", "options": options}
            shown[channel] = {"caption": "Channel", "label": f"Entry {channel}", "placeholder": "0"}
        return shown


def _channels(system: System, side: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the lead, and the channel within it, of each row or each column."""
    sizes = [len(getattr(lead, side)) for lead in system.leads.values()]
    return np.repeat(list(system.leads), sizes), np.concatenate([np.arange(n) for n in sizes])


def _place(channels: tuple[np.ndarray, np.ndarray], lead: str, index: int, side: str) -> np.ndarray:
    places = np.flatnonzero(channels[0] == lead)
    if index >= len(places):
        raise ModelError(
            f"The lead {quoted(lead)} has {counted(len(places), f'{side} channel')}, numbered "
            f"from 0, and no channel {index}. Choose another."
        )
    return places[index : index + 1]
