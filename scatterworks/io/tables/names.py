"""What the names of columns, sheets and files mean."""

import re
from collections.abc import Sequence

from ...errors import InputError
from ...phrases import brief
from .cells import needs_apostrophe

PORTS = ("source_port", "sink_port")
PORT_COUNTS = ("out_ports", "in_ports")
ORIGINAL_ID = "original_id"


def _forms(*words: str) -> tuple[str, ...]:
    return tuple(word + tail for word in words for tail in ("", "node", "id", "nodeid"))


# In order of preference: with both "sink" and "target", the second is a label.
_SOURCES = _forms("source", "from", "src", "start", "tail", "origin")
_SINKS = _forms("sink", "target", "to", "dst", "dest", "destination", "end", "head")
_END_PAIRS = (("node1", "node2"), ("u", "v"), ("i", "j"))
LOOSE_IDS = ("vertex", "site", "index")  # These are as usual for a label.
_NODE_IDS = ("nodeid", "node", "id", "nodeindex", *LOOSE_IDS)
_NODE_LABELS = ("name", "nodename", "label", "sublattice", "kind", "type", "x", "y")
_SHIFT_FAMILIES = [
    re.compile(pattern)
    for pattern in (r"shift(\d{1,3})", "shift([xyz])", "d([xyz])", r"offset([xyz]|\d)", "shift()")
]
_COORDINATE = re.compile(r"(?:pos|position|coord)?[ _]?([xyz])(?: ?[(\[].*[)\]])?", re.IGNORECASE)
HEADER_STARTS = frozenset({*_SOURCES, *_SINKS, *_NODE_IDS, "node_id", "node id", "link_id", ""})


def key(name: str) -> str:
    """Drop what does not matter in a name: case, spaces and punctuation."""
    return re.sub(r"[\s_\-.:#\[\]\ufeff]+", "", name.lower())


def is_index(name: str) -> bool:
    """Tell whether pandas would give this name to the column of its index."""
    return re.fullmatch(r"|unnamed\d+", key(name)) is not None


def resembles_shift(name: str) -> bool:
    """Tell whether a label's name suggests that it was meant as a shift."""
    pattern = r"^(?:d|δ|delta)[xyz](?![a-z])|^[xyz]?s[hift]{3,5}(?:[0-9(]|[a-z]?$)"
    return not name.startswith("'") and re.search(pattern, key(name)) is not None


def suits_shift(name: str) -> bool:
    """Tell whether whole numbers under this name could well be shifts, as under R1 or cell_x."""
    words = "cell|offset|translation|lattice|image|wrap|winding|period|hop|jump|displace|delta"
    return re.search(rf"{words}|^[δd]?[a-z]?[xyz0-3]$|^[δd]?[rn][abc]?$", key(name)) is not None


def resembles_port(name: str) -> bool:
    """Tell whether a label's name suggests that it was meant as a port."""
    ends = "|".join((*_SOURCES, *_SINKS, "in", "out", "input", "output"))
    port = "(?:port|pin|handle)"
    return re.fullmatch(rf"(?:{ends})?{port}s?|{port}(?:{ends}|\d)", key(name)) is not None


def concerns_wiring(name: str) -> bool:
    """Tell whether an array or a sheet with this name may hold part of the links."""
    ends = key(name).removesuffix("s") in (*_SOURCES, *_SINKS)
    return ends or any(f(name) for f in (resembles_shift, resembles_port, names_adjacency))


def names_adjacency(name: str) -> bool:
    """Tell whether the name of a file, sheet, array or variable announces an adjacency matrix."""
    pattern = r"adjacency(?![ _-]?list)|(?<![a-z])adj(?:[ _-]?mat|(?![a-z]|[ _-]list))"
    return re.search(pattern, name.lower()) is not None


def _find(header: Sequence[str], spellings: Sequence[str], exact: str) -> int | None:
    keys = [key(name) for name in header]
    spelling = next((spelling for spelling in spellings if spelling in keys), None)
    found = [column for column, name in enumerate(keys) if name == spelling]
    found = [column for column in found if header[column] == exact] or found
    if len(found) > 1:
        raise InputError(
            f"columns {found[0] + 1} and {found[1] + 1} are both called "
            f"{brief(header[found[0]])}. Rename or delete one."
        )
    return found[0] if found else None


