"""The envelope of model files and share links: encoding, format version and layout."""

import base64
import binascii
import json
import zlib
from collections.abc import Callable
from typing import Any

from ..errors import ModelError
from ..limits import limit, require_within
from ..phrases import quoted
from .parts import Part

FORMAT = "scatterworks-model"
VERSION = 1
# MIGRATIONS[n] turns the fields of version n into those of version n + 1.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {}

_LINE_WIDTH = 96


def _fields(model: Part) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        **model.model_dump(exclude_defaults=True, mode="json"),
    }


def write(model: Part) -> str:
    """Lay a model out as JSON that a person can read and edit."""
    return _layout(_fields(model), "") + "\n"


def _layout(value: Any, indent: str) -> str:
    flat = json.dumps(value, ensure_ascii=False)
    nested = isinstance(value, list) and any(isinstance(item, list | dict) for item in value)
    if len(indent) + len(flat) <= _LINE_WIDTH or not (nested or isinstance(value, dict)):
        return flat
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f"{_layout(key, inner)}: {_layout(item, inner)}" for key, item in value.items()]
    else:
        lines = [_layout(item, inner) for item in value]
    return f"{flat[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{flat[-1]}"


def read(data: str | bytes) -> dict[str, Any]:
    """Return the fields of a model file, brought up to the current format version."""
    require_within(
        "file_bytes", len(data), "The file has {} bytes", "Build large networks by tiling"
    )
    fields = _decode(data)
    if not isinstance(fields, dict) or fields.pop("format", None) != FORMAT:
        raise ModelError(
            f'This is not a ScatterWorks model: it lacks "format": "{FORMAT}". '
            "Open a file written by Save."
        )
    version = fields.pop("version", None)
    if type(version) not in (int, float) or not version >= 1 or version % 1:
        raise ModelError(f'The format version is {quoted(version)}. Write "version": {VERSION}.')
    if version > VERSION:
        raise ModelError(
            f"The file has format version {version}, and this ScatterWorks reads up to "
            f"{VERSION}. Upgrade ScatterWorks to open it."
        )
    for old in range(int(version), VERSION):
        fields = MIGRATIONS[old](fields)
    return fields


def _decode(data: str | bytes) -> Any:
    try:
        # Given bytes, `json` detects byte-order marks, UTF-16 and UTF-32.
        text = data if isinstance(data, str) else data.decode(json.detect_encoding(data))
        if not text.strip():
            raise ModelError("The file is empty. Open a file written by Save.")
        fields = json.loads(text.removeprefix("\ufeff"), object_pairs_hook=_without_repeats)
        json.dumps(fields, ensure_ascii=False).encode()  # Refuses half a surrogate pair.
    except UnicodeError:
        raise ModelError(
            "The file is not UTF-8 or UTF-16 text. Open a model file, saved as UTF-8."
        ) from None
    except json.JSONDecodeError as error:
        raise ModelError(
            f"The file is not valid JSON: {error.msg[0].lower()}{error.msg[1:]} "
            f"(line {error.lineno}, column {error.colno}). Mend it there, or save the model again."
        ) from None
    except ModelError:
        raise
    except (RecursionError, ValueError):
        raise ModelError(
            "The file nests too deeply or holds a huge number. Save it again."
        ) from None
    return fields


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise ModelError(f"The key {quoted(key)} appears twice in one place. Remove one.")
        fields[key] = value
    return fields


def pack(model: Part) -> str:
    """Compress a model into the token of a share link."""
    compact = json.dumps(_fields(model), ensure_ascii=False, separators=(",", ":"))
    return base64.urlsafe_b64encode(zlib.compress(compact.encode())).decode().rstrip("=")


def unpack(token: str) -> bytes:
    """Return the model file in a share link, inflating no more than a file may hold."""
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(base64.urlsafe_b64decode(token + "=="), limit("file_bytes") + 1)
    except (binascii.Error, zlib.error, ValueError):
        data = b""
    require_within("file_bytes", len(data), "The link holds {} bytes or more", "Ask for the file")
    if not inflater.eof:
        raise ModelError("The link is damaged or cut short. Copy the whole of it again.")
    return data
