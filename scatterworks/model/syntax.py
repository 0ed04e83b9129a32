"""The one parser for text in a model: physicists' notation to an allow-listed syntax tree.

The text comes from strangers. It is respelt token by token, parsed by `ast` and checked node by
node; nothing here or downstream executes it. In the tree, a constant such as π is a call without
arguments, so that every `ast.Name` outside a call's head is a parameter or a column.
"""

import ast
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from .errors import ModelError, choices, quoted
from .limits import require_within

MAX_DEPTH = 100

CONSTANTS = {"pi": "pi", "Pi": "pi", "i": "i", "I": "i", "e": "e"}
_ONE_ARGUMENT = (
    "sin cos tan asin acos atan sinh cosh tanh exp log sqrt abs conj re im arg sign floor ceil"
)
FUNCTIONS = dict.fromkeys(_ONE_ARGUMENT.split(), 1) | {"atan2": 2, "min": 2, "max": 2, "where": 3}
_ALIASES = {
    "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2", "ln": "log",
    "conjugate": "conj", "real": "re", "imag": "im", "angle": "arg",
}  # fmt: skip

_LETTER_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _LETTER_NAMES.split(), strict=True))
GREEK |= {letter: GREEK[letter.lower()].title() for letter in "ΓΔΘΛΞΣΦΨΩ"}
_LETTER_OF = {name: letter for letter, name in GREEK.items()}
_ANY_GREEK = "".join(GREEK)

_TYPOGRAPHY = str.maketrans("−–×·⋅÷‘’“”", "--***/''\"\"")
_OPERATORS = {
    "^": "**", "=": "==", "&": "and", "&&": "and", "|": "or", "||": "or", "~": "not",
    "≤": "<=", "≥": ">=", "≠": "!=",
}  # fmt: skip
_WORDS = {"and", "or", "not", "in"}
_TRUTH = {"True": "True", "true": "True", "False": "False", "false": "False"}
_TOKEN = re.compile(
    rf"""\s*(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?:[ijJ](?![A-Za-z0-9_]))?)
    | (?P<text>'[^']*'|"[^"]*")
    | (?P<column>`[^`]+`)
    | (?:(?:np|numpy|sp|sympy|math|cmath)\.)?
      (?P<name>[{_ANY_GREEK}](?:[0-9]+|_\w+)?|[^\W\d{_ANY_GREEK}][^\W{_ANY_GREEK}]*(?:(?<=_)\w+)?)
    | (?P<operator>\*\*|//|[<>=!]=|&&|\|\||[-+*/%^<>=&|~()\[\],√≤≥≠])
    | (?P<other>\S))""",
    re.VERBOSE,
)
_ALLOWED = (
    ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.Call, ast.Name, ast.Constant, ast.Load,
    ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow, ast.UAdd, ast.USub,
    ast.Not, ast.And, ast.Or, ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.In,
    ast.NotIn,
)  # fmt: skip


@dataclass(frozen=True)
class Expression:
    """Checked text: its tree, and the parameters or columns it uses, in order of appearance."""

    text: str
    tree: ast.expr
    names: tuple[str, ...]


class _Unreadable(Exception):
    """The reason why a text cannot be read."""


def plain_name(name: str) -> str:
    """Spell a name in ASCII where it can be, so that ``θ₁`` and ``theta1`` are one name."""
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", name))


def pretty_name(name: str) -> str:
    """Spell a name for the screen: ``theta_1`` as ``θ_1``."""
    return re.sub(r"^[A-Za-z]+", lambda word: _LETTER_OF.get(word[0], word[0]), name)


def parse(text: str) -> Expression:
    """Read an expression or a query, or raise `ModelError` with the reason."""
    try:
        return _parse(text)
    except _Unreadable as reason:
        raise ModelError(f"Cannot read {quoted(text)}: {reason}") from None


@lru_cache(maxsize=4096)
def _parse(text: str) -> Expression:
    require_within("expression_length", len(text), "An expression has {} characters", "Shorten it")
    tokens = list(_tokens(text))
    _require_unambiguous(tokens)
    if not tokens:
        raise _Unreadable("it is empty. Type a number or an expression.")
    source, leaves = _python_source(tokens)
    try:
        tree = ast.parse(source, mode="eval").body
    except SyntaxError as error:
        if "nested" in error.msg:
            raise _Unreadable(f"it is nested more than {MAX_DEPTH} deep. Simplify it.") from None
        if source.count("(") != source.count(")"):
            raise _Unreadable("the brackets do not match. Give each ( its ).") from None
        raise _Unreadable("an operator or a value is missing. Check each side of them.") from None
    except (RecursionError, MemoryError):
        raise _Unreadable("it is nested too deeply. Simplify it.") from None
    _check(tree, 0)
    names = dict.fromkeys(leaf.id for leaf in leaves.values() if isinstance(leaf, ast.Name))
    return Expression(text, _Restore(leaves).visit(tree), tuple(names))


def _tokens(text: str) -> Iterator[tuple[str, str]]:
    # Quoted text and columns stay as typed; the pieces between them are respelt.
    pieces = re.split(r"""('[^']*'|"[^"]*"|`[^`]+`)""", text)
    pieces[::2] = map(_respell, pieces[::2])
    previous = ""
    for match in _TOKEN.finditer("".join(pieces)):
        kind = str(match.lastgroup)
        if kind == "other":
            raise _Unreadable(_stray(match[kind]))
        if kind == "number" and match[kind].endswith("i") and previous in ("/", "√"):
            yield from ((kind, match[kind][:-1]), ("name", "i"))  # On paper, √2i is i√2.
        else:
            yield ("operator" if match[kind] in _WORDS else kind), match[kind]
        previous = match[kind]


