"""Help: the same for every visitor, so it is written once and comes with the page."""

from collections.abc import Iterable
from html import escape

from scatterworks.expressions import grammar, matrix_syntax, sample_syntax
from scatterworks.expressions.definitions import PAULI
from scatterworks.expressions.syntax import pretty_name
from scatterworks.expressions.tokens import GREEK

from .tools import TOOLS

MANUAL = "app/static/manual/index.html"
KEYS = {
    **{key: f"{title}. {hint}" for title, key, hint in TOOLS.values()},
    "F": "Show the whole network.",
    "Delete Backspace": "Delete the selection, or cut it away.",
    "Enter": "Take a typed value, or apply a step.",
    "Escape": "Stop Play, close a menu or a form, deselect, or leave Present.",
    "← →": "Move a slider, or go to the next tab.",
    "P .": "Play or pause a pulse, and step it on.",
    "Control+Z": "Undo. On a Mac, ⌘ stands for Control.",
    "Control+Y Control+Shift+Z": "Redo.",
    "Control+S": "Save the model file.",
    "?": "Open this help.",
}
_TOUCH = {
    "Tap": "Select, as a click does. A double tap resets a chart.",
    "Swipe": "Up or down scrolls the page. Sideways pans a figure, or turns a network in space.",
    "Two fingers": "Pan and zoom. Where the page scrolls, the wheel zooms with Control held.",
}
EXAMPLES = {
    "Numbers": ("0.5", "1e-3", "2i", "½"),
    "Arithmetic": ("a + b", "a - b", "a*b", "a/b", "a^b", "a²", "√2", "a // b", "a % b"),
    "Products": ("2θ", "i sin(θ)", "exp(iφ)", "1/(2θ)"),
    "Matrices": ("[[a, b], [c, d]]", "A B", "A ⊗ B", *(f"A{s}" for s in matrix_syntax.POSTFIX)),
    "Conditions": ("0 < x <= L/2", "site == 'A'", "source in [0, 2]", "a and not (b or c)"),
}


def _words(tag: str, words: Iterable[str]) -> str:
    return " ".join(f"<{tag}>{escape(word)}</{tag}>" for word in words)


def _listing(title: str, rows: Iterable[tuple[str, str]], lead: str = "") -> str:
    terms = "".join(f"<dt>{term}</dt><dd>{text}</dd>" for term, text in rows)
    return f"<section><h2>{title}</h2>{lead and f'<p>{lead}</p>'}<dl>{terms}</dl></section>"


def _language() -> dict[str, Iterable[str]]:
    """List the words of the parser's own tables."""
    return EXAMPLES | {
        "Constants": dict.fromkeys(grammar.CONSTANTS.values()),
        "Functions": (f"{name}({', '.join('abc'[:n])})" for name, n in grammar.FUNCTIONS.items()),
        "Of matrices": (f"{name}(…)" for name in matrix_syntax.MATRIX_WORDS),
        "Pauli matrices": (pretty_name(name) for name in PAULI if "_" in name),
        "Shapes": (f"{name}(…)" for name in sample_syntax.SHAPES),
        "Places and extent": (
            w for w in sample_syntax.SAMPLE_WORDS if w not in sample_syntax.SHAPES
        ),
        "Greek letters": (f"{name} {letter}" for letter, name in GREEK.items()),
    }


HELP = "".join(
    [
        '<dialog id="help" class="dialog" aria-label="Help"><header><h3>Help</h3>',
        '<form method="dialog"><button class="icon" aria-label="Close help">✕</button></form>',
        "</header><p>Move a slider, or press its ▶, and watch the network and the result. ",
        f'<a href="{MANUAL}" target="_blank">The manual</a> has tutorials and all the rest.</p>',
        _listing("Keys", ((_words("kbd", key.split()), escape(KEYS[key])) for key in KEYS)),
        _listing("Touch", _TOUCH.items()),
        _listing(
            "Expressions",
            ((title, _words("code", words)) for title, words in _language().items()),
            "A field for a number takes an expression. A new name in the model becomes a slider.",
        ),
        "</dialog>",
    ]
)
