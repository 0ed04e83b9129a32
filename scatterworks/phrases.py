"""Helpers for wording a message."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


def quoted(text: object, limit: int = 60) -> str:
    """Quote a user's text for a one-line message."""
    line = re.sub(r"\s+", " ", str(text))
    return f"'{line[: limit - 1]}…'" if len(line) > limit else f"'{line}'"


def listing(items: Iterable[object], limit: int = 12) -> str:
    """Join the first few items by commas."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - limit:,} more" if len(words) > limit else ""
    return (", ".join(words[:limit]) + rest) or "none"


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
