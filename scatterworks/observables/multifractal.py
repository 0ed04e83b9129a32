"""Multifractal exponents: how the moments of the intensity grow with the size of a sample."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from .one_step import as_array, as_real
from .statistics import intensities
from .system import System

ORDERS = np.arange(-1, 9) / 4
# An intensity this far below the mean is that of a link which the state does not reach.
_DARK = 1e-24


def multifractal_spectrum(
    samples: Mapping[float, Iterable[System]],
    q: ArrayLike = ORDERS,
    *,
    near: float | None = None,
    count: int | None = None,
) -> pd.DataFrame:
    """Fit ``N^(q-1) ⟨Σ|ψ|^2q⟩ ∝ L^(-Δ_q)`` to the states at ``k = 0`` of samples of several sizes.

    With ``N ∝ L^d`` links, ``τ_q = d(q - 1) + Δ_q`` has the Legendre transform ``f(α)``.
    ``α_q = dτ/dq`` is measured directly, so the orders need not be close together. At ``q = 0``
    it is ``α₀``, from ``⟨-ln N|ψ|²⟩ = (α₀ - d) ln L + const``.

    Parameters
    ----------
    samples : dict
        ``{L: systems}`` for two or more linear sizes, as in
        ``{L: map(model.with_values(L=L).system, range(50)) for L in (4, 8, 16)}``.
    q : array
        Orders above -1/2, below which rare zeros of a state decide the moments.
    near, count
        As for `participation_ratios`.

    Returns
    -------
    pandas.DataFrame
        A row for each order: ``q``, ``delta``, ``alpha`` and ``f``, each with its standard error
        as in ``delta_error``. The errors are missing if a size has only one sample. Exponents at
        ``q ≤ 0`` are missing if a state vanishes on some link.
    """
    orders = np.array([as_real(order, "q") for order in as_array(q, "q").ravel()])
    if orders.min(initial=0) <= -0.5:
        raise InputError(f"Moments of order q = {orders.min():g} may diverge. Keep q above -1/2.")
    if not isinstance(samples, Mapping) or len(samples) < 2:
        raise InputError("Exponents need samples of two or more sizes. Give {L: systems, ...}.")
    if (sizes := np.array([as_real(size, "A size") for size in samples])).min() <= 0:
        raise InputError(f"Sizes must be positive; got {sizes.min():g}.")
    logs = np.log(sizes) - np.log(sizes).mean()
    links, means, variances = zip(
        *(_logarithms(systems, orders, near, count) for systems in samples.values()), strict=True
    )
    slope = logs / (logs @ logs)  # Takes the slope of a least-squares line.
    if (dimension := slope @ np.log(links)) < 1e-9:
        raise InputError(f"The samples do not grow with the size: they have {links} links.")
    delta, alpha, f = -np.tensordot(slope, means, 1)
    errors = np.sqrt(np.tensordot(slope**2, variances, 1))
    table = {"q": orders}
    for name, values, error in zip(
        ("delta", "alpha", "f"), (delta, alpha + dimension, f + dimension), errors, strict=True
    ):
        table |= {name: values, f"{name}_error": error}
    return pd.DataFrame(table)


def _logarithms(
    systems: Iterable[System], q: np.ndarray, near: float | None, count: int | None
) -> tuple[int, np.ndarray, np.ndarray]:
    """Return the number of links, what grows with Δ, α and f, and the variance of those."""
    found, n_links = [], 0
    for system in [systems] if isinstance(systems, System) else systems:
        n_links, w = system.network.n_links, intensities(system, near, count).ravel()
        logs = np.log(w[w > _DARK])
        powers = (np.exp(order * logs) for order in q)
        sums = np.array([(power.sum(), power @ logs) for power in powers]).T / len(w)
        found.append(np.where((q <= 0) & (len(logs) < len(w)), np.nan, sums))
    if not found:
        raise InputError("One of the sizes has no sample. Give each at least one system.")

    def growing(moments: np.ndarray) -> np.ndarray:
        log, derivative = np.log(moments[0]), moments[1] / moments[0]
        return np.array([log, derivative, q * derivative - log])

    n, total = len(found), np.sum(found, axis=0)
    if n == 1:
        return n_links, growing(total), np.full((3, len(q)), np.nan)
    jackknife = [growing((total - own) / (n - 1)) for own in found]
    return n_links, growing(total / n), (n - 1) * np.var(jackknife, axis=0)
