"""The scattering equations in the form that the LU back ends share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components


class Estimate(NamedTuple):
    """A lead matrix, and the factor by which it amplifies rounding errors.

    A change ``dS`` of the bulk moves the result by ``C M⁻¹ dS M⁻¹ B``. Every back end measures
    both factors with one random probe vector ``w``: ``max|C M⁻¹ w| · max|wᵀ M⁻¹ B|``.
    """

    matrix: np.ndarray
    sensitivity: float


class Estimates(NamedTuple):
    """An `Estimate` for each set of matrices. One that has failed is infinitely sensitive."""

    matrices: np.ndarray
    sensitivities: np.ndarray


@dataclass(frozen=True)
class Equations:
    """The entries of ``[[S_bb, B], [C, D]]``, which reduces to ``D + C M⁻¹ B``, ``M = 1 - S_bb``.

    Rows are the bulk links, the outgoing links, then amplitude that is lost; columns are the bulk
    links, then the incoming links. No position occurs twice.
    """

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    bulk: np.ndarray
    n_outgoing: int
    n_incoming: int

    @classmethod
    def from_entries(
        cls,
        rows: np.ndarray,
        columns: np.ndarray,
        values: np.ndarray,
        n_links: int,
        incoming: np.ndarray,
        outgoing: np.ndarray,
    ) -> "Equations":
        """Arrange entries ``S[rows, columns]``; a row from ``n_links`` on is a cut port."""
        bulk = bulk_links(n_links, incoming, outgoing)
        n_rows = max(n_links, int(rows.max(initial=-1)) + 1)
        row_of = _positions(np.concatenate([bulk, outgoing]), n_rows)
        lost = row_of < 0
        row_of[lost] = len(bulk) + len(outgoing) + np.arange(np.count_nonzero(lost))
        columns = _positions(np.concatenate([bulk, incoming]), n_links)[columns]
        fed = columns >= 0
        return cls(row_of[rows[fed]], columns[fed], values[fed], bulk, len(outgoing), len(incoming))

    @classmethod
    def from_matrix(
        cls, S: sparse.coo_array, incoming: np.ndarray, outgoing: np.ndarray
    ) -> "Equations":
        """Arrange the entries of a whole ``S[out, in]``."""
        return cls.from_entries(S.row, S.col, S.data, S.shape[0], incoming, outgoing)

    @property
    def n_bulk(self) -> int:
        return len(self.bulk)

    def probe(self) -> np.ndarray:
        """Return the fixed random vector of `Estimate`, which is real for real equations."""
        noise = PROBE if np.iscomplexobj(self.values) else PROBE.real + np.sign(PROBE.real) / 2
        return np.resize(noise, self.n_bulk)

    def to_sparse(self) -> sparse.csr_array:
        """Return the whole matrix, rows of lost amplitude included, without stored zeros."""
        n_rows = max(self.n_bulk + self.n_outgoing, int(self.rows.max(initial=-1)) + 1)
        shape = (n_rows, self.n_bulk + self.n_incoming)
        matrix = sparse.csr_array((self.values, (self.rows, self.columns)), shape=shape)
        matrix.eliminate_zeros()
        return matrix

    def connected(self) -> "Equations":
        """Return the same equations without the links that lie on no path from lead to lead."""
        n, present = self.n_bulk, self.values != 0
        rows, columns, values = self.rows[present], self.columns[present], self.values[present]
        # In this graph, vertex n stands for all leads.
        live = rows < n + self.n_outgoing
        ends = np.minimum(rows[live], n), np.minimum(columns[live], n)
        graph = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(n + 1, n + 1))
        labels = connected_components(graph, connection="strong")[1]
        kept = np.flatnonzero(labels[:n] == labels[n])
        n_rows = max(n + self.n_outgoing, int(rows.max(initial=-1)) + 1)
        dropped = np.flatnonzero(labels[:n] != labels[n])
        row_of = _positions(np.concatenate([kept, np.arange(n, n_rows), dropped]), n_rows)
        inputs = np.append(kept, n + np.arange(self.n_incoming))
        columns = _positions(inputs, n + self.n_incoming)[columns]
        fed = columns >= 0
        entries = row_of[rows[fed]], columns[fed], values[fed]
        return Equations(*entries, self.bulk[kept], self.n_outgoing, self.n_incoming)


def bulk_links(n_links: int, incoming: np.ndarray, outgoing: np.ndarray) -> np.ndarray:
    """Return the ids of the links that belong to no lead."""
    is_bulk = np.ones(n_links, dtype=bool)
    is_bulk[incoming] = is_bulk[outgoing] = False
    return np.flatnonzero(is_bulk)


def _positions(ids: np.ndarray, size: int) -> np.ndarray:
    positions = np.full(size, -1)
    positions[ids] = np.arange(len(ids))
    return positions


# A prime length keeps the repeats of the probe from lining up with a lattice.
PROBE = np.exp(2j * np.pi * np.random.default_rng(0).random(1021))


def estimate_from_probed(probed: np.ndarray) -> Estimate:
    """Split a lead matrix that has the probe as its last row and last column."""
    out, into = np.abs(probed[:-1, -1]), np.abs(probed[-1, :-1])
    sensitivity = float(out.max(initial=0.0)) * float(into.max(initial=0.0))
    return Estimate(np.ascontiguousarray(probed[:-1, :-1]), sensitivity)


def estimates_from_probed(probed: np.ndarray, stable: np.ndarray) -> Estimates:
    """Split a stack of such matrices, of which only the `stable` ones can be used."""
    out, into = (np.abs(part).max(axis=1) for part in (probed[:, :-1, -1], probed[:, -1, :-1]))
    matrices = probed[:, :-1, :-1]
    usable = stable & np.isfinite(matrices).all(axis=(1, 2))
    return Estimates(np.ascontiguousarray(matrices), np.where(usable, out * into, np.inf))
