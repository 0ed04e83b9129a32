"""Eigenvalues and unit eigenvectors of any one-step operator, sorted by phase, without zeros."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.linalg import norm
from scipy import sparse

from ..errors import warn
from .balancing import Loops, balanced_loops, rescaled
from .eigensolvers import Pairs, nearest_unitary_pairs, orthonormalize, phases_of, unitary_pairs
from .levels import Block, nearest_levels, warn_of_drift
from .one_step import dense, nearest_unitary, shifted_lu

_MOST_DENSE_LINKS = 300
_ENTRIES_PER_CHUNK = 2**15  # What stays in the cache of a core.
_SETTLED = 1e-10
_MOST_RESIDUAL = 1e-6
_MOST_ITERATIONS = 60


def bloch_pairs(S: sparse.csr_array, factors: np.ndarray) -> Iterator[Pairs]:
    """Yield all pairs of `S` with its columns times each row of the phase `factors`."""
    if (operator := nearest_unitary(dense(S))) is not None:
        step = 1 + _ENTRIES_PER_CHUNK // max(1, operator.size)
        for start in range(0, len(factors), step):
            phases, vectors = unitary_pairs(operator * factors[start : start + step, None])
            yield from zip(np.exp(1j * phases), vectors, strict=True)
        return
    loops = balanced_loops(S)
    blocks = _blocks(loops)
    for row in factors:
        at_k = sparse.csr_array((S.data * row[S.indices], S.indices, S.indptr), shape=S.shape)
        yield _states(at_k, loops, *_loop_pairs(loops, blocks, row))
    warn_of_drift(max((block.drift for block in blocks), default=0))


def closest_pairs(S: sparse.csr_array, near: float, count: int) -> Pairs:
    """Return the `count` pairs closest to ``exp(i near)``."""
    n_links, most_dense = S.shape[0], max(_MOST_DENSE_LINKS, 8 * count)

    def closest(values: np.ndarray, vectors: np.ndarray) -> Pairs:
        chosen = np.sort(np.argsort(np.abs(values - np.exp(1j * near)), kind="stable")[:count])
        return values[chosen], vectors[:, chosen]

    if n_links > most_dense:
        if (unitary := nearest_unitary(S)) is not None:
            return closest(*nearest_unitary_pairs(unitary, near, count))
    elif (operator := nearest_unitary(dense(S))) is not None:
        phases, vectors = unitary_pairs(operator[None])
        return closest(np.exp(1j * phases[0]), vectors[0])
    loops = balanced_loops(S)
    if sum(map(len, loops.sets)) > most_dense:
        links = np.concatenate(loops.sets)
        values, inside = nearest_levels(loops.balanced[links][:, links], near, count)
        vectors = np.zeros((n_links, len(values)), dtype=complex)
        vectors[links] = inside
    else:
        blocks = _blocks(loops)
        values, vectors = _loop_pairs(loops, blocks, np.ones(n_links))
        warn_of_drift(max((block.drift for block in blocks), default=0))
    return _states(S, loops, *closest(values, vectors))


def _blocks(loops: Loops) -> list[Block]:
    return [Block(dense(loops.balanced[links][:, links])) for links in loops.sets]


def _loop_pairs(loops: Loops, blocks: list[Block], factors: np.ndarray) -> Pairs:
    """Return the pairs of the balanced loops, each on its own."""
    values, vectors = [np.empty(0, dtype=complex)], [np.empty((len(factors), 0), dtype=complex)]
    for links, block in zip(loops.sets, blocks, strict=True):
        found, inside = block.pairs(factors[links])
        values.append(found)
        vectors.append(np.zeros((len(factors), len(found)), dtype=complex))
        vectors[-1][links] = inside
    order = np.argsort(phases_of(np.concatenate(values)), kind="stable")
    return np.concatenate(values)[order], np.hstack(vectors)[:, order]


def _states(S: sparse.csr_array, loops: Loops, values: np.ndarray, vectors: np.ndarray) -> Pairs:
    """Turn the vectors of the balanced loops into states of the whole operator."""
    states = _unbalanced(vectors, loops.logs)
    chains = np.flatnonzero(np.diff(loops.balanced.indptr) == 0)
    feeding = S[chains]
    for _ in chains:  # What leaves a loop runs down the links that are on none.
        arriving = feeding @ states / values
        if norm(arriving - states[chains]) <= 1e-14:
            break
        states[chains] = arriving
        states /= np.abs(states).max(axis=0)
    states /= norm(states, axis=0)
    for number in np.flatnonzero(_residuals(S, values, states) > _SETTLED):
        state = _refined(S, loops, values[number], vectors[:, [number]], states[:, [number]])
        states[:, [number]] = state
    if (_residuals(S, values, states) > _MOST_RESIDUAL).any():
        warn(
            "Some states are not accurate: loss and gain make their amplitudes span more orders "
            "of magnitude than can be resolved. Use a smaller network, or less loss and gain."
        )
    orthonormalize(S, values, states)
    return values, states


def _refined(
    S: sparse.csr_array, loops: Loops, value: complex, vector: np.ndarray, best: np.ndarray
) -> np.ndarray:
    """Improve a state by inverse iteration.

    That carries it into the loops which its own feeds. It also resolves tails far below rounding,
    which undoing the balance may raise above the rest of the state.
    """
    least = _residuals(S, value, best)[0]
    with suppress(RuntimeError), np.errstate(all="ignore"):
        factors = shifted_lu(rescaled(S, loops.logs), value * (1 + 1e-13))
        for _ in range(_MOST_ITERATIONS):
            vector = factors.solve(vector)
            vector /= np.abs(vector).max()
            state = _unbalanced(vector, loops.logs)
            if (residual := _residuals(S, value, state)[0]) < least:
                best, least = state, residual
            if not residual > _SETTLED:
                break
    return best


def _unbalanced(vectors: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Return the unit vectors along ``exp(logs) vectors``, without overflow."""
    with np.errstate(divide="ignore"):
        sizes = np.log(np.abs(vectors)) + logs[:, None]
    states = np.exp(sizes - sizes.max(axis=0) + 1j * np.angle(vectors))
    return states / norm(states, axis=0)


def _residuals(S: sparse.csr_array, values: np.ndarray | complex, states: np.ndarray) -> np.ndarray:
    """Return how far each state is from solving its equation, against the terms in that."""
    terms = (abs(S) @ np.abs(states)).max(axis=0) + np.abs(values)
    return np.abs(S @ states - states * values).max(axis=0) / terms
