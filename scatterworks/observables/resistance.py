"""Resistances of a device with many terminals."""

from typing import Any

import numpy as np
from numpy.linalg import norm

from ..errors import InputError
from ..scattering.matrices import UNITARITY_TOLERANCE
from .one_step import nearest_unitary
from .transport_matrix import SMatrix

# For a lead matrix of unknown origin: that of a path through ten nodes that pass as unitary.
_LOSS = 10 * UNITARITY_TOLERANCE
# Conductances below this share of the largest, or below the square of a rounded amplitude, are 0.
_RELATIVE_ZERO = 1e-12
_ABSOLUTE_ZERO = 1e-26
_OVERLAP = 1e-6


def four_terminal_resistance(
    smatrix: SMatrix, current: tuple[str, str], voltage: tuple[str, str]
) -> Any:
    """Return ``(V_c - V_d) / I`` in h/e², for a current ``I`` that enters at a and leaves at b.

    All other leads float: they draw no current. Leads that are cut off from the four do no harm.

    Parameters
    ----------
    smatrix : SMatrix
        Of a lossless network, whose leads each have as many incoming as outgoing channels. A stack
        gives an array.
    current : (a, b)
    voltage : (c, d)
        Names of leads. The same pair twice gives the two-terminal resistance.

    Raises
    ------
    InputError
        If no current can flow from a to b, or nothing fixes the voltage between c and d.
    """
    if smatrix.data.ndim > 2:
        each = map(smatrix.__getitem__, range(len(smatrix.data)))
        return np.array([four_terminal_resistance(one, current, voltage) for one in each])
    drive, probe = _pair(smatrix, current, "current"), _pair(smatrix, voltage, "voltage")
    _require_conservation(smatrix)
    if (slack := smatrix._rounding_loss) and (
        data := nearest_unitary(smatrix.data, _LOSS + slack)
    ) is not None:
        smatrix = SMatrix(data, smatrix.leads)
    # Grounding b removes the zero mode that every conductance matrix has.
    free = drive >= 0
    left, sizes, right = np.linalg.svd(smatrix.conductance_matrix()[np.ix_(free, free)])
    live = sizes > max(_RELATIVE_ZERO * sizes[0], _ABSOLUTE_ZERO)
    driven, probed = drive[free] @ left, right @ probe[free]
    if norm(driven[~live]) > _OVERLAP:
        raise InputError(
            f"The resistance is undefined: no current can flow from {current[0]!r} to "
            f"{current[1]!r}. Choose leads that the network connects, or another energy."
        )
    if norm(probed[~live]) > _OVERLAP:
        raise InputError(
            f"The resistance is undefined: nothing connects {voltage[0]!r} to {voltage[1]!r}, so "
            "the voltage between them is arbitrary. Choose other probes, or another energy."
        )
    return float(probed[live] @ (driven[live] / sizes[live]))


def _pair(smatrix: SMatrix, names: tuple[str, str], role: str) -> np.ndarray:
    """Return +1 at the first lead and -1 at the second."""
    known = list(smatrix.leads)
    if (
        not isinstance(names, tuple | list)
        or len(names) != 2
        or names[0] == names[1]
        or any(name not in known for name in names)
    ):
        raise InputError(
            f"{role} must name two different leads out of {', '.join(map(repr, known))}; "
            f"got {names!r}."
        )
    return np.array([(name == names[0]) - (name == names[1]) for name in known], dtype=float)


def _require_conservation(smatrix: SMatrix) -> None:
    """Refuse a device in which equal voltages drive a current: differences then mean nothing."""
    for name, lead in smatrix.leads.items():
        if len(lead.incoming) != len(lead.outgoing):
            raise InputError(
                f"Lead {name!r} has {len(lead.incoming)} incoming and {len(lead.outgoing)} "
                "outgoing channels, so it carries a current in equilibrium. A resistance needs "
                "as many of each."
            )
    weights = np.abs(smatrix.data) ** 2
    loss = np.abs(np.append(weights.sum(axis=0), weights.sum(axis=1)) - 1).max(initial=0)
    if not loss <= _LOSS + smatrix._rounding_loss:
        raise InputError(
            f"A resistance needs a network that conserves current; a channel loses or gains "
            f"{loss:.2g}. Use unitary matrices, and put every open link in a lead."
        )
