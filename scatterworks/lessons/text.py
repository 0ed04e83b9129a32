"""The text of a lesson, which may hold formulas in TeX between dollar signs."""

import re

# "From $5 to $8" holds no formula.
FORMULA = re.compile(r"\$\$(.+?)\$\$|\$(?=\S)([^$\n]*[^$\s])\$(?!\d)", re.DOTALL)
_STYLES = "", "formula displayed", "formula"


def pieces(lesson: str) -> list[tuple[str, str]]:
    """Split a lesson into words and formulas, each with its CSS classes. Words have none."""
    return [(_STYLES[n % 3], text) for n, text in enumerate(FORMULA.split(lesson)) if text]
