"""Write an outline that was drawn as a shape in a query, and edit the shapes that a query has."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..expressions.columns import Columns
from ..expressions.names import Namespace, Scope
from ..expressions.numeric import real, split_list
from ..expressions.sample import extent, points_of
from ..expressions.sample_syntax import EXTENT, SHAPES
from ..model.selections import Kind, select, unquoted
from ..network import Network

_MOST_CORNERS = 24
_SLACK = 0.01  # How far a shape may lie off the outline, as a share of its size.
_BARE_EXTENT = re.compile(rf"(?<![\w`.])({'|'.join(EXTENT)})(?![\w`]|\s*\()")


class Outline(NamedTuple):
    """A shape and the values of its arguments."""

    name: str
    numbers: tuple[float, ...]

    @classmethod
    def through(cls, corners: np.ndarray) -> "Outline":
        """Return the box, the circle or the polygon that some complex points describe."""
        plane = np.array([corners.real, corners.imag])
        low, high = plane.min(axis=1), plane.max(axis=1)
        middle, slack = complex(*(low + high) / 2), _SLACK * max(high - low)
        sides = np.diff(corners, append=corners[0])
        if len(corners) == 4 and (np.minimum(abs(sides.real), abs(sides.imag)) <= slack).all():
            return cls("box", (middle.real, middle.imag, *(high - low)))
        radii = abs(corners - middle)
        if np.ptp(radii) <= slack and abs(sides).max() < radii.min() / 2:
            return cls("circle", (middle.real, middle.imag, radii.mean()))
        return cls(
            "polygon", tuple(x for z in _simplified(corners, slack) for x in (z.real, z.imag))
        )

    def query(self, network: Network, kind: Kind, values: Scope, *, fixed: bool = False) -> str:
        """Write the shape, with as few digits as select the same."""
        exact = select(network, kind, self._text(network, 10, fixed), {})
        texts = (
            outline._text(network, digits, fixed)
            for outline in (self._over_the_edges(network, kind), self)
            for digits in (2, 3, 4, 6, 10)
        )
        text = next(t for t in texts if np.array_equal(select(network, kind, t, {}), exact))
        return _BARE_EXTENT.sub(lambda word: word[0] + "()" * (word[0] in values), text)

    def _over_the_edges(self, network: Network, kind: Kind) -> "Outline":
        """Move what lies beyond the outermost row past the sample's edge, where it stays beyond."""
        points, sample = points_of(network, kind), extent(network)
        if self.name == "circle" or not np.isfinite(points).any():
            return self
        corners = np.reshape(self.numbers, (-1, 2))
        if self.name == "box":
            corners = corners[0] + np.outer([-0.5, 0.5], corners[1])
        start, sides = np.reshape([sample[word] for word in EXTENT], (2, 2))
        below, above = corners < np.nanmin(points, axis=1), corners > np.nanmax(points, axis=1)
        corners = np.where(below, np.minimum(corners, start - _SLACK * sides), corners)
        corners = np.where(above, np.maximum(corners, start + (1 + _SLACK) * sides), corners)
        if self.name == "box":
            corners = np.array([corners.mean(axis=0), corners[1] - corners[0]])
        return self._replace(numbers=tuple(corners.ravel()))

    def _text(self, network: Network, digits: int, fixed: bool) -> str:
        sample, numbers = extent(network), np.array(self.numbers)
        x, y = (_Axis(a, sample[a], b, sample[b], digits) for a, b in (EXTENT[::2], EXTENT[1::2]))
        if self.name == "polygon":
            pairs = zip(x.places(numbers[::2], fixed), y.places(numbers[1::2], fixed), strict=True)
            return f"polygon({', '.join(text for pair in pairs for text in pair)})"
        sizes = numbers[2:] if self.name == "box" else 2 * numbers[[2, 2]]
        arguments = [
            axis.places(middle + size * np.array([0, -0.5, 0.5]), fixed)[0]
            for axis, middle, size in zip((x, y), numbers, sizes, strict=False)
        ]
        if self.name == "box":
            arguments += x.length(numbers[2], fixed), y.length(numbers[3], fixed)
        else:
            shorter = _Axis("", 0, "min(width, height)", min(x.side, y.side), digits)
            arguments.append(
                (shorter if shorter.side else x if x.side else y).length(numbers[2], fixed)
            )
        return f"{self.name}({', '.join(arguments)})"


