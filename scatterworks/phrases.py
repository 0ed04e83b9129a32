"""Helpers for wording a message or a result."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from itertools import islice
from typing import Any


def quoted(text: object, limit: int = 60) -> str:
    """Quote a user's text for a one-line message."""
    line = re.sub(r"\s+", " ", str(text))
    return f"'{line[: limit - 1]}…'" if len(line) > limit else f"'{line}'"


def brief(value: Any) -> str:
    """Write a stranger's value as Python would, briefly."""
    text = repr(value.tolist() if hasattr(value, "tolist") else value)
    return text if len(text) <= 40 else text[:38] + "…" + text[-1]


def reprs(values: Iterable[Any], limit: int = 8) -> str:
    """Join the `brief` of the first few values. The others are not read."""
    first = [*islice(values, limit + 1)]
    return ", ".join([*map(brief, first[:limit]), *["…"] * (len(first) > limit)]) or "none"


def listing(items: Iterable[object], limit: int = 12) -> str:
    """Join the first few items by commas."""
    items = items if isinstance(items, Collection) else list(items)
    rest = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return (", ".join(map(str, islice(items, limit))) + rest) or "none"


def named(noun: str, ids: Collection[Any], limit: int = 5) -> str:
    """Write ``link 3`` or ``links 3, 11``."""
    return f"{noun}{'s' * (len(ids) > 1)} {listing(ids, limit)}"


def choices(word: str, valid: Iterable[str], kind: str) -> str:
    """Suggest the valid word closest to a wrong one, or else list them all."""
    valid = list(valid)
    folded = {choice.lower(): choice for choice in valid}
    if close := get_close_matches(word.lower(), folded, n=1, cutoff=0.7):
        return f"Did you mean {quoted(folded[close[0]])}?"
    return f"The {kind} are: {listing(valid, 30)}." if valid else f"There are no {kind}."


def counted(number: int, noun: str) -> str:
    """Write ``1 link`` or ``1,024 links``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def fixed(value: float, digits: int = 3) -> str:
    """Write a real number with a true minus sign, and no sign on zero."""
    return f"{value:z.{digits}f}".replace("-", "−")


def complex_text(value: complex, digits: int = 3) -> str:
    """Write a complex number, leaving out a part that rounds to zero."""
    real, imaginary = (round(part, digits) for part in (value.real, value.imag))
    if not imaginary:
        return fixed(real, digits) if real else "0"
    if not real:
        return f"{fixed(imaginary, digits)}i"
    return f"{fixed(real, digits)} {'+' if imaginary > 0 else '−'} {fixed(abs(imaginary), digits)}i"


def amount_text(g: float) -> str:
    """Write a number to four places, or with an exponent where those would all be zero."""
    return f"{g:.2e}".replace("-", "−") if 1e-20 < abs(g) < 1e-3 or abs(g) > 1e6 else fixed(g, 4)
