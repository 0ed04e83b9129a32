"""Gaps on the quasienergy circle, found also where they close between the points of a grid."""

from collections.abc import Callable
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..errors import InputError
from ..network import Network
from .balancing import balanced_loops
from .brillouin import link_steps, unwind
from .eigensolvers import unitary_pairs, unitary_phases
from .one_step import dense, nearest_unitary, unitarity_defect
from .released import also_takes, twin
from .system import System, operator_without_energy

CLOSED = 1e-6
"""A gap narrower than this, in radians, counts as closed."""

_ENTRIES_PER_CHUNK = 2**20
_MOST_MOMENTA = 2**20
_MOST_LEVELS = 2**26
_BEAM = 256
_SMOOTH_BEAM = 12


class GapClosedError(InputError):
    """An invariant was asked for where there is no gap."""


class Gap(NamedTuple):
    """Quasienergies without a state at any ``k``. The ends of a gap round ±π go on beyond it."""

    lower: float
    upper: float

    @property
    def center(self) -> float:
        """The middle of the gap, in ``(-π, π]``."""
        return float(wrap((self.lower + self.upper) / 2))

    @property
    def width(self) -> float:
        """The size of the gap, in radians."""
        return self.upper - self.lower


def wrap(angles: Any) -> Any:
    """Bring angles into ``(-π, π]``; one within rounding of -π goes to π."""
    return angles - 2 * np.pi * np.ceil((angles - np.pi - 1e-7) / (2 * np.pi))


class Lowest(NamedTuple):
    """The least value found of each function, and all momenta that were tried."""

    values: np.ndarray
    visited: np.ndarray


