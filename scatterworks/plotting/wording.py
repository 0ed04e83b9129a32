"""Values as short plain text."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
_SYMBOLS = {
    **{name: chr(0x3B1 + i) for i, name in enumerate(_GREEK.split())},
    **{name.title(): chr(0x3B1 + i).upper() for i, name in enumerate(_GREEK.split())},
    **{"varphi": "φ", "varepsilon": "ε", "vartheta": "ϑ", "dagger": "†", "prime": "′"},
    **{"pm": "±", "times": "×", "cdot": "·", "infty": "∞", "hbar": "ħ", "ell": "ℓ", "to": "→"},
    **{"uparrow": "↑", "downarrow": "↓", "leftarrow": "←", "rightarrow": "→"},
    **{"langle": "⟨", "rangle": "⟩", "left": "", "right": ""},
}
_SCRIPTS = {
    "_": ("0123456789+-=(),aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎,ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"),
    "^": ("0123456789+-=(),in†′*", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾,ⁱⁿ†′*"),
}


def number_text(value: complex, digits: int = 3) -> str:
    """Write a number briefly, with a true minus sign."""
    text = "π" if value == np.pi else "-π" if value == -np.pi else f"{value + 0:.{digits}g}"
    if isinstance(value, float) and 10**digits <= abs(value) < 1e7:
        text = f"{value:.0f}"
    return text.replace("-", "−").replace("j", "i")


def label_text(value: Any, longest: int = 40, digits: int = 4) -> str:
    """Write any label on one line of at most `longest` characters; nothing if it is missing."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | complex | np.inexact):
        return number_text(value.item() if isinstance(value, np.generic) else value, digits)
    text = str(value)[: longest + 1]
    if not text.isprintable():
        text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def shift_text(shift: np.ndarray) -> str:
    """Write a shift as ``(+1, 0)``."""
    return "(" + ", ".join(f"{step:+d}" if step else "0" for step in shift).replace("-", "−") + ")"


def tex_to_unicode(text: str) -> str:
    r"""Turn simple TeX into Unicode: ``\psi_1`` is ψ₁. Words like ``lead_in`` stay as they are."""
    text = re.sub(r"^\$+(.*?)\$+$", r"\1", text)
    text = re.sub(r"(?<=[_^])\\(?:mathrm|text|mathit|mathbf)(?=\{)", "", text)
    text = re.sub(r"\\(?:mathrm|text|mathit|mathbf)\{([^{}]*)\}", r"\1", text)
    text = re.sub(r"\\([A-Za-z]+)", lambda match: _SYMBOLS.get(match[1], match[0]), text)
    return re.sub(r"([_^])(?:\{([^{}]*)\}|(\d+|[^\s{](?![A-Za-z])))", _script, text)


def _script(match: re.Match[str]) -> str:
    (plain, small), body = _SCRIPTS[match[1]], match[2] or match[3] or ""
    return (
        body.translate(str.maketrans(plain, small)) if set(body) <= set(plain) else match[1] + body
    )


def without_tex(text: str) -> str:
    """Break the delimiters at which a Bokeh title would load MathJax, by an invisible joiner."""
    return re.sub(r"(\$(?=\$)|\\(?=[\[(]))", "\\1\u2060", text)
