"""From labels and numbers to colours, and to the key that explains them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from . import style
from .geometry.bundles import Bundles
from .wording import label_text, number_text

KeyEntry = dict[str, Any]
"""A ``text``, after a ``marker``, a ``dash`` or a ``ramp``; without any of these, a title."""


@dataclass(frozen=True, eq=False)
class Coloring:
    """One value per node or link, to colour by.

    Parameters
    ----------
    values : array
    title : str
    palette : {"sequential", "intensity", "cyclic"}, optional
        Asks for a colour bar. Without it, text and a few distinct integers get a legend.
    limits : (low, high), optional
        By default the range of the values, or ``(-π, π)`` for the cyclic palette.
    weights : array, optional
        The line width of each link grows with the square root of its weight.
    fed : float, optional
        The intensity that a lead feeds into a wave.
    """

    values: Any
    title: str = ""
    palette: str | None = None
    limits: tuple[float, float] | None = None
    weights: Any = None
    fed: float | None = None

    @classmethod
    def intensity(
        cls, amplitudes: ArrayLike, title: str = "|ψ|²", fed: float | None = None
    ) -> Self:
        """Show the intensity of a wave as the colour and the width of links."""
        power = np.abs(amplitudes) ** 2.0
        return cls(power, title, "intensity", (0.0, _top(power, fed)), power, fed)

    @classmethod
    def phase(cls, amplitudes: ArrayLike, title: str = "arg ψ", fed: float | None = None) -> Self:
        """Show the phase of a wave as the colour of links, and its intensity as their width."""
        wave = np.asarray(amplitudes, dtype=complex)
        return cls(np.angle(wave), title, "cyclic", weights=np.abs(wave) ** 2, fed=fed)

    def bundled(self, bundles: Bundles) -> Self:
        """Give each link of a wave the intensity of all its channels, and the strongest's phase."""
        power = bundles.summed(self.weights)
        if self.palette == "intensity":
            return self.intensity(np.sqrt(power), f"Σ{self.title}", self.fed)
        return replace(
            self, values=np.asarray(self.values)[bundles.greatest(self.weights)], weights=power
        )


@dataclass(frozen=True, eq=False)
class Paint:
    """A colour (``0xRRGGBBAA``) and a relative width for each item, and their key."""

    colors: np.ndarray
    widths: np.ndarray
    key: tuple[KeyEntry, ...] = ()


def packed(colors: Iterable[str]) -> np.ndarray:
    """Turn ``#rrggbb`` strings into opaque ``0xRRGGBBAA`` integers."""
    return np.array([int(color[1:] + "ff", 16) for color in colors], dtype=np.uint32)


def ramp(name: str, n: int = 256) -> list[str]:
    """Return `n` colours along a palette."""
    if name not in style.RAMPS:
        raise InputError(f"There is no palette {name!r}. Choose from {', '.join(style.RAMPS)}.")
    stops = np.array([list(bytes.fromhex(color[1:])) for color in style.RAMPS[name]])
    where = np.linspace(0, len(stops) - 1, n)
    channels = [np.interp(where, np.arange(len(stops)), channel) for channel in stops.T]
    return ["#" + row.tobytes().hex() for row in np.column_stack(channels).round().astype("u1")]


def column_of(table: pd.DataFrame, name: Any, kind: str) -> pd.Series:
    """Return a column by its name, or by the text of its name."""
    for position, column in enumerate(table.columns):
        if column == name or str(column) == name:
            return table.iloc[:, position]
    choices = ", ".join(repr(column) for column in table.columns) or "none"
    raise InputError(f"The {kind}s have no column {name!r}. Their columns are: {choices}.")


def as_coloring(color: Any, table: pd.DataFrame, kind: str) -> Coloring | None:
    """Read a column name, an array or a `Coloring`, with one value per row of `table`."""
    if color is None:
        return None
    if not isinstance(color, Coloring):
        values = color if pd.api.types.is_list_like(color) else column_of(table, color, kind)
        name = getattr(values, "name", None)
        color = Coloring(values, "" if name is None else str(name))
    for part in (color.values, color.weights):
        if part is not None and np.shape(part) != (len(table),):
            raise InputError(
                f"The {kind} colours need one value for each of {len(table)} {kind}s; "
                f"got shape {np.shape(part)}."
            )
    return color


