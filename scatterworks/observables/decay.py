"""Measure how fast the waves on growing cylinders decay, and whether that decay is real."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, warn
from ..solvers.dissection import compilation
from .cylinder import Cylinders
from .one_step import as_count, as_generator

Progress = Callable[[float], None] | None

_SEGMENTS = 32
_MOST_CHAINS = 32
_ENTRIES_IN_CACHE = 2**14
_MOST_DENSE_ENTRIES = 2**26
# A chain forgets its open end after several widths and several localization lengths.
_WARM_UP_WIDTHS = 8
_WARM_UP_DECAY = 5.0
# With random phases, a wave that has decayed regains a factor e^d with probability e^(-2d).
_REVIVALS = np.array([[6.0], [12.0]])
# A made-up exponent goes as 1 / log(rounding), so this error raises it by half or more.
_COARSE = 1e-8

WORTH_KERNELS = 1_000_000
"""NumPy crosses about this many links in the time that loading the kernels takes."""
_WORTH_WAITING = 200 * WORTH_KERNELS


class Localization(NamedTuple):
    """Amplitudes decay as ``exp(-exponent n) = exp(-n / length)`` over ``n`` cells.

    Attributes
    ----------
    length, error : float
        The localization length in cells, and its standard error.
    exponent, exponent_error : float
        The Lyapunov exponent per cell, and its standard error. If no finite length was found,
        the exponent is 0, the length is infinite, and both errors are NaN.
    cells : int
        The length of cylinder that was measured.
    """

    length: float
    error: float
    exponent: float
    exponent_error: float
    cells: int


class Stretch(NamedTuple):
    """The next slices of all chains, which were drawn at once."""

    n_slices: int
    add: Callable[[Cylinders, range], tuple[Cylinders, np.ndarray, int]]
    """Adds the first of some of them, or more; also gives the decays, and how many it added."""


Ahead = Callable[[int], Stretch]
"""Draws the next stretch, given the number of steps that are wanted now."""


class Growth(NamedTuple):
    """A way to make cylinders longer. Its steps decide where a random stream is cut."""

    stretches: Callable[[np.random.Generator, int, float, Any], Ahead]
    """Takes the random numbers, the number of chains, an error of the energy, and the kernels."""
    stride: int
    """The slices in a step."""
    period: int
    """The steps after which the slices repeat."""
    thickness: int
    n_links: int
    """With `thickness`: the links of a slice, and its cells along the cylinder."""
    n_channels: int
    dense_links: int
    """The size of the matrix that each chain solves for a slice, or 1."""
    lossless: Callable[[], bool]
    """Whether all slices so far were."""


class _Run(NamedTuple):
    """The decay in each segment of each chain, and how much of it the waves won back in between.

    A wave that regains a factor e^d magnifies earlier errors of its reflection matrix by e^(2d).
    Where the exponent is zero, the logarithm of the wave is a random walk without drift, which
    would win back everything. Rounding cuts those revivals short, and so makes up a decay.
    """

    decays: np.ndarray
    cells: int
    revivals: np.ndarray
    """The sum of those of each size in `_REVIVALS`."""


def measure(
    growth: Growth, width: int, length: int, seed: Any, number: int, progress: Progress = None
) -> Localization:
    """Grow independent chains for the exponent of a `number`; their segments give its error."""
    if as_count(number, "exponent") > growth.n_channels:
        raise InputError(
            f"There is no exponent {number}: the cylinder has {growth.n_channels}, one for each "
            "link along it. Choose a lower one, or make the cylinder wider."
        )
    length, rng = as_count(length, "length", _SEGMENTS * width), as_generator(seed)
    same_rng, report = deepcopy(rng), progress or (lambda _: None)
    decays, cells, (revived, deeply) = _run(growth, width, length, number, rng, 0.0, report)
    if np.isinf(decays).any():
        return Localization(0.0, 0.0, np.inf, 0.0, cells)
    total, rise = decays.sum(), 1.0
    # Revivals on a par with the decay show a walk without drift, even before it meets rounding.
    driftless = revived > 0.9 * abs(total) and growth.lossless()
    if not driftless and 0 < 0.1 * total < revived:
        coarse = _run(growth, width, length, number, same_rng, _COARSE, lambda _: report(1.0))
        rise = coarse.decays.sum() / total
    if driftless or rise > 4 / 3:
        warn(
            "No finite localization length was found: the wave wins back what it loses, and the "
            "decay that is left comes from rounding or from the ends of the cylinder. The length "
            "is given as inf, and the exponent as 0. Real matrices with random signs do this; "
            "random phases, or another energy, give a finite length."
        )
        return Localization(np.inf, np.nan, 0.0, np.nan, cells)
    exponent = float(total / cells)
    error = float(decays.std(ddof=1) * np.sqrt(decays.size) / cells)
    if not exponent > 2 * error:
        raise _too_short()
    # Under a true decay, deep revivals are exponentially rarer than shallow ones.
    if rise > 1.15 or (growth.lossless() and deeply > max(0.4 * revived, 2 * _REVIVALS[1, 0])):
        warn(
            "The localization length may be too short, or even be infinite: the wave wins back "
            "much of what it has lost, which magnifies rounding. Check that the result holds with "
            "another `length`, and at an energy that differs by 1e-8."
        )
    return Localization(1 / exponent, error / exponent**2, exponent, error, cells)


def _run(
    growth: Growth,
    width: int,
    length: int,
    n_rows: int,
    rng: np.random.Generator,
    detuning: float,
    report: Callable[[float], None],
) -> _Run:
    warm_up, stride = _WARM_UP_WIDTHS * width, growth.stride * growth.thickness
    room = _ENTRIES_IN_CACHE // growth.n_channels**2, _MOST_DENSE_ENTRIES // growth.dense_links**2
    n_chains = min(_MOST_CHAINS, length // (16 * warm_up), *room) or 1
    n_segments = ceil(_SEGMENTS / n_chains)
    n_steps = growth.period * ceil(length / (n_chains * n_segments * stride * growth.period))
    kernels = _kernels(growth.n_links // growth.thickness * length)
    chains = _Chains(growth, growth.stretches(rng, n_chains, detuning, kernels), n_chains, n_rows)
    most = max(warm_up, length // n_chains)
    decays, revivals = np.zeros((n_segments, n_chains)), _Revivals(n_chains)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        _warm_up(chains, ceil(warm_up / stride), ceil(most / stride), report)
        for segment in range(n_segments):
            for found, share in chains.grow(n_steps):
                decays[segment] += found.sum(axis=0)
                revivals.add(found)
                report((segment + share) / n_segments)
    if not decays.min() > -np.inf:
        raise _runs_away()
    return _Run(decays, decays.size * n_steps * stride, revivals.sums)


def _kernels(n_links: int) -> Any:
    """Return the compiled kernels if they pay for so many links, and else None."""
    if n_links < WORTH_KERNELS or not compilation.is_ready(n_links, _WORTH_WAITING):
        return None
    from ..solvers.dissection import slices

    return slices


class _Revivals:
    """Adds up what the waves win back in one go, for each least size in `_REVIVALS`."""

    def __init__(self, n_chains: int) -> None:
        self.sums, self._regained = np.zeros(len(_REVIVALS)), np.zeros((len(_REVIVALS), n_chains))

    def add(self, decays: np.ndarray) -> None:
        """Take the next steps; one by one only if a revival is among them."""
        total = decays.cumsum(axis=0)[:, None]
        regained = np.maximum(np.maximum.accumulate(total), self._regained) - total
        if not (regained >= _REVIVALS).any():
            self._regained = regained[-1]
            return
        for decay in decays:
            self._regained = np.maximum(self._regained - decay, 0)
            complete = self._regained >= _REVIVALS
            self.sums += self._regained.sum(axis=1, where=complete)
            self._regained[complete] = 0


class _Chains:
    """Independent cylinders that start from open ends."""

    def __init__(self, growth: Growth, ahead: Ahead, count: int, n_rows: int) -> None:
        # A random row overlaps with the slowest channel even where a symmetry sets that apart.
        n = growth.n_channels
        row = np.random.default_rng(0).normal(size=(n_rows, count, n)).swapaxes(0, 1) + 0j
        self._cylinders, _ = Cylinders(np.zeros((count, n, n), dtype=complex), row).normalized()
        self._stride, self._ahead, self._stretch, self._used = growth.stride, ahead, ahead(1), 0

    def grow(self, n_steps: int) -> Iterator[tuple[np.ndarray, float]]:
        """Yield decays, ``[normalization, chain]``, with the share of the steps that is done."""
        left = n_slices = n_steps * self._stride
        while left:
            if self._used == self._stretch.n_slices:
                self._stretch, self._used = self._ahead(left // self._stride), 0
            wanted = range(self._used, self._stretch.n_slices)[:left]
            try:
                self._cylinders, decays, added = self._stretch.add(self._cylinders, wanted)
            except np.linalg.LinAlgError:
                raise _runs_away() from None
            self._used, left = self._used + added, left - added
            yield decays, 1 - left / n_slices


def _warm_up(chains: _Chains, least: int, most: int, report: Callable[[float], None]) -> None:
    """Grow for `least` steps, or until the wave has decayed."""
    total = 0.0
    for step in range(least, most + 1):
        for decays, _ in chains.grow(least if step == least else 1):
            if not (total := total + decays.sum(axis=0).mean()) > -np.inf:
                raise _runs_away()
            report(0.0)
        if total >= _WARM_UP_DECAY:
            return
    raise _too_short()


def _runs_away() -> InputError:
    return InputError(
        "Gain makes the wave on this cylinder grow without bound, so it has no localization "
        "length. Lower the gain, or change the energy."
    )


def _too_short() -> InputError:
    return InputError(
        "The wave hardly decays along this cylinder, so the localization length cannot be "
        "measured: it is too long, or infinite. Raise `length`, or the disorder. If walls "
        "carry edge states, choose a higher exponent."
    )
