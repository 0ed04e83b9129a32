"""Ready-made unitary matrices, written out as expressions that can then be edited."""

import re
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from .errors import ModelError, choices, quoted
from .expressions import split_list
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
    """Read a whole matrix in NumPy, MATLAB or Mathematica notation."""
    text = text.strip().rstrip(";")
    if call := re.fullmatch(r"(?:\w+\.)?(?:array|[mM]atrix)\((.*)\)", text, re.DOTALL):
        text = (split_list(call[1]) or [""])[0]
    if text.startswith("{"):
        text = text.replace("\\[ImaginaryI]", "I")
        text = re.sub(r"\\\[(\w+)\]", lambda letter: letter[1].lower(), text)
        text = re.sub(r"\bE\b", "e", text).translate(str.maketrans("[]{}", "()[]"))
    inner = text[1:-1].strip() if text.startswith("[") and text.endswith("]") else text
    if inner.startswith("["):
        rows = [row.strip("[]") for row in split_list(inner, ", \n")]
    else:
        rows = split_list(inner, ";\n")
    if not rows:
        raise ModelError("The matrix is empty. Write it as [[a, b], [c, d]] or [a b; c d].")
    return tuple(_entries(row) for row in rows)


def _entries(row: str) -> tuple[str, ...]:
    # NumPy prints a complex number with spaces inside: "1.  +2.j".
    row = re.sub(r"\s+(?=[-+][\d.]+(?:e[-+]\d+)?\s*j)|\s+(?=j\b)", "", row)
    if len(entries := split_list(row)) == 1 and not re.search(r"\d I\b|\bI \w", row):
        # As in MATLAB, a space parts entries unless it stands beside a binary operator.
        entries = split_list(re.sub(r"\s*([*/^])\s*|\s*([-+])\s+", r"\1\2", row), " \t")
    return tuple(entries)
