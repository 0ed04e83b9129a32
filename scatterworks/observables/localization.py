"""The localization length on a long cylinder."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..network import Network
from ..network.checks import as_axis
from ..scattering.assign import NodeBlock, assign_matrices
from .cylinder import Chains, plan_transfer, scatter
from .one_step import as_count, as_phases, as_real, step_operator
from .slices import faces, slice_size, tile_operator

__all__ = [
    "Localization",
    "cylinder_slice",
    "drawn_localization",
    "localization_length",
    "operator_localization",
]

Disorder = float | Callable[[np.random.Generator, tuple[int, ...]], ArrayLike]
Draw = Callable[[np.random.Generator, Network], tuple[Sequence[NodeBlock], ArrayLike | None]]
Progress = Callable[[float], None] | None
_Grow = Callable[[Chains], Chains]

_SEGMENTS = 32
_MOST_CHAINS = 32
_ENTRIES_IN_CACHE = 2**14
# A chain forgets its open end after several widths and several localization lengths.
_WARM_UP_WIDTHS = 8
_WARM_UP_DECAY = 5.0


class Localization(NamedTuple):
    """Amplitudes decay as ``exp(-exponent n) = exp(-n / length)`` over ``n`` cells.

    Attributes
    ----------
    length, error : float
        The localization length in cells, and its standard error.
    exponent, exponent_error : float
        The smallest Lyapunov exponent per cell, and its standard error.
    cells : int
        The length of cylinder that was measured.
    """

    length: float
    error: float
    exponent: float
    exponent_error: float
    cells: int


def localization_length(
    cell: Network,
    s_matrices: Any,
    width: int,
    length: int,
    *,
    by: str | None = None,
    energy: float = 0.0,
    seed: Any = 0,
    disorder: Disorder = 1.0,
    axis: int = 0,
) -> Localization:
    """Measure the smallest Lyapunov exponent of a cylinder with random link phases.

    Parameters
    ----------
    cell, s_matrices, by, energy
        A 2-D periodic cell and its matrices, as for `smatrix`.
    width : int
        Cells round the cylinder.
    length : int
        Cells to measure, shared among independent chains and rounded up. Each chain is warmed up
        first. The relative error is about ``sqrt(localization length / length)``.
    seed : int or sequence of int
        For `numpy.random.default_rng`.
    disorder : float or callable
        The phases are uniform in ``±π disorder``, or ``disorder(rng, shape)``. The last axis of
        `shape` runs over the links of a slice.
    axis : int
        The lattice vector along the cylinder.

    Returns
    -------
    Localization
        With zero length and infinite exponent if nothing at all gets through.

    Raises
    ------
    ValueError
        If the wave decays too slowly to be measured on this length, or a net flow keeps it going.
    """
    S = step_operator(cell, assign_matrices(cell, s_matrices, by), energy=energy)
    return operator_localization(cell, S, width, length, seed=seed, disorder=disorder, axis=axis)


def cylinder_slice(cell: Network, width: int, axis: int = 0) -> Network:
    """Return the ring of cells that a cylinder repeats: the network that a `Draw` is given."""
    if cell.dim != 2:
        raise InputError(f"A cylinder needs a cell with two periodic axes; got {cell.dim}.")
    shifts = cell.shifts[:, as_axis(axis, 2)]
    if not shifts.any():
        raise InputError(f"No link crosses the cell along axis {axis}. Choose the other axis.")
    if flow := shifts.sum():
        raise InputError(
            f"The cell has a net flow of {flow:+d} along axis {axis}, which no disorder can "
            "localize. Check the shifts, or choose the other axis."
        )
    return cell.tile(slice_size(cell, axis, as_count(width, "width")))


def operator_localization(
    cell: Network,
    S: sparse.csr_array,
    width: int,
    length: int,
    *,
    seed: Any = 0,
    disorder: Disorder = 1.0,
    axis: int = 0,
    progress: Progress = None,
) -> Localization:
    """Return `localization_length` for the `step_operator` of the cell.

    `progress` is called often with the share that is done, and may raise to cancel.
    """
    ring, size = cylinder_slice(cell, width, axis), slice_size(cell, axis, width)
    operator, ends, rng = (
        tile_operator(cell, S, size),
        faces(ring, axis),
        np.random.default_rng(seed),
    )
    transfer, dense = plan_transfer(ring, operator, ends), operator.toarray()

    def grow(chains: Chains) -> Chains:
        shape = (len(chains.r), ring.n_links)
        if transfer is None:
            return scatter(chains, dense, ends, _factors(disorder, rng, shape))
        return transfer.advance(chains, _factors(disorder, rng, (transfer.stride, *shape)))

    stride = size[axis] * (1 if transfer is None else transfer.stride)
    return _measure(grow, stride, len(ends.forward), width, length, progress)


def drawn_localization(
    cell: Network,
    draw: Draw,
    width: int,
    length: int,
    *,
    energy: float = 0.0,
    seed: Any = 0,
    axis: int = 0,
    progress: Progress = None,
) -> Localization:
    """Return `localization_length` for any disorder that is independent from slice to slice.

    ``draw(rng, ring)`` returns the blocks of `assign_matrices` and the link phases (or None) for
    one copy of ``ring = cylinder_slice(cell, width, axis)``.
    """
    ring, rng = cylinder_slice(cell, width, axis), np.random.default_rng(seed)
    ends = faces(ring, axis)

    def sample() -> np.ndarray:
        blocks, phases = draw(rng, ring)
        return step_operator(ring, blocks, energy=energy, link_phases=phases).toarray()

    def grow(chains: Chains) -> Chains:
        operators = np.stack([sample() for _ in chains.r])
        return scatter(chains, operators, ends, np.ones(operators.shape[:2]))

    stride = slice_size(cell, axis, width)[axis]
    return _measure(grow, stride, len(ends.forward), width, length, progress)


def _factors(disorder: Disorder, rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    if callable(disorder):
        return np.exp(1j * as_phases(disorder(rng, shape), shape))
    # Single precision is several times faster, and its error is far below the statistical one.
    phases = 2 * np.pi * as_real(disorder, "disorder") * (rng.random(shape, np.float32) - 0.5)
    factors = np.empty(shape, dtype=complex)
    factors.real, factors.imag = np.cos(phases), np.sin(phases)
    return factors


def _measure(
    grow: _Grow, stride: int, n_channels: int, width: int, length: int, progress: Progress
) -> Localization:
    """Grow chains by `stride` cells at a time; the error is the scatter of their segments."""
    warm_up = _WARM_UP_WIDTHS * width
    length = as_count(length, "length", _SEGMENTS * width)
    n_chains = min(_MOST_CHAINS, length // (16 * warm_up), _ENTRIES_IN_CACHE // n_channels**2) or 1
    n_segments = ceil(_SEGMENTS / n_chains)
    n_steps = ceil(length / (n_chains * n_segments * stride))
    report = progress or (lambda _: None)
    most = max(warm_up, length // n_chains)
    chains = _warm_up(
        grow, n_chains, n_channels, ceil(warm_up / stride), ceil(most / stride), report
    )
    decays = np.zeros((n_segments, n_chains))
    for step in range(n_segments * n_steps):
        chains, decay = grow(chains).normalized()
        decays[step // n_steps] += decay
        report((step + 1) / (n_segments * n_steps))
    cells = decays.size * n_steps * stride
    if np.isinf(decays).any():
        return Localization(0.0, 0.0, np.inf, 0.0, cells)
    exponent = float(decays.sum() / cells)
    error = float(decays.std(ddof=1) * np.sqrt(decays.size) / cells)
    if not exponent > 2 * error:
        raise _too_short()
    return Localization(1 / exponent, error / exponent**2, exponent, error, cells)


def _warm_up(
    grow: _Grow, n_chains: int, n: int, least: int, most: int, report: Callable[[float], None]
) -> Chains:
    """Start from open ends, and grow for `least` steps or until the wave has decayed."""
    # A random row overlaps with the slowest channel even where a symmetry sets that apart.
    row = np.random.default_rng(0).normal(size=(n_chains, 1, n)).astype(complex)
    chains, _ = Chains(np.zeros((n_chains, n, n), dtype=complex), row).normalized()
    total = 0.0
    for step in range(1, most + 1):
        chains, decay = grow(chains).normalized()
        total += decay.mean()
        report(0.0)
        if step >= least and total >= _WARM_UP_DECAY:
            return chains
    raise _too_short()


def _too_short() -> InputError:
    return InputError(
        "The wave hardly decays along this cylinder, so the localization length cannot be "
        "measured: it is too long, or infinite. Raise `length`, or the disorder."
    )
