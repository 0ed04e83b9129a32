"""Points and paths in the Brillouin zone, as phases k·a along each lattice vector."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..errors import ModelError, warn
from ..expressions.numeric import Scope, number_text, real, split_list
from ..expressions.tokens import plain_name
from ..network import Network
from ..phrases import choices, counted, quoted

PI = np.pi
_GAMMA = {"G": "Γ", "GAMMA": "Γ", "K'": "K′"}


class KPath(NamedTuple):
    """Sampled wave vectors, the distance along the path to each, and the named corners."""

    k: np.ndarray
    distance: np.ndarray
    corners: tuple[tuple[float, str], ...]


def named_points(network: Network) -> dict[str, tuple[float, ...]]:
    """Return the high-symmetry points of the network's lattice."""
    if network.dim == 2 and network.lattice_vectors is not None:
        a, b = network.lattice_vectors
        if max(abs(a @ a - b @ b), abs(2 * abs(a @ b) - b @ b)) < 1e-3 * (b @ b):
            # K is (2π/3, 2π/3) for vectors at 120°; reversing one of them gives the case of 60°.
            sign = -float(np.sign(a @ b))
            k = (2 * PI / 3, sign * 2 * PI / 3)
            return {"Γ": (0, 0), "M": (PI, 0), "K": k, "K′": (-k[0], -k[1])}
    corners = {"Γ": "", "X": "0", "Y": "1", "M": "01", "Z": "2", "R": "012"}
    return {
        name: tuple(PI * (str(axis) in axes) for axis in range(network.dim))
        for name, axes in corners.items()
        if all(int(axis) < network.dim for axis in axes)
    }


def is_ribbon(network: Network) -> bool:
    """Whether walls have left just one of several periodic directions."""
    return network.dim > 1 and network.shifts.any(axis=0).sum() == 1


def default_path(network: Network) -> str:
    """Return the usual tour of the high-symmetry points."""
    if network.dim == 1:
        return "-π; 0; π"
    if is_ribbon(network):
        x = np.eye(network.dim)[network.shifts.any(axis=0).argmax()]
        return "; ".join(", ".join(map(number_text, phase * x)) for phase in (-PI, 0, PI))
    if "K" in named_points(network):
        return "K′ Γ K M Γ"
    return "M Γ X M" if network.dim == 2 else "Γ X M Γ R"


def read_point(network: Network, text: str, values: Scope) -> np.ndarray:
    """Read a named point such as ``M``, or components such as ``(pi, 0)``. Empty text is Γ."""
    points = named_points(network)
    if (point := _named_point(text or "Γ", points)) is not None:
        word = text.strip().lstrip("-−")
        if network.dim == 1 and plain_name(word) in values and real(text, values) != point[0]:
            raise _clash(word, number_text(point[0]))
        return point
    components = _components(text)
    if len(components) != network.dim:
        raise ModelError(
            f"The k point {quoted(text)} needs {counted(network.dim, 'component')}, parted by "
            f"commas, or a name. {choices(text, points, 'named points')}"
        )
    point = np.array([real(component, values) for component in components])
    if abs(point).max(initial=0) > 2**53:
        raise ModelError(f"The k point {quoted(text)} is too large to be a phase. Reduce it by 2π.")
    return point


def _named_point(text: str, points: dict[str, tuple[float, ...]]) -> np.ndarray | None:
    """Return the point that a name, or a name with a minus before it, stands for."""
    word = text.strip().upper().replace("’", "'")
    sign, name = (-1, word[1:]) if word[:1] in ("-", "−") else (1, word)
    point = points.get(_GAMMA.get(name, name))
    return None if point is None else sign * np.array(point, dtype=float) + 0


def _clash(word: str, instead: str) -> ModelError:
    return ModelError(
        f"{word} is both a named k point and a parameter. "
        f"Write `{word}` in backticks for the parameter, or {instead} for the point."
    )