def _shifts(header: Sequence[str]) -> list[int]:
    for family in _SHIFT_FAMILIES:
        axes = {m[0]: m[1] or "0" for name in header if (m := family.fullmatch(key(name)))}
        if not axes:
            continue
        numbered = {"xyz".index(a) if a in "xyz" else int(a): name for name, a in axes.items()}
        first = int(min(numbered) == 1 and all(axis.isdigit() for axis in axes.values()))
        if sorted(numbered) != list(range(first, first + len(axes))):
            raise InputError(
                f"the shift columns ({', '.join(axes)}) leave out a direction. "
                "Call them shift0, shift1, … without gaps."
            )
        found = (_find(header, [name], name) for _, name in sorted(numbered.items()))
        return [column for column in found if column is not None]
    return []


def roles(header: Sequence[str], kind: str) -> dict[str, int]:
    """Return the position of each column that is not a label, under its standard name."""
    spellings: dict[str, Sequence[str]]
    if kind == "nodes":
        spellings = {"node_id": _NODE_IDS} | {name: [key(name)] for name in PORT_COUNTS}
    else:
        keys = set(map(key, header))
        pair = next((pair for pair in _END_PAIRS if keys.issuperset(pair)), ())
        spellings = {"source": (*_SOURCES, *pair[:1]), "sink": (*_SINKS, *pair[1:])}
        spellings |= {name: [key(name)] for name in ("link_id", *PORTS)}
        spellings["sink_port"] = ["sinkport", *["targetport"] * ("sourceport" in keys)]
        spellings |= {f"shift{a}": [key(header[c])] for a, c in enumerate(_shifts(header))}
    found = {role: _find(header, names, role) for role, names in spellings.items()}
    return {role: column for role, column in found.items() if column is not None}


def header_kind(row: Sequence[str], *, fresh: bool = True) -> str | None:
    """Tell whether a row is the header of "links" or of "nodes".

    Nodes may well be called i and j, or x and y, so those count only in a `fresh` row, one that
    does not continue the rows above it.
    """
    keys = {key(cell) for cell in row} - {""}
    if row[0] == "node_id":
        return "nodes"
    if not keys.isdisjoint(_SOURCES) and not keys.isdisjoint(_SINKS):
        return "links"
    if fresh and any(keys.issuperset(pair) for pair in _END_PAIRS):
        return "links"
    if "nodeid" in keys or (len(keys) > 1 and not keys.isdisjoint(_NODE_IDS)):
        return "nodes"
    return "nodes" if fresh and keys.issuperset("xy") else None


def has_known_name(row: Sequence[str]) -> bool:
    """Tell whether any cell is a usual name of a column."""
    return any(key(cell) in (*_SOURCES, *_SINKS, *_NODE_IDS, *_NODE_LABELS) for cell in row)


def kind_by_name(name: str) -> str | None:
    """Tell what a file, sheet, array or variable holds from its name."""
    words = {"lattice": "vectors", "links": "link|edge", "nodes": "node|vertices|positions"}
    found = [kind for kind, word in words.items() if re.search(word, name.lower())]
    return "lattice" if name.lower() == "lattice" else found[0] if len(found) == 1 else None


def coordinate_name(name: str) -> str | None:
    """Return x, y or z for a name such as ``X`` or ``pos_y (nm)``."""
    match = _COORDINATE.fullmatch(name)
    return match[1].lower() if match else None


def label_header(label: object, built_in: Sequence[str], kind: str) -> str:
    """Return the header for a label: behind an apostrophe if it would be read as anything else."""
    name = str(label)
    try:
        taken = len(built_in) in roles([*built_in, name], kind).values()
    except InputError:
        taken = True
    renamed = kind == "nodes" and coordinate_name(name) not in (None, name)
    odd = is_index(name) or name.startswith("'") or needs_apostrophe(name)
    return "'" + name if taken or renamed or odd else name
