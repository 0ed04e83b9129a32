"""XML, the container of GraphML and GEXF, read without document types."""

import re
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import DTDForbidden, ElementTree  # type: ignore[import-untyped]

from ...errors import InputError
from ...phrases import brief
from ..tables.table import Reading, damaged
from .decoding import decode
from .foreign import HEAD, foreign_xml

_START = re.compile(
    rb"[\s\xef\xbb\xbf\xff\xfe]*+<(?:\?xml|!|(?:\w++:)?(?:graphml|gexf)"
    rb"|(?:svg|html|mxfile|gxl|graph)(?:\s++[\w:]++=|>\s*+<))"
)
_ROOT = re.compile(r"(?:[^<]++|<!--.*?-->|<[?!][^<>]*+)*+<(?:\w++:)?([\w.-]++)", re.DOTALL)
_DECLARED = re.compile(rb"""\s*+<\?xml[^>]{0,99}encoding=["']([\w-]{1,20})""")
_ENCODINGS = re.compile(r"utf-?8|(iso|windows|cp|latin|koi|gb|big|euc|shift|us-a)[\w-]*", re.I)
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_READERS: dict[str, Callable[[str], Any]] = {
    "boolean": lambda text: _TRUTH[text.strip().lower()],
    **dict.fromkeys(("int", "long", "integer", "short", "byte"), int),
    **dict.fromkeys(("float", "double"), float),
}


def parse_xml(name: str, data: bytes, reading: Reading) -> Element | None:
    """Return the root of a GraphML or GEXF file, or None if it is no XML. Refuse any other XML."""
    if not _START.match(data[:400].replace(b"\0", b"")):  # The zeros are those of UTF-16 or 32.
        return None
    reading.limits.require("links", max(data.count(b"<edge "), data.count(b"<node ")), name)
    reading.limits.require("cells", data.count(b"<") // 2, name)
    declared = match[1].decode() if (match := _DECLARED.match(data)) else ""
    encoding = declared if _ENCODINGS.fullmatch(declared) else None
    text, _ = decode(name, data, reading, encoding)
    root = _ROOT.match(text[:HEAD])
    if root and root[1] not in ("graphml", "gexf") and "<graphml" not in text:
        raise foreign_xml(name, root[1])
    with damaged(name, "GEXF file" if root and root[1] == "gexf" else "GraphML file"):
        try:
            return ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
        except DTDForbidden:
            pass
    raise InputError(
        f"{name} declares an XML document type, which could read other files. "
        "Remove its DOCTYPE line."
    )


def typed_value(place: str, attribute: str, kind: str, text: str) -> Any:
    """Read the value of an attribute whose declared type is `kind`."""
    if kind not in _READERS:
        return text
    try:
        value = _READERS[kind](text.replace("−", "-")) if text.strip() else np.nan
        float(value)  # pandas cannot hold an integer beyond the range of floats
    except (KeyError, ValueError, OverflowError):
        raise InputError(
            f"{place}, attribute {brief(attribute)}: {brief(text)} is not of the "
            f"type {kind}. Correct the value, or the type that is declared for it."
        ) from None
    return value
