"""Ready-made unitary matrices, written out as expressions that can then be edited."""

import re
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ..errors import ModelError
from ..expressions.numeric import split_list
from ..phrases import choices, quoted
from .settings import Entries


def _square(size: int, entry: Callable[[int, int], str]) -> Entries:
    return tuple(tuple(entry(row, column) for column in range(size)) for row in range(size))


def _fourier_entry(power: int, size: int) -> str:
    turn = Fraction(power % size, size)
    simple = {0: "1", Fraction(1, 4): "i", Fraction(1, 2): "-1", Fraction(3, 4): "-i"}
    phase = simple.get(turn) or f"exp({2 * turn.numerator}πi/{turn.denominator})"
    return phase if size == 1 else f"{phase}/√{size}"


def _haar(size: int, seed: int) -> Entries:
    # QR of a complex Gaussian matrix is Haar-distributed once the diagonal of R is made positive.
    q, r = np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size, 2)) @ [1, 1j])
    u = q * (np.diag(r) / abs(np.diag(r)))
    return _square(size, lambda m, n: f"{u[m, n].real:.15g}{u[m, n].imag:+.15g}i")


_TWO_PORT: dict[str, Entries] = {
    "beam splitter": (("cos(theta)", "i*sin(theta)"), ("i*sin(theta)", "cos(theta)")),
    "rotation": (("cos(theta)", "sin(theta)"), ("-sin(theta)", "cos(theta)")),
    "crossed rotation": (("sin(theta)", "cos(theta)"), ("-cos(theta)", "sin(theta)")),
    "mirror": (("r", "sqrt(1-r^2)"), ("sqrt(1-r^2)", "-r")),
}
_ANY_SIZE: dict[str, Callable[[int, int], Entries]] = {
    "phase": lambda n, _: _square(n, lambda m, k: "exp(i*phi)" if m == k else "0"),
    "circulator": lambda n, _: _square(n, lambda m, k: "1" if m == (k + 1) % n else "0"),
    "Grover": lambda n, _: _square(n, lambda m, k: str(Fraction(2, n) - (m == k))),
    "Fourier": lambda n, _: _square(n, lambda m, k: _fourier_entry(m * k, n)),
    "Haar-random": _haar,
}


def preset_names(shape: tuple[int, int]) -> list[str]:
    """Return the presets that exist in a size."""
    if shape[0] != shape[1] or not shape[0]:
        return []
    return [*(_TWO_PORT if shape[0] == 2 else ()), *_ANY_SIZE]


def preset(name: str, size: int, *, seed: int = 0) -> Entries:
    """Return a preset's entries; the seed matters to ``Haar-random`` alone."""
    if name not in (names := preset_names((size, size))):
        raise ModelError(
            f"There is no {size}×{size} preset {quoted(name)}. {choices(name, names, 'presets')}"
        )
    return _TWO_PORT[name] if name in _TWO_PORT else _ANY_SIZE[name](size, seed)


def default_matrix(shape: tuple[int, int]) -> Entries:
    """Return the matrix of a node that was given none: it splits each wave evenly.

    Model files rely on these values. A node that is not square gets a corner of the square one.
    """
    size = max(shape)
    even = (("1/√2", "i/√2"), ("i/√2", "1/√2"))
    full = even if size == 2 else _ANY_SIZE["Fourier"](size, 0)
    return tuple(row[: shape[1]] for row in full[: shape[0]])


def read_matrix(text: str) -> Entries:
    """Read a whole matrix in NumPy, MATLAB or Mathematica notation, with any factor beside it."""
    text = re.sub(r"^\w+\s*=(?!=)", "", text.strip().rstrip(";")).strip()
    if "{" in text:
        text = text.replace("\\[ImaginaryI]", "I")
        text = re.sub(r"\\\[(\w+)\]", lambda letter: letter[1].lower(), text)
        text = re.sub(r"\bE\b", "e", text).translate(str.maketrans("[]{}", "()[]"))
    before, text, after = _around_matrix(text)
    inner = text[1:-1].strip() if text.startswith("[") and text.endswith("]") else text
    if inner.startswith("["):
        rows = [row.strip("[]") for row in split_list(inner, ", \n")]
    else:
        rows = split_list(inner, ";\n")
    if not rows:
        raise ModelError("The matrix is empty. Write it as [[a, b], [c, d]] or [a b; c d].")
    return tuple(tuple(_scaled(before, entry, after) for entry in _entries(row)) for row in rows)


def with_entry(entries: Entries, row: int, column: int, text: str) -> Entries:
    """Return a matrix with another text in one entry."""
    rows = [list(texts) for texts in entries]
    rows[row][column] = text.strip()
    return tuple(map(tuple, rows))


def looks_like_matrix(text: str) -> bool:
    """Whether text that was put into one entry is a whole matrix."""
    return bool(re.search(r"[\[{]", re.sub(r"\bin\s*\[", "", text)))


def _around_matrix(text: str) -> tuple[str, str, str]:
    """Split ``2 * np.array([...], dtype=complex) / 3`` into ``2``, the brackets and ``/ 3``."""
    start, stop = text.find("["), text.rfind("]") + 1
    if not 0 <= start < stop:
        return "", text, ""
    before, call = re.subn(r"(?:\w++\.)?(?:array|[mM]atrix)\(\s*+$", "", text[:start][-200:])
    after = text[stop:].partition(")")[2] if call else text[stop:]
    is_power = before.strip().endswith("**") or after.strip().startswith("**")
    before, after = before.strip().rstrip(".* "), after.strip().lstrip(".")
    if (
        start > 200
        or is_power
        or after[:1] not in "*/"
        or before.endswith(("/", "^"))
        or _is_sum(before, after)
    ):
        raise ModelError(
            "Only a factor may stand beside a matrix, as in [[1, 1], [1, -1]]/sqrt(2)."
        )
    return before, text[start:stop], after


def _is_sum(before: str, after: str) -> bool:
    """Whether a + or - outside all brackets joins another term to the matrix."""
    text, depth = f"{before}{'*' * (before[-1:] not in '+-')}M{after}".replace(" ", ""), 0
    for match in re.finditer(r"[()]|(?<=[\w).])(?<![\d.]e)[-+]", text):
        depth += (match[0] == "(") - (match[0] == ")")
        if match[0] in "+-" and not depth:
            return True
    return False


def _scaled(before: str, entry: str, after: str) -> str:
    if not (before or after) or entry == "0":
        return entry
    if before and entry in ("1", "-1") and before != "-":
        return f"{'-' * (entry == '-1')}{before}{after}"
    plain = re.fullmatch(r"-?[\w.]+", entry)
    return f"{before}{'*' * (before not in ('', '-'))}{entry if plain else f'({entry})'}{after}"


def _entries(row: str) -> tuple[str, ...]:
    # NumPy prints a complex number with spaces inside: "1.  +2.j".
    row = re.sub(r"\s+(?=[-+][\d.]+(?:e[-+]\d+)?\s*j)|\s+(?=j\b)", "", row)
    if len(entries := split_list(row)) == 1 and not re.search(r"\d I\b|\bI \w", row):
        # As in MATLAB, a space parts entries unless it stands beside a binary operator.
        entries = split_list(re.sub(r"\s*([*/^])\s*|\s*([-+])\s+", r"\1\2", row), " \t")
    return tuple(entries)
