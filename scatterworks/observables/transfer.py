"""Cross the slices of a cylinder node by node, with the transfer matrices of the nodes.

The state is the amplitudes of ``n`` waves on the ``2n`` links through a face. A node can be crossed
once half of its amplitudes are known, and the other half then takes their rows of the state. A
matrix on the channels of a link is one more node. Making the backward amplitudes the identity again
does the job of a QR step, for less.
"""

from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from .cylinder import Cylinders
from .one_step import nearest_unitary
from .slices import Faces

# Waves may grow by e^18 between normalizations, which leaves eight digits.
MOST_GROWTH = 18.0
LONGEST_STRIDE = 16
UNITARY = 1e-12  # Only picks the method: `scatter` takes any slice.


class Part(NamedTuple):
    """Matrices of one shape, ``[node, out, in]``, with an axis of slices in front if they vary."""

    rows: np.ndarray
    columns: np.ndarray
    """With `rows`: the links of each node; -1 where one was cut away."""
    matrices: np.ndarray
    end: int | None = None
    """For matrices on links: whether they come before the link (0), or after it (1)."""


class _Layer(NamedTuple):
    """Nodes of one part that are crossed in the same turn, with `m` known outputs each."""

    turn: int
    part: int
    members: np.ndarray
    m: int
    rows: np.ndarray
    columns: np.ndarray
    """With `rows`: the order that puts known outputs and unknown inputs first."""
    ports: np.ndarray
    """For each row of the state: its number, and the links whose phases it sheds and takes."""


class Crossed(NamedTuple):
    """The transfer matrices of some slices, layer after layer."""

    matrices: np.ndarray
    places: np.ndarray
    """For each layer: its nodes, their size, its first entry, and the step to the next slice's."""
    growth: np.ndarray
    """A bound on the logarithm of each slice's norm; infinite if it must not be crossed."""

    def layer(self, number: int, slices: range) -> np.ndarray:
        """Return the matrices of a layer in these slices, or once if they are the same in all."""
        n, k, first, step = self.places[number]
        start, size = first + step * slices.start, step * len(slices) or n * k * k
        return self.matrices[start : start + size].reshape(-1, n, k, k)


class Transfer:
    """The order in which to cross the nodes of slices that differ only in their numbers."""

    def __init__(self, layers: list[_Layer], result: np.ndarray, parts: Sequence[Part]) -> None:
        self._layers, self._result = layers, result
        self._ports = np.concatenate([layer.ports.reshape(-1, 3) for layer in layers])
        self._fixed = {}
        for number, layer in enumerate(layers):
            if (S := parts[layer.part].matrices).ndim == 3:
                T, size = _cross((S if (U := nearest_unitary(S)) is None else U)[None], layer)
                norm = np.linalg.norm(T, 2, axis=(2, 3)).max() if size < np.inf else np.inf
                self._fixed[number] = T, np.log(norm)

    def crossed(self, parts: Sequence[Part], n_slices: int, kernels: Any) -> Crossed:
        """Turn the matrices of some slices into transfer matrices."""
        places, total = [], 0
        for number, layer in enumerate(self._layers):
            (n, k), varies = layer.rows.shape, number not in self._fixed
            places.append((n, k, total, n * k * k * varies))
            total += n * k * k * (n_slices if varies else 1)
        made = Crossed(np.empty(total, complex), np.array(places, np.intp), np.empty(n_slices))
        logs = np.zeros((self._layers[-1].turn + 1, n_slices))
        for number, layer in enumerate(self._layers):
            T = made.layer(number, range(n_slices))
            if number in self._fixed:
                T[:], bound = self._fixed[number]
            else:
                S = parts[layer.part].matrices
                if kernels:
                    S = np.require(S, complex, ["C", "W"])
                    orders = layer.members, layer.rows, layer.columns
                    size = kernels.cross(S, *orders, layer.m, T.ravel(), UNITARY)
                else:
                    T[:], size = _cross(S, layer)
                # The singular values are 1, or pairs s and 1/s, so s² + 1/s² ≤ |T|² - k + 2.
                bound = np.arccosh(np.maximum((size - T.shape[-1]) / 2 + 1, 1)) / 2
            logs[layer.turn] = np.maximum(logs[layer.turn], bound)
        return made._replace(growth=logs.sum(axis=0))

    def advance(
        self,
        cylinders: Cylinders,
        crossed: Crossed,
        factors: np.ndarray,
        steps: range,
        longest: int,
        kernels: Any,
    ) -> tuple[Cylinders, np.ndarray]:
        """Add one slice to each chain in every step; also list the decays between normalizations.

        The `factors` on the rows of ``S`` have a row for each slice, one for all, or none.
        """
        n_chains, n, _ = cylinders.r.shape
        if kernels:
            decays = np.zeros((len(steps), n_chains))
            cylinders = Cylinders(*(np.array(each, order="C") for each in cylinders))
            plan = crossed.places, self._ports, self._result, crossed.matrices
            limits = crossed.growth, steps.start, MOST_GROWTH, longest
            kernels.advance(*plan, factors, *limits, *cylinders, decays)
            return cylinders, decays[: 1 + decays.nonzero()[0].max(initial=0)]
        slices = range(steps.start * n_chains, steps.stop * n_chains)
        dressed = self._dressed(crossed, factors, slices, n_chains)
        growth = crossed.growth.reshape(-1, n_chains)[steps.start : steps.stop]
        state, done, found = np.empty((n_chains, 2 * n, n), complex), 0, []
        while done < len(steps):
            bounds = growth[done : done + longest].cumsum(axis=0).max(axis=1)
            state[:, :n], state[:, n:] = np.eye(n), cylinders.r
            where, first = np.arange(2 * n), done
            done += max(1, int((bounds <= MOST_GROWTH).sum()))
            for step in range(first, done):
                for layer, T in zip(self._layers, dressed, strict=True):
                    rows = where[layer.ports[..., 0]]
                    state[:, rows] = T[step % len(T)] @ state.take(rows, axis=1)
                where = where[self._result]
            others = np.concatenate([state[:, where[n:]], cylinders.row], axis=1)
            scaled = np.linalg.solve(state[:, where[:n]].mT, others.mT).mT
            cylinders, decay = Cylinders(scaled[:, :n], scaled[:, n:]).normalized()
            found.append(decay)
        return cylinders, np.array(found)

    def _dressed(
        self, crossed: Crossed, factors: np.ndarray, slices: range, n_chains: int
    ) -> list[np.ndarray]:
        """Return each layer's matrices with the phases in them, ``[step, chain]`` or for all."""
        own = factors[slices.start : slices.stop] if len(factors) > 1 else factors
        padded, dressed = np.column_stack([own, np.ones(len(own))]), []
        for number, layer in enumerate(self._layers):
            T, (_, sheds, takes) = crossed.layer(number, slices), layer.ports.transpose(2, 0, 1)
            if len(own):
                T = padded[:, takes, None] * T * padded[:, sheds[:, None]].conj()
            dressed.append(T.reshape(-1, min(n_chains, len(T)), *T.shape[1:]))
        return dressed


