"""From tokens to a syntax tree that holds nothing but what is on the allow-list."""

import ast
from collections.abc import Mapping

from ..phrases import choices, quoted
from .matrix_syntax import MATRIX_WORDS, POSTFIX, MatrixCalls, is_matrix_literal
from .sample_syntax import SAMPLE_WORDS, SampleCalls, is_sample_word
from .tokens import (
    Token,
    Unreadable,
    plain_name,
)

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
_ROOT = "root"  # Stands for √ until the tree is complete.
ROOT_SIGN = ast.Name("sqrt", ast.Load())
_OPERATORS = {
    "^": "**", "=": "==", "&": "and", "&&": "and", "|": "or", "||": "or", "~": "not",
    "≤": "<=", "≥": ">=", "≠": "!=", "⊗": "@",
    **{sign: f".{name}" for sign, name in POSTFIX.items()},
}  # fmt: skip
_CLOSING = (")", "]", *POSTFIX)
_TRUTH = {"True": True, "true": True, "False": False, "false": False}
_ALLOWED = (
    ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.Call, ast.Name, ast.Constant, ast.Load,
    ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow, ast.UAdd, ast.USub,
    ast.Not, ast.And, ast.Or, ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.In,
    ast.NotIn, ast.MatMult, ast.Attribute,
)  # fmt: skip


def is_built_in(word: str) -> bool:
    """Whether a word is a constant or a truth value."""
    return (name := plain_name(word)) in CONSTANTS or name in _TRUTH


def tree_of(tokens: list[Token], meant: Mapping[str, str]) -> tuple[ast.expr, dict[str, str], str]:
    """Return the tree, the name that stands in it for each word, and the flaw if there is one."""
    flaw = _ambiguity(tokens)
    if not tokens:
        raise Unreadable("it is empty. Type a number or an expression.")
    source, leaves = _python_source(tokens, meant)
    try:
        tree = ast.parse(source, mode="eval").body
    except SyntaxError as error:
        if "nested" in error.msg:
            raise Unreadable(f"it is nested more than {MAX_DEPTH} deep. Simplify it.") from None
        if source.count("(") != source.count(")"):
            raise Unreadable("the brackets do not match. Give each ( its ).") from None
        raise Unreadable("an operator or a value is missing. Check each side of them.") from None
    except (RecursionError, MemoryError):
        raise Unreadable("it is nested too deeply. Simplify it.") from None
    _check(tree, 0)
    named = [(token, leaf.id) for token, leaf in leaves if isinstance(leaf, ast.Name)]
    for token, _ in named:
        if token.module:
            flaw = f"{token.module}{token.word} is not known. The constants are pi, e and i."
    restore = _Restore([leaf for _, leaf in leaves], wide_roots="√" in meant)
    tree = SampleCalls().visit(MatrixCalls().visit(restore.visit(tree)))
    return tree, {token.word: name for token, name in named}, flaw


def _starts_value(tokens: list[Token], index: int) -> bool:
    kind, word = tokens[index][:2]
    is_matrix = [token.word for token in tokens[index : index + 2]] == ["[", "["]
    return kind != "operator" or word in ("(", "√") or is_matrix


def _ambiguity(tokens: list[Token]) -> str:
    """Refuse an implied product that a reader may put inside a denominator or an exponent of e.

    After ``%`` or ``//`` it is only a flaw, since saved files may hold one.
    """
    inside = [""]  # For each open bracket: "/", "//", "%", "e^" or none of them.
    flaw = ""
    for index, (kind, word, *_) in enumerate(tokens):
        previous_kind, previous = tokens[index - 1][:2] if index else ("operator", "")
        after_value = previous_kind != "operator" or previous in _CLOSING
        is_call = word == "(" and previous_kind == "name" and previous not in (*CONSTANTS, "π")
        if after_value and not is_call and _starts_value(tokens, index):
            if inside[-1] == "/":
                raise Unreadable("a product after / is ambiguous. Write a/(b*c) or a/b*c.")
            if inside[-1] == "e^" and previous != ")":
                raise Unreadable("a product after e^ is ambiguous. Write e^(a*b) or e^a*b.")
            if (sign := inside[-1]) in ("%", "//"):
                flaw = f"a product after {sign} is ambiguous. Write a{sign}(b*c) or (a{sign}b)*c."
            inside[-1] = ""
        if word in ("(", "["):
            inside.append("")
        elif word in (")", "]"):
            inside = inside[:-1] or [""]
        elif word in ("^", "**"):
            inside[-1] = inside[-1] or "e^" * (previous == "e")
        elif kind == "operator" and after_value and word not in ("√", *POSTFIX):
            inside[-1] = word * (word in ("/", "//", "%"))
    return flaw


