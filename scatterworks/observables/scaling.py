"""Finite-size scaling: the critical point and the exponent ν."""

from dataclasses import dataclass
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import chdtrc

from ..errors import InputError, warn
from .one_step import as_count, as_generator, as_real

_NU_RANGE = (0.2, 20.0)
_IRRELEVANT_RANGE = (0.05, 6.0)
_BEND_RANGE = (-2.0, 2.0)
_STARTS = 4


@dataclass(frozen=True)
class ScalingFit:
    """The result of `scaling_fit`.

    Attributes
    ----------
    critical, critical_error, nu, nu_error : float
        The critical point and the exponent, with their bootstrap standard errors.
    irrelevant, irrelevant_error : float or None
        The exponent ``y`` of the correction, if there is one.
    shape : {"crossing", "even"}
    coefficients : ndarray
        Of the scaling function, from the constant up. The first is the critical value.
    chi2, dof, p_value
        The goodness of fit. With `p_value` below about 0.01 the form does not describe the data.
    collapse : DataFrame
        One row per point: ``x, size``, ``scaled_x = (x - critical) size^(1/ν)``, the ``value``
        without the correction, its ``error``, and the scaling function ``fit``. With a
        ``field_order`` above 1, the scaling field takes the place of ``x - critical``.
    critical_value, critical_value_error : float
        The value at the critical point for an infinite size, and its bootstrap standard error.
    """

    critical: float
    critical_error: float
    nu: float
    nu_error: float
    irrelevant: float | None
    irrelevant_error: float | None
    shape: str
    coefficients: np.ndarray
    chi2: float
    dof: int
    p_value: float
    collapse: pd.DataFrame
    critical_value: float = np.nan
    critical_value_error: float = np.nan


