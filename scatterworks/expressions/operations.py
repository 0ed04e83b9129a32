"""The operations of an expression that are more than one call of NumPy.

An exported script gets a copy of those that it uses, so they may use only NumPy and each other.
Adding 0 turns -0.0 into 0.0, which would otherwise pick the other side of a branch cut.
"""

from typing import Any

import numpy as np


def number(x: Any) -> Any:
    """Real or complex floats. A condition counts as 1 or 0."""
    x = np.asarray(x)
    if x.dtype.char in "dD":
        return x
    if x.dtype.kind in "US" or (x.dtype == object and str in set(map(type, x.flat))):
        raise TypeError("Text is not a number.")
    return x.astype(float)


def real(z: Any) -> Any:
    """A number that must be real, apart from rounding."""
    z = number(z)
    if z.dtype.kind == "c" and np.any(abs(z.imag) > 1e-12 * np.maximum(1, abs(z))):
        raise TypeError("A real number is needed, not a complex one.")
    return z.real


def truth(x: Any) -> Any:
    """Whether a number is other than 0. A missing label is false."""
    return abs(number(x)) > 0


def where(condition: Any, a: Any, b: Any) -> Any:
    """The first value where the condition holds, and the second elsewhere."""
    return np.where(truth(condition), number(a), number(b))


def among(x: Any, items: list[Any]) -> Any:
    """Whether a value equals one of the items."""
    found = np.zeros(np.shape(x), bool)
    for item in items:
        found = found | np.asarray(x == item)
    return found


def sqrt(z: Any) -> Any:
    """The principal root: sqrt(-1) is i."""
    return np.emath.sqrt(number(z) + 0)


def log(z: Any) -> Any:
    """The principal logarithm: log(-1) is iπ."""
    return np.emath.log(number(z) + 0)


def power(z: Any, p: Any) -> Any:
    """The principal power: power(-1, 0.5) is i."""
    z, p = number(z), number(p)
    if p.dtype.kind != "c" and np.all(p % 1 == 0):
        return z**p
    return np.emath.power(z + 0, p)


def arg(z: Any) -> Any:
    """The phase, above -π and up to π."""
    return np.angle(number(z) + 0)


def atan2(y: Any, x: Any) -> Any:
    """The phase of x + iy, above -π and up to π."""
    return np.arctan2(real(y) + 0, real(x) + 0)


def asin(z: Any) -> Any:
    """The arcsine. Beyond ±1 it is the limit from above the real axis."""
    return np.emath.arcsin(number(z) + 0)


def acos(z: Any) -> Any:
    """The arccosine. Beyond ±1 it is the limit from above the real axis."""
    return np.emath.arccos(number(z) + 0)


def atan(z: Any) -> Any:
    """The arctangent, which is odd also beyond ±i."""
    side = np.where(number(z).imag < 0, -1, 1)
    return side * np.arctan(side * number(z) + 0)


def ordered(z: Any) -> Any:
    """A real number, or NaN for a complex one, which is neither larger nor smaller than another."""
    z = number(z)
    return np.where(abs(z.imag) > 1e-12 * np.maximum(1, abs(z)), np.nan, z.real)
