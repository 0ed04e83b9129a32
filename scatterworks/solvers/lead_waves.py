"""The waves that leads feed into a network without bound states, from a dissection of its bulk."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..network.checks import as_mask
from .dissection.compilation import factorize
from .reducer import sensitivity_limit
from .wiring import Wiring


def regular_waves(
    wiring: Wiring, values: np.ndarray, factors: np.ndarray | None, fed: np.ndarray
) -> np.ndarray | None:
    """Return a row for each `fed` incoming link, in which the outgoing links hold what leaves.

    Return None if the waves hang on the last digits of `values`.
    """
    bulk, outgoing, n_links = wiring.bulk, wiring.outgoing, wiring.n_links
    factors = np.ones(n_links) if factors is None else factors

    def ends(nodes: np.ndarray) -> sparse.csr_array:
        entries = np.ones(len(nodes)), nodes, np.arange(len(nodes) + 1)
        return sparse.csr_array(entries, shape=(len(nodes), len(wiring.n_in)))

    def part_of_s(rows: np.ndarray, columns: np.ndarray) -> sparse.csc_array:
        sources, sinks = wiring.source[rows], wiring.sink[columns]
        # One side is a few lead links, which meet few links of the other.
        i, j = (
            np.flatnonzero(as_mask(others, len(wiring.n_in))[own])
            for own, others in ((sources, sinks), (sinks, sources))
        )
        meet = (ends(sources[i]) @ ends(sinks[j]).T).tocoo()
        i, j = i[meet.row], j[meet.col]
        out, into = rows[i], columns[j]
        node = wiring.source[out]
        places = wiring.offsets[node] + wiring.row[out] * wiring.n_in[node] + wiring.column[into]
        return sparse.csc_array((values[places] * factors[out], (i, j)), (len(rows), len(columns)))

    # Without the leads, whose matrix is not asked for, the merges take half the work.
    cut = {name: getattr(wiring, name)[bulk] for name in ("source", "row", "sink", "column")}
    inside = factorize(
        replace(wiring, **cut, incoming=bulk[:0], outgoing=bulk[:0]), values, factors[bulk]
    )
    leaving = part_of_s(outgoing, np.arange(n_links))
    waves = np.zeros((len(fed), n_links), dtype=complex)
    found = inside.checked(part_of_s(bulk, fed), sensitivity_limit(n_links))
    for number, amplitudes in enumerate(found):
        if amplitudes is None:
            return None
        wave = waves[number]
        wave[fed[number]], wave[bulk] = 1, amplitudes
        wave[outgoing] = leaving @ wave
    return waves
