"""The words of an expression: typography is respelt, and the text is cut into tokens."""

import re
import unicodedata
from collections.abc import Container, Iterator
from typing import NamedTuple

_LETTER_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _LETTER_NAMES.split(), strict=True))
GREEK |= {letter: GREEK[letter.lower()].title() for letter in "ΓΔΘΛΞΣΦΨΩ"}
_ANY_GREEK = "".join(GREEK)

_QUOTED = re.compile(r"""('[^']*'|"[^"]*"|`[^`]+`|[‘’][^‘’']*[‘’]|[“”][^“”"]*[“”])""")
_TYPOGRAPHY = str.maketrans("−–×·⋅÷‘’“”⁄", "--***/''\"\"/")
_RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISED = _RAISED_DIGITS + "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴸᴹᴺᵝᵞᵟᶿᵠᵡ"
# After a Latin name a raised letter goes on with the name, as in tᴸ.
_EXPONENT = re.compile(
    rf"(?:(?<=[0-9){_ANY_GREEK}])|(?<=\be)|(?<=\w)(?=[⁺⁻⁽])|(?=⁻?[{_RAISED_DIGITS}]))"
    rf"[{_RAISED}⁺⁻⁽⁾]*[{_RAISED}⁾]"
)
_TRANSPOSE = re.compile(
    rf"(?<=[\]†])ᵀ|(?<=\))ᵀ(?![^\W{_ANY_GREEK}{_RAISED_DIGITS}])"
    r"|(?<=[^\W\d]|[)\]])\.T(?![A-Za-z0-9_])"
)
_FRACTION = rf"[¼-¾⅐-⅞]|[{_RAISED_DIGITS}]+⁄[₀-₉]+"
_TOKEN = re.compile(
    rf"""(?P<space>\s*)(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?:[ijJ](?![A-Za-z0-9_]))?)
    | (?P<text>'[^']*'|"[^"]*")
    | (?P<column>`[^`]+`)
    | (?P<postfix>ᵀ)
    | (?P<module>(?:np|numpy|sp|sympy|math|cmath)\.)?
      (?P<name>[{_ANY_GREEK}](?:[0-9]+|_\w+)?|[^\W\d{_ANY_GREEK}][^\W{_ANY_GREEK}]*(?:(?<=_)\w+)?)
    | (?P<operator>\*\*|//|[<>=!]=|&&|\|\||[-+*/%^<>=&|~()\[\],√≤≥≠⊗†])
    | (?P<other>\S))""",
    re.VERBOSE,
)
_WORDS = {"and", "or", "not", "in"}
# The end of 2J or 2E1 could be a name. Nobody writes a factor 1, so 1j is always a number.
_NAME_IN_NUMBER = re.compile(r"(?!1[A-Za-z]\d*$)(.+?)([ijJ]|[eE]\d+)")
_MOST_JOINED = 8


class Token(NamedTuple):
    """A ``glued`` token follows the one before it without a space."""

    kind: str
    word: str
    glued: bool = False
    module: str = ""


class Unreadable(Exception):
    """The reason why a text cannot be read."""


def plain_name(name: str) -> str:
    """Spell a name in ASCII where it can be, so that ``θ₁`` and ``theta1`` are one name."""
    if name.isascii():
        return name
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", name))


def tokens_of(text: str) -> list[Token]:
    """Cut a text into tokens. Each Greek letter is a name of its own."""
    pieces = _QUOTED.split(text)
    pieces[::2] = map(_respell, pieces[::2])
    # Quoted text and columns stay as typed.
    pieces[1::2] = (f"{q}{piece[1:-1]}{q}" for piece in pieces[1::2] for q in _respell(piece[0]))
    tokens = []
    for match in _TOKEN.finditer("".join(pieces)):
        kind = str(match.lastgroup)
        if kind == "other":
            raise Unreadable(_stray(match[kind]))
        word, kind = match[kind], kind.replace("postfix", "operator")
        tokens.append(Token(kind, word, not match["space"], match["module"] or ""))
    return tokens


def _respell(piece: str) -> str:
    piece = re.sub(
        rf"(?:(?<![\w.])([0-9]+)(?:(?<!\^[0-9]) )?)?({_FRACTION})",
        lambda m: f"({m[1] + '+' if m[1] else ''}{unicodedata.normalize('NFKC', m[2])})",
        piece,
    )
    piece = _EXPONENT.sub(r"^(\g<0>)", piece)
    piece = re.sub(r"(?<=[\w)\]†])@| @ ", "*", piece.replace("^†", "†"))
    # Beside a name ᵀ is a part of that name, as it may be that of a parameter.
    parts = (unicodedata.normalize("NFKC", part) for part in _TRANSPOSE.split(piece))
    return " ᵀ ".join(parts).translate(_TYPOGRAPHY)


def _stray(character: str) -> str:
    if character in "'\"`":
        return f"a {character} is never closed. Add the closing one."
    return f"the character {character!r} has no meaning here. Use + - * / ^ and round brackets."


def flaw_in_superscripts(text: str) -> str:
    """Say why ``x²^3`` or ``10⁻3`` has no sure meaning, or return empty text."""
    bare = _QUOTED.sub("''", text)
    if re.search(rf"[{_RAISED_DIGITS}]\s*(\^|\*\*)", bare):
        return "a power of a raised exponent is ambiguous. Write (a²)^b or a^(2^b)."
    if re.search(rf"[⁺⁻](?![{_RAISED}⁽])", bare):
        return "only the sign of an exponent is raised. Write a^-b."
    return ""


def runs(tokens: list[Token], start: int) -> Iterator[list[str]]:
    """Yield the words of ``Δφ`` and the like from one token on, the shortest run first."""
    words: list[str] = []
    for token in tokens[start : start + _MOST_JOINED]:
        if token.kind != "name" or token.module or (words and not token.glued):
            return
        words = [*words, token.word]
        if len(words) > 1:
            yield words


def name_in_number(token: Token) -> tuple[str, str] | None:
    """Split a number such as ``2J`` into a factor and what could be a name."""
    match = _NAME_IN_NUMBER.fullmatch(token.word) if token.kind == "number" else None
    return (match[1], match[2]) if match else None


def with_names(tokens: list[Token], names: Container[str]) -> list[Token]:
    """Return the final tokens, in which each of ``names`` is one word wherever it is written."""
    out: list[Token] = []
    index = 0
    while index < len(tokens):
        token, previous = tokens[index], out[-1].word if out else ""
        joined = [words for words in runs(tokens, index) if "".join(words) in names]
        index += len(joined[-1]) if joined else 1
        raised = index < len(tokens) and tokens[index].word in ("^", "**")
        if joined:
            out.append(Token("name", "".join(joined[-1])))
        elif token.word == "ᵀ" and "ᵀ" in names:
            out.append(Token("name", "ᵀ"))
        elif (split := name_in_number(token)) and split[1] in names:
            product = Token("number", split[0]), Token("name", split[1])
            out += Token("operator", "("), *product, Token("operator", ")")
        elif (
            token.kind == "number"
            and token.word.endswith("i")
            and (previous in ("/", "√") or (raised and previous not in ("^", "**")))
        ):  # On paper, √2i is i√2, and 2i² is -2.
            out += Token("number", token.word[:-1]), Token("name", "i")
        else:
            out.append(token._replace(kind="operator") if token.word in _WORDS else token)
    return out