def _respell(piece: str) -> str:
    piece = re.sub("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^(\g<0>)", piece)
    piece = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", piece)
    return unicodedata.normalize("NFKC", piece).translate(_TYPOGRAPHY).replace("⁄", "/")


def _stray(character: str) -> str:
    if character in "'\"`":
        return f"a {character} is never closed. Add the closing one."
    return f"the character {character!r} has no meaning here. Use + - * / ^ and round brackets."


def _require_unambiguous(tokens: list[tuple[str, str]]) -> None:
    """Refuse an implied product that a reader may put inside a denominator or an exponent of e."""
    inside = [""]  # For each open bracket: "/", "e^" or neither.
    for index, (kind, word) in enumerate(tokens):
        previous_kind, previous = tokens[index - 1] if index else ("operator", "")
        after_value = previous_kind != "operator" or previous == ")"
        is_call = word == "(" and previous_kind == "name" and previous not in (*CONSTANTS, "π")
        if after_value and not is_call and (kind != "operator" or word in ("(", "√")):
            if inside[-1] == "/":
                raise _Unreadable("a product after / is ambiguous. Write a/(b*c) or a/b*c.")
            if inside[-1] == "e^" and previous != ")":
                raise _Unreadable("a product after e^ is ambiguous. Write e^(a*b) or e^a*b.")
            inside[-1] = ""
        if word == "(":
            inside.append("")
        elif word == ")":
            inside = inside[:-1] or [""]
        elif word in ("^", "**"):
            inside[-1] = inside[-1] or "e^" * (previous == "e")
        elif kind == "operator" and after_value and word != "√":
            inside[-1] = "/" * (word == "/")


def _python_source(tokens: list[tuple[str, str]]) -> tuple[str, dict[str, ast.expr]]:
    """Spell tokens as Python. Values become placeholders, so none of a user's text is parsed."""
    out: list[str] = []
    leaves: dict[str, ast.expr] = {}
    after_value = False
    for index, (kind, word) in enumerate(tokens):
        previous = tokens[index - 1][1] if index else ""
        called = index + 1 < len(tokens) and tokens[index + 1][1] == "("
        if after_value and (kind != "operator" or word in ("(", "√")):
            if kind in ("number", "text") and previous != ")":
                raise _Unreadable(f"an operator is missing before {word}.")
            out.append("*")
        after_value = word == ")"
        if word == "√" or (kind == "name" and called and word not in CONSTANTS and word != "π"):
            out.append(_function(word))
        elif kind != "operator":
            placeholder = f"_{len(leaves)}"
            leaves[placeholder] = _leaf(kind, word)
            if previous == "√":
                placeholder = f"{out.pop()}({placeholder})"
            after_value = True
            out.append(placeholder)
        else:
            out.append(_OPERATORS.get(word, word))
    return " ".join(out), leaves


def _function(word: str) -> str:
    name = "sqrt" if word == "√" else _ALIASES.get(word.lower(), word.lower())
    if name not in FUNCTIONS:
        raise _Unreadable(
            f"{quoted(word)} is not a function. {choices(word, FUNCTIONS, 'functions')} "
            f"For a product, write {word}*(…)."
        )
    return name


def _leaf(kind: str, word: str) -> ast.expr:
    if kind == "number":
        if word[-1] in "ijJ":
            return ast.Constant(complex(0, float(word[:-1])))
        return ast.Constant(int(word) if word.isdigit() and len(word) < 16 else float(word))
    if kind == "text":
        return ast.Constant(word[1:-1])
    if kind == "column":
        return ast.Name(word[1:-1], ast.Load())
    name = plain_name(word)
    if name in _TRUTH:
        return ast.Constant(_TRUTH[name] == "True")
    if name in CONSTANTS:
        return ast.Call(ast.Name(CONSTANTS[name], ast.Load()), [], [])
    if name in FUNCTIONS:
        raise _Unreadable(f"{name} is a function. Write {name}(…), and any power after it.")
    return ast.Name(name, ast.Load())


def _check(node: ast.AST, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise _Unreadable(f"it is nested more than {MAX_DEPTH} deep. Simplify it.")
    if isinstance(node, ast.Tuple | ast.List):
        raise _Unreadable("a list may only follow 'in'. Write decimals with a point: 0.5.")
    if not isinstance(node, _ALLOWED):
        raise _Unreadable("only arithmetic, comparisons and functions with (…) are allowed.")
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Call):
        name = getattr(node.func, "id", "")
        if name not in FUNCTIONS:
            raise _Unreadable("only functions can be called. For a product, write *.")
        if len(node.args) != FUNCTIONS[name]:
            raise _Unreadable(f"{name} takes {FUNCTIONS[name]} argument(s), not {len(node.args)}.")
        children = [*node.args, *node.keywords]
    elif isinstance(node, ast.Name) and node.id in FUNCTIONS:
        raise _Unreadable(f"{node.id} is a function. Write {node.id}(…).")
    elif isinstance(node, ast.Compare) and any(
        isinstance(op, ast.In | ast.NotIn) for op in node.ops
    ):
        members = node.comparators[0]
        if len(node.ops) > 1 or not isinstance(members, ast.Tuple | ast.List):
            raise _Unreadable("'in' needs one list after it, as in: source in [0, 2].")
        children = [node.left, *members.elts]
    for child in children:
        _check(child, depth + 1)


class _Restore(ast.NodeTransformer):
    """Put the values back in place of their placeholders."""

    def __init__(self, leaves: dict[str, ast.expr]) -> None:
        self._leaves = leaves

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._leaves.get(node.id, node)