def paint(coloring: Coloring | None, plain: str, n: int, shown: np.ndarray, kind: str) -> Paint:
    """Colour `n` nodes or links, or leave them `plain`. The key goes by those that are `shown`."""
    widths = np.ones(n, dtype=np.float32)
    if coloring is None:
        return Paint(packed([plain]).repeat(n), widths)
    if coloring.weights is not None:
        weights = np.nan_to_num(np.abs(coloring.weights), posinf=0.0)
        widths = (0.45 + 2.2 * np.sqrt(weights / _top(weights, coloring.fed)).clip(max=1.3)).astype(
            np.float32
        )
    values = pd.Series(coloring.values).infer_objects()
    if coloring.palette or _needs_bar(values):
        palette, codes, key = _by_number(coloring, as_numbers(values), shown)
    else:
        palette, codes, key = _by_category(values, shown, kind)
    if (codes[shown] < 0).any():
        key.append(_swatch("missing", style.FAINT, kind))
    if coloring.palette == "cyclic" and coloring.weights is not None:
        codes[weights <= 1e-20 * weights.max(initial=0)] = -1  # Where no wave is, it has no phase.
    title = [{"text": label_text(coloring.title)}] if coloring.title and key else []
    return Paint(packed([*palette, style.FAINT])[codes], widths, (*title, *key))


def is_numeric(values: pd.Series) -> bool:
    """Whether a column holds numbers; truth values do not count."""
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def as_numbers(values: pd.Series) -> np.ndarray:
    """Return floats, NaN where a value is missing; a complex number gives its modulus."""
    if pd.api.types.is_complex_dtype(values):
        return np.abs(values.to_numpy())
    try:
        return values.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(
            f"The column {values.name!r} must hold numbers; got {values.dtype}. Choose another."
        ) from None


def limits_of(numbers: np.ndarray) -> tuple[float, float]:
    """Return the range of the finite numbers, widened if it is a single point."""
    finite = numbers[np.isfinite(numbers)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    spare = 0.0 if low < high else abs(low) / 2 or 0.5
    return low - spare, high + spare


def factorize(values: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Number the distinct values, in sorted order if they have one; -1 is a missing value."""
    try:
        codes, distinct = pd.factorize(values, sort=True)
    except TypeError:
        codes, distinct = pd.factorize(values.map(str, na_action="ignore"), sort=True)
    return codes, list(distinct)


def _top(power: np.ndarray, fed: float | None) -> float:
    """Return the top of a wave's scale. A resonance far above the other lit links is beyond it."""
    power = power[np.isfinite(power)]
    largest = float(power.max(initial=0.0)) or 1.0
    if fed and len(lit := power[power > fed / 4]):
        top = float(f"{max(fed, 1.5 * np.median(lit)):.2g}")
        return top if largest > 2 * top else largest
    return largest


def _needs_bar(values: pd.Series) -> bool:
    if not is_numeric(values):
        return False
    return not pd.api.types.is_integer_dtype(values) or values.nunique() > len(style.CATEGORIES)


def _swatch(text: str, color: str, kind: str) -> KeyEntry:
    shape = {"marker": "circle"} if kind == "node" else {"dash": style.SOLID, "thickness": 3}
    return {"text": text, "color": color, **shape}


def _by_number(
    coloring: Coloring, numbers: np.ndarray, shown: np.ndarray
) -> tuple[list[str], np.ndarray, list[KeyEntry]]:
    name = coloring.palette or "sequential"
    cyclic, known = name == "cyclic", np.isfinite(numbers)
    low, high = coloring.limits or ((-np.pi, np.pi) if cyclic else limits_of(numbers[shown]))
    if not low < high:
        raise InputError(f"The colour limits must rise, as in (0, 1); got {coloring.limits}.")
    fractions = (np.where(known, numbers, low) - low) / (high - low)
    fractions = fractions % 1 if cyclic else fractions.clip(0, 1)
    codes = np.where(known, (255 * fractions).round().astype(int), -1)
    top = "≥ " * bool(coloring.fed and (numbers[known] > high).any()) + number_text(high)
    bar = {"low": number_text(low), "text": top, "ramp": ramp(name, 32)}
    return ramp(name), codes, [bar] if known[shown].any() else []


def _by_category(
    values: pd.Series, shown: np.ndarray, kind: str
) -> tuple[list[str], np.ndarray, list[KeyEntry]]:
    # Hidden items keep their share of the palette, so that a cut changes no colour.
    codes, distinct = factorize(values)
    palette, n = list(style.CATEGORIES), len(style.CATEGORIES)
    used = np.flatnonzero(np.bincount(codes[shown] + 1)[1:])
    key = [_swatch(label_text(distinct[code]), palette[code % n], kind) for code in used[:n]]
    if len(used) > n:
        key.append({"text": f"and {len(used) - n:,} more, in the same colours", "plain": True})
    return palette, np.where(codes < 0, -1, codes % n), key
