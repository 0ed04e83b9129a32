"""The one parser for text in a model: physicists' notation to an allow-listed syntax tree.

The text comes from strangers. It is respelt token by token, parsed by `ast` and checked node by
node; nothing here or downstream executes it. In the tree, a constant such as π is a call without
arguments, so that every `ast.Name` outside a call's head is a parameter or a column.

The parser knows no names. `names.read` decides what a word means where the text is used.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ..errors import ModelError
from ..limits import require_within
from ..phrases import quoted
from .grammar import FUNCTIONS as FUNCTIONS
from .grammar import ROOT_SIGN, function_named, is_built_in, tree_of
from .matrix_syntax import MATRIX_CALLS
from .sample_syntax import NETWORK, name_of
from .tokens import (
    GREEK,
    Token,
    Unreadable,
    flaw_in_superscripts,
    name_in_number,
    plain_name,
    runs,
    tokens_of,
    with_names,
)

_LETTER_OF = {name: letter for letter, name in GREEK.items()}


@dataclass(frozen=True)
class Expression:
    """Checked text, and its tree. A text with a ``flaw`` may stand in a file, but has no value.

    ``words`` maps each name as it is written to the one in the tree. ``homonyms`` are the further
    words that could be names: ``e``, the ``J`` of ``2J``, or ``Δφ`` with its factors. ``names`` are
    all the parameters or columns that the text may use, without those named like a constant.
    """

    text: str
    tree: ast.expr
    words: Mapping[str, str]
    homonyms: Mapping[str, tuple[str, ...]]
    names: tuple[str, ...]
    flaw: str

    @cached_property
    def mentions(self) -> tuple[str, ...]:
        """The ``names``, and the constants that the text uses."""
        return tuple(dict.fromkeys([*self.names, *map(plain_name, self.homonyms)]))

    @cached_property
    def uses_sample(self) -> bool:
        """Whether it holds a shape or a place, as only a query may."""
        return any(name_of(node) == NETWORK for node in ast.walk(self.tree))

    @cached_property
    def uses_matrices(self) -> bool:
        """Whether it writes out a matrix, or has a function that is there for those alone."""
        return any(name_of(node) in MATRIX_CALLS for node in ast.walk(self.tree))

    @cached_property
    def raises_a_root(self) -> bool:
        """Whether a power follows a √ sign, as in ``√x²``."""
        return any(
            isinstance(node, ast.BinOp)
            and isinstance(node.op, ast.Pow)
            and getattr(node.left, "func", None) is ROOT_SIGN
            for node in ast.walk(self.tree)
        )


def pretty_name(name: str) -> str:
    """Spell a name for the screen: ``theta_1`` as ``θ_1``, and ``Deltaphi`` as ``Δφ``."""
    change, rest = re.findall(r"^([Dd]elta(?=[A-Za-z]))?(.*)", name, re.DOTALL)[0]
    shown = re.sub(r"^[A-Za-z]+", lambda word: _LETTER_OF.get(word[0], word[0]), rest)
    return _LETTER_OF.get(change, "") + shown


def parse(text: str, meant: tuple[tuple[str, str], ...] = ()) -> Expression:
    """Read an expression or a query, or raise `ModelError` with the reason.

    ``meant`` pairs words with the names that stand for them in the tree. With the word ``√`` among
    them, a root reaches over the power after it.
    """
    try:
        return _parse(text, meant)
    except Unreadable as reason:
        raise ModelError(f"Cannot read {quoted(text)}: {reason}") from None


@lru_cache(maxsize=4096)
def _parse(text: str, pairs: tuple[tuple[str, str], ...]) -> Expression:
    require_within("expression_length", len(text), "An expression has {} characters", "Shorten it")
    written, meant = tokens_of(text), dict(pairs)
    homonyms = dict(_homonyms(written))
    if Token("operator", "ᵀ") in written and ".T" not in text:
        homonyms["ᵀ"] = ()
    try:
        tree, leaves, flaw = tree_of(with_names(written, meant), meant)
    except Unreadable as reason:
        # 1/Δφ and θmax can be read once it is known that they hold one name.
        whole = {
            word: plain_name(word)
            for word, factors in homonyms.items()
            if factors and not is_built_in(factors[0]) and not function_named(factors[0])
        }
        try:
            tree, leaves, _ = tree_of(with_names(written, whole | meant), whole | meant)
        except Unreadable:
            raise reason from None
        flaw = str(reason)
    flaw = flaw_in_superscripts(text) or flaw
    possible = (*leaves.values(), *(word for word in homonyms if not is_built_in(word)))
    names = tuple(dict.fromkeys(map(plain_name, possible)))
    return Expression(text, tree, leaves, homonyms, names, flaw)


def _homonyms(tokens: list[Token]) -> Iterator[tuple[str, tuple[str, ...]]]:
    for index, token in enumerate(tokens):
        if token.kind == "name" and not token.module and is_built_in(token.word):
            yield token.word, ()
        elif split := name_in_number(token):
            yield split[1], ()
        yield from (("".join(words), tuple(words)) for words in runs(tokens, index))
