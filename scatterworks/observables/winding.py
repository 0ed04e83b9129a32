"""The winding number of the reflection matrix of a half-infinite strip."""

from collections.abc import Sequence

import numpy as np
from numpy.linalg import norm, solve
from scipy import sparse

from ..errors import InputError
from ..network import Network, close_boundary
from ..network.checks import as_axis
from ..network.walls import Circulation
from .chern import handedness, planar_bands
from .gaps import CLOSED, Bands, GapClosedError
from .one_step import as_real, require_memory
from .released import also_takes, twin
from .slices import faces, slice_size, tile_operator
from .system import System

_MOST_DOUBLINGS = 40
_MOMENTA_PER_SHIFT = 16
_MOST_MOMENTA = 2**16
_ENTRIES_PER_CHUNK = 2**20
_MOST_ENTRIES = 2**30  # Of the slice, at all the momenta that a count starts from.
_OPAQUE = 1e-8


@also_takes("network s_matrices", "by link_phases")
def winding_number(
    system: System, energy: float, *, axis: int = 1, circulation: Circulation = None
) -> int:
    """Return the net number of edge modes in a gap that run counterclockwise round the sample.

    It is the winding of ``det r(k)`` for a half-infinite strip, seen from the wall that
    ``close_boundary(tiling, axis, circulation=circulation)`` makes. Another wall can add the same
    integer in every gap. For lattice vectors along x and y and ``axis=1``, it counts the modes
    with ``dE/dk > 0`` on the bottom wall, less those with ``dE/dk < 0``.

    Parameters
    ----------
    system : System
        Its network is a closed, lossless, 2-D periodic cell.
    energy : float
        A quasienergy in the gap, such as a `center` from `quasienergy_gaps`.
    axis, circulation
        The axis that the wall closes, and the way its links run, as for `close_boundary`.

    Raises
    ------
    GapClosedError
        If a band reaches `energy` at any ``k``.
    """
    bands, energies = planar_bands(system), [as_real(energy, "energy")]
    return winding_numbers(bands, energies, axis=axis, circulation=circulation)[0]


operator_winding_number = twin(winding_number, "operator_winding_number")


def winding_numbers(
    bands: Bands, energies: Sequence[float], *, axis: int = 1, circulation: Circulation = None
) -> list[int]:
    """Return the `winding_number` of `planar_bands` at each energy."""
    if not energies:
        return []
    network = bands.network
    size = slice_size(network, as_axis(axis, 2), 1)
    _require_small_slice(network, axis, size[axis])
    wall = _wall_winding(network, axis, circulation)
    layer = network.tile(size)
    # `bands.operator` is exactly unitary, so that a thick slab does not gain or lose.
    operator = tile_operator(network, sparse.csr_array(bands.operator), size).toarray()
    speed = np.abs(bands.steps[:, 1 - axis]).max()
    # On the wall where the axis starts, counterclockwise is +a₀ for axis 1, and -a₁ for axis 0.
    sign = handedness(network) * (1 if axis == 1 else -1)

    def number(energy: float) -> int:
        nearest = bands.distance(energy)
        if nearest.values[0] < CLOSED / 2:
            raise GapClosedError(
                f"There is no gap at the quasienergy {energy:.6g}: a band reaches it, so the "
                "winding number is undefined. Choose an energy from quasienergy_gaps, or other "
                "parameters."
            )
        strip = _Strip(operator * np.exp(-1j * energy), layer, axis)
        # The search for states has already crowded its momenta where the gap is small.
        try:
            return sign * (wall + strip.winding(nearest.visited[:, 1 - axis], speed))
        except np.linalg.LinAlgError:
            raise _unresolved() from None

    return list(map(number, energies))


def _require_small_slice(cell: Network, axis: int, reach: int) -> None:
    n_links = reach * cell.n_links
    momenta = _MOMENTA_PER_SHIFT * reach * sum(map(abs, cell.shifts[:, 1 - axis].tolist()))
    if momenta >= _MOST_MOMENTA or (reach > 1 and momenta * n_links**2 > _MOST_ENTRIES):
        raise InputError(
            f"With shifts of up to {np.abs(cell.shifts).max():,} cells, the winding number needs a "
            f"slice of {n_links:,} links at {momenta:,} momenta, which is beyond the limit. Use "
            "smaller shifts."
        )