def _components(text: str) -> list[str]:
    bracketed = text[:1] in "([" and text[-1:] in ")]" and len(split_list(text)) == 1
    return split_list(text[1:-1]) if bracketed and "," in text else split_list(text)


def _stops(network: Network, text: str, values: Scope) -> list[str]:
    names = named_points(network)
    # A hyphen parts two names, unless it is the sign of the second, as in X Γ -X.
    words = re.split(r"(?:[\s,;→–>]|(?<=[^\s,;→–>])-|-(?![^\s,;→–>-]))+", text.strip())
    if all(_named_point(word, names) is not None for word in words):
        as_components = network.dim > 1 and "," in text and (";" in text or "→" in text)
        if as_components and all(plain_name(word.lstrip("-−")) in values for word in words):
            raise _clash(words[0].lstrip("-−"), "no commas")
        return words
    if ";" in text or "→" in text:
        return split_list(text, ";→")
    return split_list(text, "," if network.dim == 1 else ", ")


def read_path(network: Network, text: str, values: Scope) -> KPath:
    """Sample a path such as ``Γ X M Γ`` or ``0, 0; pi, 0``. Every corner is a sample."""
    if not network.shifts.any():
        return KPath(np.zeros((1, network.dim)), np.zeros(1), ())
    stops = _stops(network, text.strip() or default_path(network), values)
    corners = np.array([read_point(network, stop, values) for stop in stops])
    if len(stops) < 2 or not np.ptp(corners, axis=0).any():
        raise ModelError(f"A path needs two different points, as in: {default_path(network)}.")
    vectors = network.lattice_vectors
    cartesian = corners if vectors is None else corners @ np.linalg.pinv(vectors).T
    marks = np.cumsum([0, *np.linalg.norm(np.diff(cartesian, axis=0), axis=1)])
    marks /= marks[-1] or 1
    legs = [
        np.linspace(start, stop, max(2, round((stop - start) * n_points(network))), endpoint=False)
        for start, stop in pairwise(marks)
    ]
    distance = np.concatenate([*legs, marks[-1:]])
    k = np.column_stack([np.interp(distance, marks, component) for component in corners.T])
    labels = [point_text(network, corner) for corner in corners]
    return KPath(k, distance, tuple(zip(marks.tolist(), labels, strict=True)))


def point_text(network: Network, k: np.ndarray) -> str:
    """Write a point by its name if it has one, else by its components."""
    if network.dim == 1 or is_ribbon(network):
        return number_text(k[network.shifts.any(axis=0).argmax()], 3)
    for name, point in named_points(network).items():
        if math.dist(k, point) < 1e-8:
            return name
    return f"({', '.join(number_text(component, 3) for component in k)})"


def n_points(network: Network) -> int:
    """Return about how many points a path has."""
    return 1 if not network.shifts.any() else 180 if network.n_links <= 24 else 80


def point_field(network: Network, *, path: bool, **more: str) -> dict[str, str] | None:
    """Describe the field for a path or for a point. A finite network has none."""
    caption, default = ("k path", default_path(network)) if path else ("At k", "Γ")
    tip = f"Named points ({' '.join(named_points(network))}) or components, as in 0, pi"
    field = {"caption": caption, "placeholder": default, "tip": tip, **more}
    return field if network.shifts.any() else None


def view_point(network: Network, text: str, values: Scope) -> np.ndarray:
    """Read a view's k point, which a finite network has no use for."""
    warn_if_finite(network, "k point", text)
    return read_point(network, text if network.dim else "", values)


def warn_if_finite(network: Network, what: str, text: str) -> None:
    """Say that a k point or path was given where no link crosses a periodic boundary."""
    if text.strip() and not network.shifts.any():
        warn(
            f"The {what} {quoted(text)} has no effect: at this step no link crosses a periodic "
            "boundary. Clear it, or choose an earlier step."
        )
