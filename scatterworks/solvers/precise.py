"""Sparse products to about 30 digits, from double-precision arithmetic alone.

Each factor is cut into slices on a common binary grid, so coarse that products of slices and
their sums are exact. Only the last slice, some 2⁻⁴⁸ of the whole, is multiplied with rounding.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

# A node that is this close to unitary is meant to be unitary.
_ROUNDING = 1e-14


class Slices(NamedTuple):
    """A matrix as the sum of three, each about ``2**-bits`` of the one before."""

    high: Any
    middle: Any
    low: Any
    bits: int

    def times(self, x: np.ndarray) -> np.ndarray:
        """Return the product with a dense matrix, accurate even where it nearly cancels."""
        return _product(self, Slices(*_cut(x, np.abs(x).max(axis=0), self.bits), self.bits))


def slice_equations(whole: sparse.csr_array, n_bulk: int) -> Slices:
    """Return ``[[S_bb - 1, B], [C, D]]`` in slices, with the rounding of unitary nodes undone.

    ``cos θ`` rounds to 1 below θ = 1e-8, which gives a coupler as much gain as a ring behind it
    has linewidth. One Newton step, ``S - S (S†S - 1) / 2``, restores ``1 - θ²/2``.
    """
    terms = max(np.diff(whole.indptr).max(), np.bincount(whole.indices, minlength=1).max(), 1)
    bits = int(50 - np.ceil(np.log2(terms))) // 2
    cuts = _cut(whole.data, np.abs(whole.data).max(initial=1.0), bits)
    high, middle, low = (
        sparse.csr_array((data, whole.indices, whole.indptr), whole.shape) for data in cuts
    )
    adjoint = Slices(high.conj().T, middle.conj().T, low.conj().T, bits)
    defect = _product(adjoint, Slices(high, middle, low, bits), sparse.eye_array(whole.shape[1]))
    unitary = sparse.diags_array((abs(defect).sum(axis=0) < terms * _ROUNDING).astype(float))
    correction = whole @ (unitary @ defect @ unitary) / 2
    identity = sparse.coo_array((np.ones(n_bulk), 2 * (np.arange(n_bulk),)), whole.shape)
    return Slices(high - identity, middle, low - correction, bits)


def _cut(values: np.ndarray, largest: Any, bits: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    unit = np.ldexp(1.0, np.maximum(np.frexp(largest)[1], -500) - bits)
    high = np.rint(values / unit) * unit
    rest, unit = values - high, unit * 2.0**-bits
    middle = np.rint(rest / unit) * unit
    return high, middle, rest - middle


def _product(a: Slices, b: Slices, minus: Any = None) -> Any:
    """Return ``a b - minus``. The large terms come first, so that they cancel exactly."""
    total = a.high @ b.high if minus is None else a.high @ b.high - minus
    total = total + (a.high @ b.middle + a.middle @ b.high)
    rest = b.middle + b.low
    return total + (a.high @ b.low + a.middle @ rest + a.low @ (b.high + rest))
