"""Bytes to text."""

import codecs
import re

from ...errors import InputError
from ...phrases import brief
from ..tables.table import Reading
from .foreign import READ

_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark or the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) // 4:
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return None


def decode(
    name: str, data: bytes, reading: Reading, declared: str | None = None
) -> tuple[str, str]:
    """Return the text of a file, and the name of its encoding."""
    declared = _marked_encoding(data) or reading.encoding or declared
    encoding = declared or "UTF-8"
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(
            f"{name}: there is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'."
        ) from None
    except UnicodeError as error:
        if declared:
            raise _undecodable(name, data, error, encoding) from None
        encoding, text = "Windows-1252", _western(name, data, reading)
    if "\0" in text:
        raise InputError(f"{name} is not text, nor another format that can be read. Use {READ}.")
    if "```" in text and text.lstrip("\ufeff \r\n").startswith("```"):  # copied from Markdown
        text = re.sub(r"```\w*+", "", text)
    # Joined files have a mark at the start of each part, and DOS ended files with Ctrl-Z.
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a"), encoding


def _undecodable(name: str, data: bytes, error: UnicodeError, encoding: str) -> InputError:
    row = data.count(b"\n", 0, error.start) + 1 if isinstance(error, UnicodeDecodeError) else 1
    return InputError(
        f"{name}, row {row}: this is not {encoding} text. "
        "Save the file as UTF-8, or read it with the right encoding, such as encoding='cp1251'."
    )


def _western(name: str, data: bytes, reading: Reading) -> str:
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError as error:
        raise _undecodable(name, data, error, "UTF-8 or Windows-1252") from None
    word = re.search(r"[^\x00-\x7f]\w{0,20}", text)
    reading.guess(
        f"{name} is not UTF-8, so Windows-1252 was assumed. If {brief(word and word[0])} looks "
        "wrong, save the file as UTF-8, or read it with its encoding, such as encoding='cp1251'."
    )
    return text