def plan_transfer(parts: Sequence[Part], faces: Faces) -> Transfer | None:
    """Find an order in which all nodes can be crossed, larger ones first, if there is one."""
    n_links = sum(map(len, faces))
    if any(p.rows.shape != p.columns.shape or (np.r_[p.rows, p.columns] < 0).any() for p in parts):
        return None
    # What link l brings to its sink is amplitude l. So is what enters it, unless it crosses a face.
    leaving = np.arange(n_links) + n_links * ~np.isin(np.arange(n_links), faces.bulk)
    amplitudes, n_amplitudes = _amplitudes(parts, leaving)
    row_of = np.full(n_amplitudes, -1)
    layers: list[_Layer] = []
    row_of[np.append(leaving[faces.backward], faces.forward)] = np.arange(2 * len(faces.forward))
    waiting = [np.ones(len(part.rows), bool) for part in parts]
    for turn in count():
        if not any(map(np.any, waiting)):
            return Transfer(
                layers, row_of[np.append(faces.backward, leaving[faces.forward])], parts
            )
        known = [row_of[each] >= 0 for each in amplitudes]
        ready = [
            w & (k.sum(axis=(0, 2)) == k.shape[2]) for w, k in zip(waiting, known, strict=True)
        ]
        sizes = [k.shape[2] * now.any() for k, now in zip(known, ready, strict=True)]
        for part in np.flatnonzero(np.equal(sizes, max(sizes) or -1)).tolist():
            waiting[part] &= ~ready[part]
            outputs = known[part][0].sum(axis=1)
            for m in np.unique(outputs[ready[part]]).tolist():
                members = np.flatnonzero(ready[part] & (outputs == m))
                is_out, is_in = known[part][:, members]
                rows, columns = orders = np.argsort([~is_out, is_in], kind="stable")
                out, into = np.take_along_axis(amplitudes[part][:, members], orders, 2)
                is_first = np.arange(max(sizes)) < m
                read, found = np.where(is_first, [out, into], [into, out])
                if (row_of[found] >= 0).any() or len(np.unique(found)) < found.size:
                    return None
                row_of[found], link = row_of[read], np.where(out < 2 * n_links, out % n_links, -1)
                ports = row_of[read], np.where(is_first, link, -1), np.where(is_first, -1, link)
                layers.append(_Layer(turn, part, members, m, rows, columns, np.stack(ports, 2)))
        if not any(sizes):
            break
    return None


def _amplitudes(parts: Sequence[Part], leaving: np.ndarray) -> tuple[list[np.ndarray], int]:
    """Number the amplitudes of each part, ``[out or in, node, port]``; also return how many.

    Matrices on links come after the nodes, and the later ones lie nearer to the link.
    """
    inner, total, found = [leaving.copy(), np.arange(len(leaving))], 2 * len(leaving), []
    for rows, columns, _, end in reversed(parts):
        found.append(np.array([inner[0][rows], inner[1][columns]]))
        if end is not None:
            new = total + np.arange(rows.size).reshape(rows.shape)
            found[-1][1 - end] = inner[end][rows] = new
            total += rows.size
    return found[::-1], total


def _cross(S: np.ndarray, layer: _Layer) -> tuple[np.ndarray, np.ndarray]:
    """Return a layer's transfer matrices, and the largest ``|T|²`` in each slice.

    That is infinite where a matrix is not unitary, or has no transfer matrix.
    """
    m, members = layer.m, layer.members[:, None, None]
    S = S[:, members, layer.rows[..., None], layer.columns[:, None]].astype(complex)
    with np.errstate(all="ignore"):
        defect = abs(S @ S.conj().mT - np.eye(S.shape[-1])).max(axis=(2, 3))
        is_good = (defect <= UNITARY) & (np.linalg.det(S[..., :m, :m]) != 0)
        S[~is_good] = np.eye(S.shape[-1])
        inverse = np.linalg.inv(S[..., :m, :m])
        top = np.concatenate([inverse, -inverse @ S[..., :m, m:]], axis=3)
        bottom = S[..., m:, :m] @ top
        bottom[..., m:] += S[..., m:, m:]
        T = np.concatenate([top, bottom], axis=2)
        size = (abs(T) ** 2).sum(axis=(2, 3))
    return T, np.where(is_good & (size < np.inf), size, np.inf).max(axis=1)