def _python_source(
    tokens: list[Token], meant: Mapping[str, str]
) -> tuple[str, list[tuple[Token, ast.expr]]]:
    """Spell tokens as Python. Values become placeholders, so none of a user's text is parsed."""
    out: list[str] = []
    leaves: list[tuple[Token, ast.expr]] = []
    after_value = False
    inside: list[str] = []  # What stands before each open bracket.
    for index, token in enumerate(tokens):
        kind, word = token[:2]
        previous = tokens[index - 1].word if index else ""
        called = index + 1 < len(tokens) and tokens[index + 1].word == "("
        if after_value and _starts_value(tokens, index):
            if kind in ("number", "text") and previous != ")":
                raise Unreadable(f"an operator is missing before {word}.")
            out.append("*")
        after_value = word in _CLOSING
        if word == "√" or (kind == "name" and called and word not in CONSTANTS and word != "π"):
            out.append(_function(word))
        elif kind == "name" and not token.module and is_sample_word(word, inside):
            after_value = True
            out.append(f"{out.pop()}({word}())" if previous == "√" else f"{word}()")
        elif kind != "operator":
            placeholder = f"_{len(leaves)}"
            leaves.append((token, _leaf(token, meant)))
            if previous == "√":
                placeholder = f"{out.pop()}({placeholder})"
            after_value = True
            out.append(placeholder)
        else:
            inside = [*inside, *out[-1:]] if word == "(" else inside[:-1] if word == ")" else inside
            out.append(_OPERATORS.get(word, word))
    return " ".join(out), leaves


def function_named(word: str) -> str:
    """Return the function of numbers that a word names, or empty text."""
    name = _ALIASES.get(word.lower(), word.lower())
    return name if name in FUNCTIONS else ""


def _function(word: str) -> str:
    if name := _ROOT if word == "√" else function_named(word):
        return name
    if word.lower() in (*SAMPLE_WORDS, *MATRIX_WORDS):
        return word.lower()
    known = *FUNCTIONS, *MATRIX_WORDS
    raise Unreadable(
        f"{quoted(word)} is not a function. {choices(word, known, 'functions')} "
        f"For a product, write {word}*(…)."
    )


def _leaf(token: Token, meant: Mapping[str, str]) -> ast.expr:
    kind, word = token[:2]
    if kind == "number":
        if word[-1] in "ijJ":
            return ast.Constant(complex(0, float(word[:-1])))
        return ast.Constant(int(word) if word.isdigit() and len(word) < 19 else float(word))
    if kind == "text":
        return ast.Constant(word[1:-1])
    if word in meant and not token.module:
        return ast.Name(meant[word], ast.Load())
    if kind == "column":
        return ast.Name(word[1:-1], ast.Load())
    name = plain_name(word)
    if name in _TRUTH:
        return ast.Constant(_TRUTH[name])
    if name in CONSTANTS:
        return ast.Call(ast.Name(CONSTANTS[name], ast.Load()), [], [])
    if name in FUNCTIONS:
        raise Unreadable(
            f"{name} is a function. Write {name}(…), and any power after it; "
            f"for a label of that name, write `{name}`."
        )
    return ast.Name(name, ast.Load())


def _check(node: ast.AST, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise Unreadable(f"it is nested more than {MAX_DEPTH} deep. Simplify it.")
    if is_matrix_literal(node):
        for entry in (entry for row in vars(node)["elts"] for entry in row.elts):
            _check(entry, depth + 3)
        return
    if isinstance(node, ast.Tuple | ast.List):
        raise Unreadable(
            "a list may only follow 'in', or hold the rows of a matrix: [[a, b], [c, d]]. "
            "Write decimals with a point: 0.5."
        )
    if not isinstance(node, _ALLOWED):
        raise Unreadable("only arithmetic, comparisons and functions with (…) are allowed.")
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Call):
        name = getattr(node.func, "id", "").replace(_ROOT, "sqrt")
        if name not in (*FUNCTIONS, *SAMPLE_WORDS, *MATRIX_WORDS):
            raise Unreadable("only functions can be called. For a product, write *.")
        if name in FUNCTIONS and len(node.args) != FUNCTIONS[name]:
            raise Unreadable(f"{name} takes {FUNCTIONS[name]} argument(s), not {len(node.args)}.")
        children = [*node.args, *node.keywords]
    elif isinstance(node, ast.Name) and node.id == _ROOT:
        raise Unreadable("√ needs a number, a name or a bracket after it. Write √(…).")
    elif isinstance(node, ast.Compare) and any(
        isinstance(op, ast.In | ast.NotIn) for op in node.ops
    ):
        members = node.comparators[0]
        if len(node.ops) > 1 or not isinstance(members, ast.Tuple | ast.List):
            raise Unreadable("'in' needs one list after it, as in: source in [0, 2].")
        children = [node.left, *members.elts]
    for child in children:
        _check(child, depth + 1)


class _Restore(ast.NodeTransformer):
    """Put the values back in place of their placeholders."""

    def __init__(self, leaves: list[ast.expr], *, wide_roots: bool) -> None:
        self._leaves = {f"_{index}": leaf for index, leaf in enumerate(leaves)}
        self._leaves[_ROOT] = ROOT_SIGN
        self._wide_roots = wide_roots

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._leaves.get(node.id, node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        match node:
            case ast.BinOp(ast.Call(ast.Name(name) as root, [base]), ast.Pow() as op, exponent):
                if self._wide_roots and name == _ROOT:
                    return self.visit(ast.Call(root, [ast.BinOp(base, op, exponent)], []))
        return self.generic_visit(node)