def _wall_winding(cell: Network, axis: int, circulation: Circulation) -> int:
    """Return the shifts along the wall of the links that it turns back, less those they replace."""
    size = np.array(slice_size(cell, axis, 1))
    size[axis] *= 2
    tiling = cell.tile(size)
    _, forward, backward = faces(tiling, axis)
    ribbon = close_boundary(tiling, axis, circulation=circulation)
    return int(ribbon.shifts[backward, 1 - axis].sum() - tiling.shifts[forward, 1 - axis].sum())


class _Strip:
    """Copies of one slice that fill the half space from cell 0 on."""

    def __init__(self, operator: np.ndarray, layer: Network, axis: int) -> None:
        self.faces = faces(layer, axis)
        order = np.concatenate(self.faces)
        self.operator, self.shifts = operator[np.ix_(order, order)], layer.shifts[order, 1 - axis]

    def winding(self, momenta: np.ndarray, speed: float) -> int:
        """Count the turns of ``det r``, halving every step of ``k`` that could hide one."""
        count = _MOMENTA_PER_SHIFT * np.abs(self.shifts).sum()
        start = np.linspace(-np.pi, np.pi, count, endpoint=False)
        k = np.unique(np.append(momenta, start).round(12))
        r, width = self._sample(k)
        while len(k) < _MOST_MOMENTA:
            steps, after = np.diff(k, append=k[0] + 2 * np.pi), np.roll(r, -1, axis=0)
            rough = norm(after - r, axis=(1, 2)) * np.sqrt(r.shape[1]) > 1
            rough |= speed * steps > np.minimum(width, np.roll(width, -1))
            if not rough.any():
                return round(np.angle(np.linalg.det(after @ r.conj().mT)).sum() / (2 * np.pi))
            if steps[rough].min() < 1e-13:
                break
            middles = k[rough] + steps[rough] / 2
            places = np.flatnonzero(rough) + 1
            k, r, width = (
                np.insert(old, places, new, axis=0)
                for old, new in zip((k, r, width), (middles, *self._sample(middles)), strict=True)
            )
        raise _unresolved()

    def _sample(self, k: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return ``r(k)``, and the distance to the nearest resonance of the surface."""
        require_memory(
            4 * len(k) * len(self.faces.forward) ** 2,
            f"The reflection matrix at {len(k):,} momenta",
            "Use a smaller cell, or smaller shifts",
        )
        chunks = np.array_split(k, 1 + len(k) * self.operator.size // _ENTRIES_PER_CHUNK)
        reflections, widths = [], []
        n_bulk, n_kept = len(self.faces.bulk), len(self.faces.bulk) + len(self.faces.forward)
        for chunk in chunks:
            U = self.operator * np.exp(1j * chunk[:, None, None] * self.shifts)
            r = _reflection(U, n_bulk)
            # The first slice, backed by the rest of the strip and open in front.
            inside = np.concatenate([U[:, :n_kept, :n_bulk], U[:, :n_kept, n_kept:] @ r], axis=2)
            reflections.append(r)
            widths.append(np.linalg.svdvals(np.eye(n_kept) - inside)[:, -1])
        return np.concatenate(reflections), np.concatenate(widths)


def _reflection(U: np.ndarray, n: int) -> np.ndarray:
    """Join a slice to itself until it is opaque. `U` lists `n` bulk links, forward, backward."""
    slab = U[:, n:, n:] + U[:, n:, :n] @ solve(np.eye(n) - U[:, :n, :n], U[:, :n, n:])
    (t, r_back), (r, t_back) = (np.split(rows, 2, axis=2) for rows in np.split(slab, 2, axis=1))
    one = np.eye(r.shape[1])
    for _ in range(_MOST_DOUBLINGS):
        if np.abs(t).max(initial=0) < _OPAQUE:
            return r
        onward, back = solve(one - r_back @ r, t), solve(one - r @ r_back, t_back)
        r, r_back = r + t_back @ r @ onward, r_back + t @ r_back @ back
        t, t_back = t @ onward, t_back @ back
    raise _unresolved()


def _unresolved() -> GapClosedError:
    return GapClosedError(
        "The winding number did not converge: the energy is too close to a band, or to a state "
        "of the surface. Choose the middle of a wider gap."
    )
