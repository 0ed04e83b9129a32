"""Where leads are drawn and named."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...network.checks import as_ids
from ..wording import label_text
from .curves import Curves, unit_vectors
from .placement import Placement


@dataclass(frozen=True, eq=False)
class LeadMarks:
    """The links of all leads, and the place and the outward direction of each name."""

    curves: Curves
    incoming: np.ndarray
    lead: np.ndarray
    """The number of the lead that each curve belongs to."""
    names: list[str]
    anchors: np.ndarray
    directions: np.ndarray

    @property
    def terminals(self) -> np.ndarray:
        """The outer end of each curve."""
        return np.where(self.incoming, *self.curves.controls[[0, 3]])


def lead_marks(leads: Mapping[Any, Any], placement: Placement, curves: Curves) -> LeadMarks:
    """Draw leads. An incoming link with a shift is drawn once more, as it arrives in the cell."""
    parts, incoming, numbers = [curves[:0]], [np.empty(0, bool)], [np.empty(0, int)]
    names: list[str] = []
    places = []
    for name, lead in leads.items():
        ins, outs = (
            as_ids(ids, len(curves), f"The lead {name!r}", "link")
            for ids in (lead.incoming, lead.outgoing)
        )
        ins, outs = (ids[placement.bundles.once(ids)] for ids in (ins, outs))
        ins = ins[placement.in_layer(curves.sink[ins])]
        outs = outs[placement.in_layer(curves.source[outs])]
        if not len(ins) + len(outs):
            continue
        arriving, leaving = placement.arriving(curves[ins]), curves[outs]
        outer, inner = np.hstack([arriving.controls[[0, 3]], leaving.controls[[3, 0]]])
        parts += [arriving, leaving]
        incoming.append(np.arange(len(outer)) < len(ins))
        numbers.append(np.full(len(outer), len(names)))
        names.append(label_text(name, 24))
        places.append(_name_place(outer, inner, placement))
    anchors, directions = np.array(places, dtype=complex).reshape(-1, 2).T
    return LeadMarks(
        Curves.join(parts), np.concatenate(incoming), np.concatenate(numbers),
        names, anchors, directions,
    )  # fmt: skip


def _name_place(
    outer: np.ndarray, inner: np.ndarray, placement: Placement
) -> tuple[complex, complex]:
    """Return the middle of a lead's outer ends, or one of them if they lie far apart."""
    middle, unit = outer.mean(), placement.unit
    nearest = np.abs(outer - middle).argmin()
    outward = (outer - inner).mean()
    # The name of a row of ends goes across it. On a wall, the links give no side: the centre does.
    across = 1j * np.sqrt(np.mean((outer - middle) ** 2))
    if abs(outward) < 0.05 * unit:
        outward = across * np.sign((np.conj(across) * (middle - placement.points.mean())).real)
    elif abs(across) > unit and abs((overlap := outward / across).real) > abs(overlap) / 2:
        outward = across * np.sign(overlap.real)
    if abs(outward) >= 0.05 * unit:
        direction = outward / abs(outward)
        place = middle + direction * ((outer - middle) / direction).real.max()
        if min(abs(outer[nearest] - middle), np.abs(outer - place).min()) <= 1.5 * unit:
            return place, direction
    return outer[nearest], unit_vectors(outer - inner)[nearest]
