"""The localization length on a long cylinder."""

from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..network import Network, close_boundary
from ..scattering.assign import NodeBlock
from .decay import Growth, Localization, Progress, measure
from .growth import Disorder, Ring, Slices, ring_of
from .link_matrices import LinkDraw, LinkMatrices, Reverse
from .one_step import as_real, link_factors, step_operator
from .released import also_takes, twin
from .slices import tile_blocks, tile_operator
from .system import System

Draw = Callable[[np.random.Generator, Network], tuple[Sequence[NodeBlock], ArrayLike | None]]


@also_takes("cell s_matrices", "by energy")
def localization_length(
    system: System,
    width: int | Sequence[int],
    length: int,
    *,
    seed: Any = 0,
    disorder: Disorder = 1.0,
    axis: int = 0,
    progress: Progress = None,
    exponent: int = 1,
    walls: bool | Sequence[int] = False,
    link_matrices: LinkDraw | None = None,
    reverse: Reverse = "independent",
) -> Localization:
    """Measure a Lyapunov exponent of a cylinder, a strip or a bar with disorder on its links.

    Parameters
    ----------
    system : System
        A periodic cell. Its energy and its link factors apply in every cell of the cylinder.
    width : int or sequence of int
        Cells in each direction across the cylinder; 1 for a chain.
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
    progress : callable, optional
        Called often with the share that is done. It may raise to cancel.
    exponent : int
        Which exponent, from 1 for the smallest. A degenerate one counts as often as it occurs.
    walls : bool or sequence of int
        Close all the axes across the cylinder, or those listed, with `close_boundary`.
    link_matrices : callable, optional
        Matrices on the channels of links in place of `disorder`; see `with_link_matrices`.
    reverse : {"independent", "shared", "flipped"}
        What the reverse of a link gets; see `with_link_matrices`.

    Returns
    -------
    Localization
        With zero length and infinite exponent if nothing at all gets through. With infinite
        length, zero exponent and a `ResultWarning` if the only decay is that of rounding.

    Raises
    ------
    InputError
        If the wave decays too slowly to be measured on this length, or a net flow keeps it going.
    """
    cell = system.network
    if walls is True:
        walls = [other for other in range(cell.dim) if other != axis]
    if walls and axis in np.ravel(walls):
        raise InputError(f"The cylinder runs along axis {axis}, so walls cannot close that one.")
    ring = ring_of(cell, width, axis, *[partial(close_boundary, axis=walls)] if walls else [])
    if walls or link_matrices or reverse != "independent":
        growth = _from_blocks(system, ring, disorder, link_matrices, reverse)
    else:
        growth = ring.fixed([tile_operator(cell, system.operator, ring.size)], disorder)
    return measure(growth, max(ring.widths, default=1), length, seed, exponent, progress)


operator_localization = twin(localization_length, "operator_localization", "cell S")


def _from_blocks(
    system: System, ring: Ring, disorder: Disorder, draw: LinkDraw | None, reverse: Reverse
) -> Growth:
    """Tile the matrices of the nodes, since walls and reverses go by their ports."""
    if not system.blocks:
        raise InputError("Walls and link matrices need a System. Use localization_length.")
    if draw and disorder not in (0, 1):
        raise InputError("link_matrices takes the place of disorder. Leave one of them out.")
    n, own = prod(ring.size), system.link_phases
    blocks = tile_blocks(system.blocks, n)
    phases = np.zeros(ring.network.n_links) if own is None else np.repeat(own, n)
    along = system.propagation and system.propagation.repeated(n)
    if draw is None and reverse == "independent":
        factors: Any = {"energy": system.energy, "link_phases": phases, "propagation": along}
        return ring.fixed([step_operator(ring.network, blocks, **factors)], disorder)

    def uniform(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        return as_real(disorder, "disorder") * rng.uniform(-np.pi, np.pi, shape)

    draw = draw or (disorder if callable(disorder) else uniform)
    places, nodes = LinkMatrices(ring.network, reverse), ring.placer()(blocks)
    fixed = link_factors(as_real(system.energy, "energy"), phases[None], along)

    def slices(rng: np.random.Generator, batch: int, n_batches: int) -> Slices:
        drawn = [places.numbers(draw, rng, (batch,)) for _ in range(n_batches)]
        return Slices(batch * n_batches, nodes + places.apart(drawn), fixed)

    return ring.drawn([slices])


def cylinder_slice(cell: Network, width: int | Sequence[int], axis: int = 0) -> Network:
    """Return the ring of cells that a cylinder repeats: the network that a `Draw` is given."""
    return ring_of(cell, width, axis).network


def drawn_localization(
    cell: Network,
    draw: Draw | Sequence[Draw],
    width: int | Sequence[int],
    length: int,
    *,
    energy: float = 0.0,
    seed: Any = 0,
    axis: int = 0,
    progress: Progress = None,
    exponent: int = 1,
) -> Localization:
    """Return `localization_length` for any disorder that is independent from slice to slice.

    ``draw(rng, ring)`` returns the blocks of `assign_matrices` and the link phases (or None) for
    one copy of ``ring = cylinder_slice(cell, width, axis)``. Several draws take turns.
    """
    ring = ring_of(cell, width, axis)

    def slices(draw: Draw, rng: np.random.Generator, count: int, _: int) -> Slices:
        drawn = (draw(rng, ring.network) for _ in range(count))
        made = (step_operator(ring.network, b, energy=energy, link_phases=p) for b, p in drawn)
        S = np.stack([operator.toarray() for operator in made])
        return Slices(count, ring.split(S), np.ones((1, S.shape[1]), complex))

    growth = ring.drawn([partial(slices, each) for each in ([draw] if callable(draw) else draw)])
    return measure(growth, max(ring.widths, default=1), length, seed, exponent, progress)
