"""Result plots as plain data, which any thread may build."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

_MOST_DOTS = 40_000
ENERGY_TICKS = {-np.pi: "−π", -np.pi / 2: "−π/2", 0.0: "0", np.pi / 2: "π/2", np.pi: "π"}


@dataclass(frozen=True)
class Series:
    """Points, the segments ``(x0, y0, x1, y1)`` that join them, and a band around them.

    ``shades`` gives each segment a value on the chart's colour scale; without segments, each point.
    """

    x: np.ndarray
    y: np.ndarray
    segments: np.ndarray
    name: str = ""
    band: tuple[np.ndarray, np.ndarray] | None = None
    dots: bool = False
    shades: np.ndarray | None = None
    pinned: bool = False  # Kept from another model, and drawn dashed.


@dataclass(frozen=True)
class Tiles:
    """Rectangles ``(x0, y0, x1, y1)``, each with a value, which colours it if there is a scale."""

    boxes: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class Scale:
    """A colour bar."""

    label: str
    range: tuple[float, float]
    diverging: bool = False


@dataclass(frozen=True)
class Axis:
    """A label, a range, and the text of each tick unless the ticks are left to Bokeh."""

    label: str = ""
    range: tuple[float, float] = (0.0, 1.0)
    ticks: dict[float, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Chart:
    """Everything that a result plot shows. A map may have a second one ``beside`` it."""

    x: Axis = Axis()
    y: Axis = Axis()
    series: tuple[Series, ...] = ()
    tiles: Tiles = Tiles(np.empty((0, 4)), np.empty(0))
    scale: Scale | None = None
    beside: tuple[Tiles, Scale] | None = None

    @property
    def offset(self) -> float:
        """How far along x the second map lies from the first."""
        return 1.08 * (self.x.range[1] - self.x.range[0]) if self.beside else 0.0

    @property
    def is_pale(self) -> bool:
        """Whether bars lie under curves."""
        return any(len(series.x) for series in self.series)

    def free_corner(self, present: str) -> str:
        """Return a place where the legend hides no point. It moves only if it must and can."""
        names = [series.name for series in self.series if series.name]
        width, height = 0.13 + 0.02 * max(map(len, names), default=0), 0.04 + 0.08 * len(names)
        points = np.hstack([np.empty((2, 0)), *([series.x, series.y] for series in self.series)])
        low, high = np.array([self.x.range, self.y.range]).T[..., None]
        x, y = (points - low) / (high - low)
        rows = {"top": y > 1 - height, "bottom": y < height}
        columns = {"right": x > 1 - width, "left": x < width, "center": abs(x - 0.5) < width / 2}
        free = [f"{a}_{b}" for a in rows for b in columns if not (rows[a] & columns[b]).any()]
        return present if present in free or not free else free[0]

    def own_x(self, x: float) -> float:
        """Return the x that a place on either map stands for."""
        return x - self.offset * (x > (sum(self.x.range) + self.offset) / 2)


def curve(
    x: np.ndarray, y: np.ndarray, name: str = "", band: tuple[np.ndarray, np.ndarray] | None = None
) -> Series:
    """Join points in order."""
    segments = np.column_stack([x[:-1], y[:-1], x[1:], y[1:]])
    return Series(x, y, segments, name, band, dots=len(x) <= 60)


def caption(name: str) -> Series:
    """Return a series that shows in the legend alone."""
    return Series(np.empty(0), np.empty(0), np.empty((0, 4)), name)


def chained(segments: np.ndarray) -> np.ndarray:
    """Order segments so that each follows the one that ends where it starts."""
    n, places = len(segments), segments.reshape(-1, 2).round(9) @ [1, 1j]
    starts, ends = np.unique(places, return_inverse=True)[1].reshape(n, 2).T * n
    for keys in (starts, ends):  # Where lines cross, each one in is paired with one out.
        order = np.argsort(keys, kind="stable")
        keys[order] += np.arange(n) - np.searchsorted(keys[order], keys[order])
    _, earlier, later = np.intersect1d(ends, starts, return_indices=True)
    first = np.arange(n)
    first[later] = earlier
    for _ in range(n.bit_length()):
        first = first[first]
    return segments[np.lexsort((segments[:, 0], first))]


def polyline(segments: np.ndarray) -> np.ndarray:
    """Return the x and the y of a line through segments, with NaN wherever it is broken."""
    points = np.column_stack([np.full((len(segments), 2), np.nan), segments]).reshape(-1, 3, 2)
    kept = np.ones((len(segments), 3), bool)
    kept[1:, :2] = ~(abs(segments[1:, :2] - segments[:-1, 2:]) < 1e-9).all(axis=1, keepdims=True)
    return points[kept][1:].T


def error_bars(rows: np.ndarray, name: str, *, joined: bool) -> Series:
    """Draw rows of ``(x, y, error)`` as points with a vertical bar."""
    x, y, error = rows.T
    bars = np.column_stack([x, y - error, x, y + error])
    return Series(
        x, y, np.vstack([bars, curve(x, y).segments]) if joined else bars, name, dots=True
    )


def bars(edges: np.ndarray, heights: np.ndarray) -> Tiles:
    """Draw a histogram."""
    return Tiles(np.column_stack([edges[:-1], 0 * heights, edges[1:], heights]), heights)


def numbered_bars(label: str, heights: np.ndarray) -> tuple[Axis, Tiles]:
    """Return the axis and the bars for items that are counted from 0."""
    n = np.arange(len(heights))
    ticks = {float(item): str(item) for item in n[:: 1 + len(n) // 13]}
    boxes = np.column_stack([n - 0.4, 0 * heights, n + 0.4, heights])
    return Axis(label, (-0.6, max(len(n), 1) - 0.4), ticks), Tiles(boxes, heights)


def grid_map(places: np.ndarray, values: np.ndarray, x: np.ndarray, y: np.ndarray) -> Tiles:
    """Draw a tile round each row of ``(x, y)`` that has a value. On the grid they meet halfway."""
    sides = []
    for own, line in zip(places.T, (x, y), strict=True):
        index, ends = np.searchsorted(np.sort(line), own), tile_edges(line)
        sides.append([ends[index], ends[index + 1]])
    boxes = np.transpose(sides, (2, 1, 0)).reshape(-1, 4)
    return Tiles(boxes[np.isfinite(values)], values[np.isfinite(values)])


def tile_edges(line: np.ndarray) -> np.ndarray:
    """Return the edges of tiles round some places."""
    if len(line := np.sort(line)) == 1:
        return line[0] + np.array([-0.5, 0.5])
    padded = np.r_[2 * line[0] - line[1], line, 2 * line[-1] - line[-2]]
    return (padded[1:] + padded[:-1]) / 2


def spanning(label: str, values: np.ndarray, margin: float = 0.015) -> Axis:
    """Return an axis that holds the values, with ticks at fractions of π where they fit."""
    start, stop = float(np.min(values)), float(np.max(values))
    spare = margin * (stop - start) if stop > start else 0.5
    return Axis(label, (start - spare, stop + spare), angle_ticks(start, stop))


def cloud(x: np.ndarray, y: np.ndarray, shades: np.ndarray | None) -> Series:
    """Draw rows of points alone: a random choice, if they are too many. ``x`` may be one a row."""
    seen = np.flatnonzero(np.isfinite(y))
    kept = np.sort(np.random.default_rng(0).permutation(seen)[:_MOST_DOTS])
    xs, ys, tints = (
        np.broadcast_to(each, y.shape).ravel()[kept]
        for each in (x.reshape(len(y), -1), y, y if shades is None else shades)
    )
    return Series(xs, ys, np.empty((0, 4)), dots=True, shades=None if shades is None else tints)


def levels(energies: np.ndarray, shades: np.ndarray | None = None) -> Series:
    """Draw a finite spectrum as one short line per level."""
    y = energies[seen := np.isfinite(energies)]
    x, shades = np.arange(len(y), dtype=float), None if shades is None else shades[seen]
    return Series(x, y, np.column_stack([x - 0.4, y, x + 0.4, y]), shades=shades)


def band_lines(x: np.ndarray, energies: np.ndarray, shades: np.ndarray | None = None) -> Series:
    """Join rows of sorted quasienergies into bands, which leave at ±π and return at ∓π.

    NaN, sorted last, stands for no band. ``shades`` has a value for each quasienergy.
    """
    counts = np.isfinite(energies).sum(axis=1)
    pieces, colors = [np.empty((0, 4))], [np.empty(0)]
    for n in np.unique(counts[counts > 0]):
        rows = np.flatnonzero((counts[:-1] == n) & (counts[1:] == n))
        start, stop = energies[rows, :n], energies[rows + 1, :n]
        # Bands keep their order round the circle, so only how many of them wrapped is open.
        wrapped = np.rint((start - stop).sum(axis=1, keepdims=True) / (2 * np.pi)).astype(int)
        turned = np.take_along_axis(stop, (np.arange(n) + wrapped) % n, axis=1)
        plain, other = ((ends - start + np.pi) % (2 * np.pi) - np.pi for ends in (stop, turned))
        rise = np.where((other**2 - plain**2).sum(axis=1, keepdims=True) < 0, other, plain)
        lines = np.stack(
            np.broadcast_arrays(x[rows, None], start, x[rows + 1, None], start + rise), -1
        )
        over = abs(start + rise) > np.pi + 1e-9
        pieces += [
            lines.reshape(-1, 4),
            lines[over] - np.outer(np.sign(rise[over]), [0, 2 * np.pi] * 2),
        ]
        if shades is not None:
            colors += [shades[rows, :n].ravel(), shades[rows, :n][over]]
    seen = np.isfinite(energies)
    xs = np.broadcast_to(x[:, None], energies.shape)
    along = None if shades is None else np.concatenate(colors)
    return Series(xs[seen], energies[seen], np.vstack(pieces), dots=len(x) <= 40, shades=along)


def root_lines(x: np.ndarray, energies: np.ndarray, shades: np.ndarray | None = None) -> Series:
    """As `band_lines`, for levels that do not repeat, but enter and leave at the ends of rows."""
    rows, pieces = [row[np.isfinite(row)] for row in energies], [np.empty((0, 5))]
    for n, (a, b) in enumerate(pairwise(rows)):
        joins = []
        for lag in range(1 - len(a), len(b)):
            i = np.arange(max(0, -lag), min(len(a), len(b) - lag))
            if len(i) >= max(1, min(len(a), len(b)) - 2):
                joins.append((abs(b[i + lag] - a[i]).mean(), lag, i))
        if joins:
            _, lag, i = min(joins)
            shade = 0 if shades is None else shades[n, i]
            pieces.append(
                np.column_stack(np.broadcast_arrays(x[n], a[i], x[n + 1], b[i + lag], shade))
            )
    lines, seen = np.vstack(pieces), np.isfinite(energies)
    xs, along = np.broadcast_to(x[:, None], seen.shape), None if shades is None else lines[:, 4]
    return Series(xs[seen], energies[seen], lines[:, :4], dots=len(x) <= 40, shades=along)


def angle_ticks(start: float, stop: float) -> dict[float, str]:
    """Return ticks at fractions of π if the range is made of them, and otherwise none."""
    for parts in (1, 2, 4, 8, 16):
        first, last = sorted((start * parts / np.pi, stop * parts / np.pi))
        if np.allclose([first, last], np.round([first, last])) and 4 <= round(last - first) <= 8:
            return {
                n * np.pi / parts: _pi_text(n, parts) for n in range(round(first), round(last) + 1)
            }
    return {}


def _pi_text(numerator: int, denominator: int) -> str:
    common = int(np.gcd(numerator, denominator))
    top, bottom = numerator // common, denominator // common
    factor = {1: "", -1: "−"}.get(top, str(top).replace("-", "−"))
    return "0" if top == 0 else f"{factor}π" + f"/{bottom}" * (bottom > 1)
