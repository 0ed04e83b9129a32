"""The topological invariant of one sample, from its reflection matrix under a twist.

The links that cross the twisted boundary are opened as one more lead. One solve then gives ``r``
as a rational function of ``z = exp(iφ)``, whose zeros and poles say exactly how far the phase of
its determinant turns. So no resonance is missed, however narrow.
"""

from typing import Literal, get_args

import numpy as np
from scipy import linalg

from ..errors import InputError, warn
from ..network.partners import Partners
from ..phrases import listing, quoted
from .system import System
from .transport_leads import Lead, lead_links
from .transport_problem import TransportProblem
from .wall_flow import WallFlow, wall_flow

Symmetry = Literal["A", "D", "AII"]

# What the twisted links absorb, which keeps a state that no lead reaches out of the count.
_DAMPING = 1e-11
_SINGULAR = 1e-7
_BROKEN = 1e-4


def invariant(system: System, symmetry: Symmetry = "A", *, axis: int | None = None) -> int | None:
    """Return a sample's invariant ``Q`` at its energy, from its first lead's reflection ``r(φ)``.

    The twist ``φ`` gives each link the factor ``exp(iφ shift)``. ``Q`` changes where ``det r = 0``,
    and is None there. In a metal it differs from sample to sample. Which phase counts as trivial
    depends on the walls, and ``Q`` is that for those which `close_boundary` gives the twisted axis
    by default. The steps of ``Q`` do not depend on them.

    Parameters
    ----------
    system : System
        With leads, and periodic across them.
    symmetry : {"A", "D", "AII"}
        In class A, which any sample is in, ``Q = -(1/2π) ∮ d arg det r`` is the charge that a flux
        quantum pumps: the number of chiral edge modes. In class D, where ``S`` is real,
        ``Q = sign[det r(0) det r(π)]``. In class AII, where time reversal squares to -1,
        ``Q = [Pf r(π) / Pf r(0)] √(det r(0) / det r(π))``. In both, -1 means edge modes.
    axis : int, optional
        The periodic direction to twist, if there are several.
    """
    if symmetry not in get_args(Symmetry):
        raise InputError(f"symmetry must be 'A', 'D' or 'AII'; got {quoted(symmetry)}.")
    r = _Reflection(system, axis)
    if symmetry == "D":
        if abs(system.operator.data.imag).max(initial=0) > 1e-6:
            raise InputError(
                "Class D needs a real operator, and this sample's is complex. Use real matrices "
                "without phases or a field, at the energy 0 or π; or choose class A."
            )
        if r.vanishes([0, np.pi]):
            return None
        signs = [np.linalg.slogdet(r(phi).real).sign for phi in (0, np.pi)]
        return round(np.prod(signs)) * (-1) ** (r.wall.turns % 2)
    pairing = _time_reversal(system, r) if symmetry == "AII" else None
    (inside, zeros), (poles_inside, poles) = (
        r.roots(r.matrix),
        r.roots(r.matrix[r.size :, r.size :]),
    )
    # Each root is given as itself if it lies inside the unit circle, and else as its inverse.
    if r.vanishes([0, *(np.angle(zeros) * np.where(inside, 1, -1))[abs(zeros) > 0.999]]):
        return None
    winding = inside.sum() - poles_inside.sum() + r.wall.shifts.sum()
    if pairing is None:
        return int(-(winding + r.wall.turns) * r.orientation)
    turn = np.pi * winding + _swing(zeros) - _swing(poles)
    ratio = _pfaffian_phase(pairing @ r(np.pi)) / _pfaffian_phase(pairing @ r(0))
    return int(np.sign((ratio * np.exp(-0.5j * turn)).real)) * (-1) ** (r.wall.pair_turns % 2)