class _Problem(NamedTuple):
    """The data and a form, with the powers in ``F``, in ``G``, and beyond the first in the field.

    Its nonlinear parameters are ``xc``, ``1/ν``, ``y`` if that is free, and those of the field.
    """

    x: np.ndarray
    size: np.ndarray
    value: np.ndarray
    error: np.ndarray
    powers: np.ndarray
    irrelevant: bool | float
    corrections: np.ndarray
    bends: np.ndarray

    @property
    def n_parameters(self) -> int:
        return self.bounds.shape[1] + len(self.powers) + len(self.corrections)

    @property
    def bounds(self) -> np.ndarray:
        # xc may leave the data, so that a fit which wants to is not held in a false minimum.
        span = np.ptp(self.x)
        ranges = [(self.x.min() - span, self.x.max() + span), (1 / _NU_RANGE[1], 1 / _NU_RANGE[0])]
        ranges += [_IRRELEVANT_RANGE] * (self.irrelevant is True)
        return np.array(ranges + [_BEND_RANGE] * len(self.bends)).T

    def scaled(self, parameters: np.ndarray) -> np.ndarray:
        """Return the scaling field times ``size^(1/ν)``."""
        offset, weights = self.x - parameters[0], parameters[len(parameters) - len(self.bends) :]
        bend = (offset / np.ptp(self.x))[:, None] ** (self.bends - 1) @ weights
        return offset * (1 + bend) * self.size ** parameters[1]

    def linear_fit(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the terms of the form as columns, and their best coefficients."""
        y = parameters[2] if self.irrelevant is True else self.irrelevant
        terms = self.scaled(parameters)[:, None] ** np.append(self.powers, self.corrections)
        terms[:, len(self.powers) :] *= self.size[:, None] ** -float(y)
        weighted = terms / self.error[:, None]
        scales = np.linalg.norm(weighted, axis=0)
        return terms, np.linalg.lstsq(weighted / scales, self.value / self.error)[0] / scales

    def residuals(self, parameters: np.ndarray) -> np.ndarray:
        terms, coefficients = self.linear_fit(parameters)
        return (terms @ coefficients - self.value) / self.error

    def chi2(self, parameters: np.ndarray) -> float:
        return float(np.sum(self.residuals(parameters) ** 2))

    def polish(self, start: np.ndarray) -> np.ndarray:
        low, high = self.bounds
        return least_squares(self.residuals, start, bounds=(low, high), x_scale=high - low).x

    def solve(self) -> np.ndarray:
        """Polish the best few points of a coarse grid, since χ² has several minima."""
        grid = [tuple(np.linspace(self.x.min(), self.x.max(), 21)), (0.2, 0.4, 0.7, 1.2, 2.0)]
        grid += [(0.4, 1.0, 2.5)] * (self.irrelevant is True) + [(0.0,)] * len(self.bends)
        starts = sorted(map(np.array, product(*grid)), key=self.chi2)[:_STARTS]
        if len(self.corrections) > 1:
            starts.append(self._replace(corrections=self.corrections[:1]).solve())
        return min(map(self.polish, starts), key=lambda p: (self.is_swapped(p), self.chi2(p)))

    def is_swapped(self, parameters: np.ndarray) -> bool:
        """Whether the correction varies more than ``F`` does, even at the largest size.

        Its term ``z^k size^(-y)`` can stand in for ``z^k``, if ``1/ν`` is too large by ``y/k``.
        """
        terms, weights = self.linear_fit(parameters)
        parts = np.hsplit((terms * weights)[self.size == self.size.max()], [len(self.powers)])
        leading, correction = (np.ptp(part.sum(axis=1)) for part in parts)
        return bool(correction > leading)


def scaling_fit(
    table: Any,
    *,
    x: str = "x",
    size: str = "size",
    value: str = "value",
    error: str = "error",
    shape: Literal["auto", "crossing", "even"] = "auto",
    order: int = 4,
    irrelevant: bool | float = False,
    irrelevant_order: int = 0,
    field_order: int = 1,
    samples: int = 200,
    seed: Any = 0,
) -> ScalingFit:
    """Fit ``value = F(z) + G(z) size^(-y)``, where ``z = u(x - xc) size^(1/ν)``.

    ``F``, the correction ``G`` and the scaling field ``u`` are polynomials. By default there is no
    correction, and ``u = x - xc``. Precise data need more terms.

    Parameters
    ----------
    table : DataFrame or dict of columns
        One row per measurement of a dimensionless quantity, such as ``width / length``. Rows
        without a length, which hold 0 ± NaN or inf ± 0, are left out with a `ResultWarning`.
    x, size, value, error : str
        The columns of the control parameter, the system size, the quantity and its standard error.
    shape : {"auto", "crossing", "even"}
        Curves that cross take all powers. Curves that touch in a peak or a dip, like those of
        Chalker-Coddington, take even ones. "auto" picks by the Bayesian information criterion.
    order : int
        The highest power in ``F``.
    irrelevant : bool or float
        Leave the correction out, fit its exponent ``y`` (True), or fix ``y`` at this number.
    irrelevant_order : int
        The highest power in ``G``.
    field_order : int
        The highest power in ``u``. For an even shape, ``u`` has the odd powers.
    samples, seed : int
        The bootstrap refits this many tables, drawn round the fit with the given errors. If
        ``χ² > dof``, those are first widened by ``sqrt(χ² / dof)``.

    Returns
    -------
    ScalingFit

    Raises
    ------
    InputError
        If there are too few sizes or points, or the data do not fix ``xc`` and ``ν``.
    """
    samples, rng = as_count(samples, "samples", 10), as_generator(seed)
    forms = fit_forms(shape, order, irrelevant, irrelevant_order, field_order)
    xs, sizes, values, errors = _columns(table, (x, size, value, error))
    problems = {name: _Problem(xs, sizes, values, errors, *form) for name, form in forms.items()}
    for problem in problems.values():
        _require_enough(problem)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            fits = {name: problem.solve() for name, problem in problems.items()}
            penalty = np.log(len(xs))
            scores = {n: p.chi2(fits[n]) + penalty * p.n_parameters for n, p in problems.items()}
            best = min(scores, key=scores.__getitem__)
            _require_inside(problems[best], fits[best])
            return _report(problems[best], fits[best], best, samples, rng)
    except (FloatingPointError, np.linalg.LinAlgError):
        raise InputError(
            f"The fit of order {order} leaves the range of floating-point numbers. Lower the "
            "order, or give the columns in units that make them of order 1."
        ) from None


def fit_forms(
    shape: str = "auto",
    order: int = 4,
    irrelevant: bool | float = False,
    irrelevant_order: int = 0,
    field_order: int = 1,
) -> dict[str, tuple[Any, ...]]:
    """Check the options of `scaling_fit`, and return the form for each shape that they allow."""
    irrelevant = bool(irrelevant) if isinstance(irrelevant, np.bool_) else irrelevant
    if not isinstance(irrelevant, bool) and as_real(irrelevant, "irrelevant") <= 0:
        raise InputError(f"irrelevant must be True, False or an exponent > 0; got {irrelevant}.")
    if shape not in ("auto", "crossing", "even"):
        raise InputError(f"shape must be 'auto', 'crossing' or 'even'; got {shape!r}.")
    if as_count(irrelevant_order, "irrelevant_order", 0) and not irrelevant:
        raise InputError("irrelevant_order needs a correction. Set irrelevant to True or a number.")
    powers = np.arange(as_count(order, "order", 2 if shape == "even" else 1) + 1)
    corrections = np.arange(irrelevant_order + 1 if irrelevant else 0)
    bends = np.arange(2, as_count(field_order, "field_order") + 1)
    forms = {"crossing": (powers, irrelevant, corrections, bends)}
    if order > 1:
        forms["even"] = powers[::2], irrelevant, corrections[::2], bends[1::2]
    return {**forms} if shape == "auto" else {shape: forms[shape]}


def _columns(table: Any, names: tuple[str, ...]) -> list[np.ndarray]:
    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError):
        raise InputError(
            "The table must be a DataFrame, or a dict of columns of one length."
        ) from None
    for name in names:
        if list(frame.columns).count(name) != 1:
            raise InputError(
                f"The table has no column {name!r}, or several; it has "
                f"{', '.join(map(repr, frame.columns))}. "
                "Name yours with x=, size=, value= and error=."
            )
    columns = [
        pd.to_numeric(frame[name], errors="coerce").to_numpy(float, na_value=np.nan)
        for name in names
    ]
    lengthless = (np.isposinf(columns[2]) & (columns[3] == 0)) | (
        (columns[2] == 0) & np.isnan(columns[3])
    )
    for name, column, positive in zip(names, columns, (False, True, False, True), strict=True):
        if (bad := (~np.isfinite(column) | (positive & (column <= 0))) & ~lengthless).any():
            raise InputError(
                f"Column {name!r} needs finite{' positive' * positive} numbers; row "
                f"{bad.argmax()} has {frame[name].iloc[bad.argmax()]}. Drop that row."
            )
    if lengthless.any():
        found = f"{lengthless.sum()} of {len(frame)} rows have no finite, non-zero length"
        if lengthless.all():
            raise InputError(f"{found}, so there is nothing to fit. Measure a localized phase.")
        warn(f"{found} ({names[2]!r} is 0 or infinite). The fit leaves them out.")
    return [column[~lengthless] for column in columns]


def require_enough(x: np.ndarray, size: np.ndarray, **options: Any) -> None:
    """Refuse points that are too few for some options of `fit_forms`, before they are measured."""
    for form in fit_forms(**options).values():
        _require_enough(_Problem(x, size, np.empty(0), np.empty(0), *form))


def _require_enough(problem: _Problem) -> None:
    n_sizes, least = len(np.unique(problem.size)), 4 if problem.irrelevant is True else 3
    if n_sizes < least:
        raise InputError(f"This fit needs at least {least} sizes; got {n_sizes}. Measure more.")
    n_points = len(np.unique([problem.x, problem.size], axis=1).T)
    if (n_x := len(np.unique(problem.x))) < 3 or n_points < problem.n_parameters + 2:
        raise InputError(
            f"This fit needs at least {problem.n_parameters + 2} different points, at 3 or more "
            f"values of x; got {n_points} at {n_x}. Measure more, or lower the order."
        )


def _require_inside(problem: _Problem, parameters: np.ndarray) -> None:
    low, high = problem.bounds
    stuck = np.minimum(parameters - low, high - parameters) < 1e-4 * (high - low)
    stuck[0] = not problem.x.min() <= parameters[0] <= problem.x.max()
    reasons = [
        "the critical point is not inside the range of x. Measure on both sides of it",
        f"ν is not between {_NU_RANGE[0]} and {_NU_RANGE[1]:g}. Measure more sizes, more precisely",
    ]
    if problem.irrelevant is True:
        reasons.append(
            "they do not fix the irrelevant exponent. Give a number for it, or leave it out"
        )
    reasons += ["they do not fix the scaling field. Lower field_order"] * len(problem.bends)
    if stuck.any():
        raise InputError(f"The data show no scaling of this form: {reasons[stuck.argmax()]}.")
    if problem.is_swapped(parameters):
        raise InputError(
            "The correction outweighs the scaling function, so ν would mean nothing. Lower "
            "irrelevant_order, or measure larger sizes."
        )


def _report(
    problem: _Problem, parameters: np.ndarray, shape: str, samples: int, rng: np.random.Generator
) -> ScalingFit:
    chi2, dof = problem.chi2(parameters), len(problem.x) - problem.n_parameters
    terms, weights = problem.linear_fit(parameters)
    noise = problem.error * max(1, np.sqrt(chi2 / dof)) * rng.normal(size=(samples, len(terms)))
    refits = []
    for value in terms @ weights + noise:
        found = (resampled := problem._replace(value=value)).polish(parameters)
        free_y = found[2] if problem.irrelevant is True else 0.0
        refits.append([found[0], 1 / found[1], free_y, resampled.linear_fit(found)[1][0]])
    errors = np.std(refits, axis=0, ddof=1).tolist()
    n = len(problem.powers)
    coefficients = np.bincount(problem.powers, weights[:n])
    collapse = {
        "x": problem.x,
        "size": problem.size,
        "scaled_x": problem.scaled(parameters),
        "value": problem.value - terms[:, n:] @ weights[n:],
        "error": problem.error,
        "fit": terms[:, :n] @ weights[:n],
    }
    y = float(parameters[2] if problem.irrelevant is True else problem.irrelevant)
    return ScalingFit(
        critical=float(parameters[0]),
        critical_error=errors[0],
        nu=float(1 / parameters[1]),
        nu_error=errors[1],
        irrelevant=y or None,
        irrelevant_error=errors[2] if y else None,
        shape=shape,
        coefficients=coefficients,
        chi2=chi2,
        dof=dof,
        p_value=float(chdtrc(dof, chi2)),
        collapse=pd.DataFrame(collapse),
        critical_value=float(weights[0]),
        critical_value_error=errors[3],
    )