class _Axis(NamedTuple):
    """Where the sample starts along x or y and how long it is, each after its name."""

    start_name: str
    start: float
    side_name: str
    side: float
    digits: int

    def _number(self, value: float) -> str:
        rounded = np.format_float_positional(
            round(value, 10), self.digits + int(abs(value) >= 1), fractional=False, trim="-"
        )
        return "0" if float(rounded) == 0 else rounded

    def length(self, value: float, fixed: bool) -> str:
        if fixed or not self.side:
            return self._number(value)
        return f"{self._number(value / self.side)}*{self.side_name}"

    def places(self, values: np.ndarray, fixed: bool) -> list[str]:
        """Write coordinates. With a fixed size they move as one, and keep to an edge they cover."""
        if not self.side:
            return [*map(self._number, values)]
        start, values = [self.start_name] * bool(abs(self.start) > 1e-9), values - self.start
        if not fixed:
            return [_sum(*start, self.length(value, False)) for value in values]
        covers = values.min() <= 1e-9 * self.side, values.max() >= (1 - 1e-9) * self.side
        middle = (values.min() + values.max()) / 2
        anchor, text = {(True, False): (0, "0"), (False, True): (self.side, self.side_name)}.get(
            covers, (middle, self.length(middle, False))
        )
        return [_sum(*start, text, self._number(value - anchor)) for value in values]


def _sum(*terms: str) -> str:
    return " + ".join(term for term in terms if term != "0").replace("+ -", "- ") or "0"


def _simplified(corners: np.ndarray, slack: float) -> np.ndarray:
    """Keep the corners that matter most: each time the one farthest from the outline so far."""
    closed, kept = np.append(corners, corners[0]), np.array([0, len(corners)])
    while len(kept) <= min(_MOST_CORNERS, len(corners)):
        after = np.searchsorted(kept, np.arange(len(corners)), side="right")
        start, side = closed[kept[after - 1]], closed[kept[after]] - closed[kept[after - 1]]
        share = ((corners - start) / np.where(side == 0, 1, side)).real.clip(0, 1)
        distances = abs(corners - start - share * side)
        distances[kept[:-1]] = -1
        if distances.max() <= slack and len(kept) > 3:
            break
        kept = np.sort(np.append(kept, distances.argmax()))
    return closed[kept[:-1]]


@dataclass(frozen=True)
class Shape:
    """A shape as it is written in a query."""

    text: str
    name: str
    arguments: tuple[str, ...]

    def with_arguments(self, start: int, stop: int, text: str) -> str:
        """Return the text with something else in the place of some arguments."""
        return f"{self.name}({', '.join([*self.arguments[:start], text, *self.arguments[stop:]])})"

    def outline(self, network: Network, values: Scope) -> Outline:
        """Return its present place and size."""
        scope = Namespace(values, Columns(network, "nodes"))
        texts = (_BARE_EXTENT.sub(r"\1()", text) for text in self.arguments)
        return Outline(self.name, tuple(real(text, scope) for text in texts))

    @property
    def is_fixed(self) -> bool:
        """Whether its size is given in plain numbers."""
        if self.name != "polygon":
            return not any(re.search(r"[^\W\d]", text) for text in self.arguments[2:])
        # The corners of each axis then differ only by the numbers that are added to them.
        named = [re.sub(r"(?:^|[-+]\s*)[\d.]+$|\s", "", text) for text in self.arguments]
        return len(set(named[::2])) == len(set(named[1::2])) == 1


def shapes_in(query: str) -> Iterator[Shape]:
    """Yield the shapes of a query, which may be half typed."""
    bare = unquoted(query)
    for match in re.finditer(rf"\b({'|'.join(SHAPES)})\s*\(", bare):
        depths = np.cumsum([(c == "(") - (c == ")") for c in bare[match.end() - 1 :]])
        if (depths == 0).any():
            stop = match.end() + int((depths == 0).argmax())
            arguments = tuple(split_list(query[match.end() : stop - 1]))
            count = {"box": 4, "circle": 3}.get(match[1], max(6, len(arguments) // 2 * 2))
            if len(arguments) == count:
                yield Shape(query[match.start() : stop], match[1], arguments)


def bare_words(query: str) -> set[str]:
    """Return the words for the sample's extent that its shapes use without brackets."""
    return {word for shape in shapes_in(query) for word in _BARE_EXTENT.findall(shape.text)}