class Bands:
    """The continuous bands of a lossless network, over the axes that its links cross."""

    def __init__(self, network: Network, S: sparse.csr_array) -> None:
        if network.n_links == 0:
            raise InputError("The network has no links, so it has no bands. Add some.")
        # Entries typed with six digits would blur every gap by about `CLOSED`.
        self.network, self.operator = network, _lossless(S)
        self.steps = link_steps(network)
        self.flow = network.shifts.sum(axis=0)[network.shifts.any(axis=0)]
        self.speed = float(np.abs(self.steps).sum(axis=1).max())
        """No band moves by more than this when each component of k moves by up to 1."""
        # 24 points to the fastest wave of a band, and for long links no fewer than 6.
        fine, least = np.ceil(np.array([4, 1]) * self.speed - 1e-9)
        self.points = 6 * int(max(1, min(fine, 8), least))
        self._total = unitary_phases(self.operator[None]).sum()

    def _at(self, k: np.ndarray) -> np.ndarray:
        return self.operator * np.exp(1j * k @ self.steps.T)[:, None]

    def states(self, k: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the bands ``(n_k, n)`` and their states as columns, ``(n_k, n, n)``."""
        phases, vectors = unitary_pairs(self._at(k))
        bands, order = unwind(phases, self._total + k @ self.flow)
        return bands, np.take_along_axis(vectors, order[:, None], axis=2)

    def energies(self, k: np.ndarray) -> np.ndarray:
        """Return the bands alone."""
        step = max(1, _ENTRIES_PER_CHUNK // self.operator.size)
        phases = [unitary_phases(self._at(k[n : n + step])) for n in range(0, len(k), step)]
        return unwind(np.vstack(phases), self._total + k @ self.flow)[0]

    @cached_property
    def _grid(self) -> tuple[np.ndarray, np.ndarray]:
        """The momenta from which every search starts, the first at zero, and the bands there."""
        dim = len(self.flow)
        most = min(_MOST_MOMENTA, _MOST_LEVELS // len(self.operator))
        if (count := self.points**dim) > most:
            raise InputError(
                f"With {dim} periodic axes and links that reach over {self.speed:.3g} cells, the "
                f"search for gaps needs {count:,} momenta; the limit is {most:,}. Use smaller "
                "shifts, or fewer axes."
            )
        k = 2 * np.pi / self.points * np.indices([self.points] * dim).reshape(dim, count).T
        return k, self.energies(k)

    @cached_property
    def touching(self) -> np.ndarray:
        """For each band, whether it meets the next one round the circle at some ``k``."""
        return self._lowest(separations, 2, CLOSED).values < CLOSED

    def distance(self, energy: float) -> Lowest:
        """Search for a band that reaches this quasienergy, until one is found or none can."""
        start = self._grid[1][0]
        above = start + (energy - start) % (2 * np.pi)

        def distances(bands: np.ndarray) -> np.ndarray:
            # Negative for a band that is on the other side of `energy` than at k = 0.
            return np.minimum(above - bands, bands - above + 2 * np.pi).min(axis=1, keepdims=True)

        return self._lowest(distances, 1, CLOSED / 2)

    @cached_property
    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """The bottom and the top of each band."""
        values = self._lowest(lambda bands: np.hstack([bands, -bands]), 1, None).values
        bottom, negated_top = np.split(values, 2)
        return bottom, -negated_top

    def gaps(self) -> list[Gap]:
        """Return the `quasienergy_gaps`."""
        if self.flow.any():
            return []  # with a net flow the bands wind round the whole circle
        bottom, top = self.edges
        widths = np.append(bottom[1:], bottom[0] + 2 * np.pi) - top
        is_open = (widths >= CLOSED) & ~self.touching
        centers, widths = wrap(top + widths / 2)[is_open], widths[is_open]
        return [
            Gap(float(center - width / 2), float(center + width / 2))
            for center, width in sorted(zip(centers, widths, strict=True))
        ]

    def _lowest(
        self, function: Callable[[np.ndarray], np.ndarray], slope: int, floor: float | None
    ) -> Lowest:
        """Minimize functions of the bands, by halving the boxes that may hold a lower value.

        Each function moves by at most `slope` times what a band does. With a `floor`, the only
        question is whether it falls below that. Only the lowest few boxes are followed.
        """
        dim, half = len(self.flow), np.pi / self.points
        k, values = self._grid[0], function(self._grid[1])
        corners = np.array(list(product((-1, 1), repeat=dim)))
        best, visited = values.min(axis=0), [k]
        while (slack := slope * self.speed * half) > CLOSED / 10:
            if floor is None:
                beam = max(_SMOOTH_BEAM, _BEAM >> len(visited))
                # A function is settled once its lowest boxes differ by no more than rounding.
                spread = np.sort(values, axis=0)[min(4 * beam, len(values)) - 1] - best
                hopeful = (values - slack < best) & (spread > 1e-9)
            else:
                beam, hopeful = _BEAM, (values - slack < floor) & (best >= floor)
            hopeful &= values.argsort(axis=0).argsort(axis=0) < beam
            if not hopeful.any():
                break
            half /= 2
            k = (k[hopeful.any(axis=1), None] + half * corners).reshape(-1, dim)
            values = function(self.energies(k))
            best = np.minimum(best, values.min(axis=0))
            visited.append(k)
        return Lowest(best, wrap(np.vstack(visited)))


def _lossless(S: sparse.csr_array) -> np.ndarray:
    """Return `S` without any loss and gain that cancel round every loop, or refuse it."""
    if (operator := nearest_unitary(dense(S))) is not None:
        return operator
    loops = balanced_loops(S)
    # What flows from one set of loops into another is lost to the balanced operator.
    closed = connected_components(S != 0, directed=False)[0] == len(loops.sets)
    if closed and (operator := nearest_unitary(dense(loops.balanced))) is not None:
        return operator
    raise InputError(
        f"Gaps and invariants need a closed, lossless network, but S†S differs from 1 by "
        f"{unitarity_defect(S):.2g}. Use unitary matrices, and a cell without open links."
    )


def separations(bands: np.ndarray) -> np.ndarray:
    """Return the distance from each band to the next one round the circle."""
    return np.diff(bands, axis=-1, append=bands[..., :1] + 2 * np.pi)


@also_takes("network s_matrices", "by link_phases")
def quasienergy_gaps(system: System) -> list[Gap]:
    """Return the ranges of quasienergy that no band enters, sorted by their centres.

    The network is closed and lossless, of any dimension. Gaps narrower than 1e-6 count as closed.
    Each `Gap` has `lower`, `upper`, `center` and `width`.
    """
    return Bands(system.network, operator_without_energy(system)).gaps()


operator_gaps = twin(quasienergy_gaps, "operator_gaps")