class _Reflection:
    """``matrix`` joins the lead's ``size`` channels and the twisted links."""

    def __init__(self, system: System, axis: int | None) -> None:
        name, network = _first_lead(system), system.network
        self.lead = lead = system.leads[name]
        self.size = len(lead.incoming)
        if self.size != len(lead.outgoing):
            raise InputError(
                f"An invariant needs a lead with as many channels in as out; {quoted(name)} has "
                f"{self.size} and {len(lead.outgoing)}. Take the leads from a periodic boundary."
            )
        shifts, bulk = network.shifts, network.shifts
        bulk[np.concatenate(lead_links(system.leads, network.n_links))] = 0
        axis = _twisted_axis(bulk, axis)
        twisted = np.flatnonzero(bulk[:, axis])
        self.shifts, wall = bulk[twisted, axis], wall_flow(network, lead, axis)
        self.wall = wall or WallFlow(shifts[[lead.outgoing, lead.incoming], axis], 0, 0)
        if wall is None:
            warn(
                f"The lead {quoted(name)} is no whole periodic boundary, or axis {axis} can have "
                "no walls, so Q may be counted from another phase than the one without edge modes. "
                "Its steps are right. Take the leads from a boundary, or compare with walls."
            )
        # The sign is that seen from the left lead of axis 0, whichever boundary the lead is on.
        entering = shifts[lead.incoming] * np.sign(axis - np.arange(network.dim))
        self.orientation = np.sign(entering[:, ~bulk.any(axis=0)].sum()) or 1
        others = {f"lead {n}": each for n, each in system.leads.items() if n != name}
        leads = {"first": lead, "twist": Lead(twisted, twisted), **others}
        problem = TransportProblem(network, leads, solver=system.solver)
        count = self.size + len(twisted)
        self.matrix = problem.solve(system.blocks, **system._factors).data[:count, :count].copy()
        self.matrix[:, self.size :] *= 1 - _DAMPING

    def __call__(self, phi: float) -> np.ndarray:
        n = self.size
        M = self.matrix * np.exp(1j * phi * np.r_[np.zeros(n), self.shifts])
        r = M[:n, :n] + M[:n, n:] @ np.linalg.solve(np.eye(len(M) - n) - M[n:, n:], M[n:, :n])
        rows, columns = np.exp(1j * phi * self.wall.shifts)
        return rows[:, None] * r * columns

    def vanishes(self, angles: list[float]) -> bool:
        """Whether ``det r`` is zero at one of some twists."""
        return any(np.linalg.svdvals(self(phi))[-1] < _SINGULAR for phi in angles)

    def roots(self, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Find the roots in z of ``det(block Z - 1)``, with Z and 1 on the twisted links alone."""
        shifts = np.r_[np.zeros(len(block) - len(self.shifts)), self.shifts]
        unit, forward = np.diag(abs(shifts)), shifts > 0
        pencil = np.where(forward, -unit, block), np.where(forward, -block, unit)
        top, bottom = linalg.eigvals(*pencil, homogeneous_eigvals=True)
        inside = abs(top) < abs(bottom)
        with np.errstate(invalid="ignore"):  # 0/0, if the determinant vanishes for every z.
            return inside, np.where(inside, top, bottom) / np.where(inside, bottom, top)


def _first_lead(system: System) -> str:
    _ = system.pair  # It refuses a system without leads.
    return next(name for name, lead in system.leads.items() if len(lead.incoming))


def _twisted_axis(shifts: np.ndarray, axis: int | None) -> int:
    crossed = np.flatnonzero(shifts.any(axis=0)).tolist()
    if not crossed:
        raise InputError(
            "An invariant needs a sample that is periodic across its leads, and this one is not. "
            "Tile a cell in two directions, and switch off the step that makes walls."
        )
    if axis not in crossed and (axis is not None or len(crossed) > 1):
        raise InputError(f"The axis to twist must be one of: {listing(crossed)}; got {axis}.")
    axis = crossed[0] if axis is None else int(axis)
    if (reach := abs(shifts[:, axis]).max()) > 1:
        raise InputError(
            f"A link winds {reach} times round the sample along axis {axis}. Tile it wider."
        )
    return axis


def _swing(roots: np.ndarray) -> float:
    """Return what roots add to the turn of a phase from φ = 0 to π, beyond π for each inside."""
    return float(np.sum(np.angle(1 + roots) - np.angle(1 - roots)))


def _time_reversal(system: System, r: _Reflection) -> np.ndarray:
    """Return the matrix K that orders the rows and gives them phases, so that K r(φ) = -(K r(-φ))ᵀ.

    The phases are read off the largest entries, so they may hold any gauge of the lead's links.
    """
    partners = Partners(system.network)
    entering, leaving = (partners.chains.whole[ids] for ids in (r.lead.incoming, r.lead.outgoing))
    angles = np.array([0, np.pi, 1, 2])
    forth, back = (np.array([r(phi) for phi in sign * angles]) for sign in (1, -1))
    for flipped in (entering, *([] if partners.flip is None else [partners.flip[entering]])):
        order = partners.reverse[flipped, None] == leaving
        if not order.any(axis=1).all():
            continue
        a, b = order @ forth, (order @ back).mT
        ratios = -(a * b.conj()).sum(axis=0)
        phases = np.r_[1, np.zeros(r.size - 1, complex)]
        for _ in range(r.size - 1):
            known = phases != 0
            weights = np.where(known[:, None] & ~known, abs(ratios), -1)
            i, j = np.unravel_index(weights.argmax(), weights.shape)
            phases[j] = phases[i] * np.exp(1j * np.angle(ratios[i, j]))
        if abs(phases[:, None] * a + b * phases).max() < _BROKEN:
            return phases[:, None] * order
    raise InputError(
        "Class AII needs a time reversal that squares to -1, and this sample has none. Give each "
        "link a reverse that shares its disorder, and no field; or choose another class."
    )


def _pfaffian_phase(matrix: np.ndarray) -> complex:
    """Return ``Pf / |Pf|`` of an antisymmetric matrix, by elimination with pivoting."""
    A, phase = (matrix - matrix.T) / 2, 1.0 + 0j
    while len(A):
        order, pivot = np.arange(len(A)), 1 + abs(A[0, 1:]).argmax()
        order[[1, pivot]] = pivot, 1
        A = A[np.ix_(order, order)]
        phase *= A[0, 1] / abs(A[0, 1]) * (1 if pivot == 1 else -1)
        update = np.outer(A[1, 2:], A[0, 2:]) / A[0, 1]
        A = A[2:, 2:] + update - update.T
    return phase
