"""Write ids as places, which mean the same nodes or links at another size."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..errors import ModelError
from ..expressions.sample import channels_at, node_places
from ..network import Network
from ..network.ports import link_ports
from .selections import Kind, Selection, selects_just

_MOST_PLACES = 100  # More do not fit into one query.
_MOST_IN_ROWS = 50_000
_MOST_INSERTED = 8
_INDEX = r"(?:any|(?:last|middle|\d+)(?: ?[-+] ?\d+)?)"
_PLAIN = re.compile(
    rf"(?:node|link)\((\d+)(?:, ?(\d+))?(?:, ?cell(\({_INDEX}(?:, ?{_INDEX})*\)))?"
    r"(?:, ?part\((\d+)\))?\)"
)


class Place(NamedTuple):
    """A node, or the link at one of its outputs. None in the cell stands for any.

    ``halves`` counts the steps from that link to an inserted node, to the link after it, and so on.
    """

    part: int
    site: int
    output: int | None
    cell: tuple[int | None, ...]
    halves: int = 0

    def along(self, axes: Iterable[int]) -> "Place":
        """Return the place in every cell along some axes."""
        free = set(axes)
        return self._replace(cell=tuple(None if a in free else c for a, c in enumerate(self.cell)))


def has_places(network: Network) -> bool:
    """Whether a tiling has left the labels from which places are read."""
    return bool(network.dim and node_places(network)["tiled"])


def places_of(network: Network, kind: Kind, ids: Iterable[int]) -> list[Place]:
    """Return the place of each node or link. The channels of a link have one place."""
    places, links = node_places(network), network.links
    outputs = link_ports(network)[0] // (channels := channels_at(network))[links[:, 0]]

    def of_link(link: int, halves: int) -> Place:
        return of_node(links[link, 0], int(outputs[link]), halves)

    def of_node(node: int, output: int | None, halves: int) -> Place:
        if (part := int(places["part"][node])) >= 0:
            cell = tuple(places["cell"][node].tolist())
            return Place(part, int(places["site"][node]), output, cell, halves)
        feeding = np.flatnonzero(links[:, 1] == node)
        if len(feeding) != channels[node] or halves > 2 * _MOST_INSERTED:
            raise ModelError(f"Node {node} is inserted, and no link leads to it from the lattice.")
        return of_link(feeding[0], halves + 1 + (output is not None))

    return [of_link(i, 0) if kind == "links" else of_node(i, None, 0) for i in ids]


def place_texts(network: Network, places: Sequence[Place]) -> list[str]:
    """Write each place, with its cell counted from the nearer edge or the middle.

    A cell next to an earlier one is counted from where that is, so that neighbours stay together.
    """
    counts, texts = node_places(network)["counts"], []
    anchors: dict[tuple[int, int, int], str] = {}
    for place in places:
        words = []
        for axis, index in enumerate(place.cell):
            if index is None:
                words.append("any")
                continue
            count = int(counts[place.part, axis])
            starts = {"": 0, "last": count - 1, "middle": count // 2}
            choices = sorted(starts, key=lambda anchor: abs(index - starts[anchor]))
            if 0 < index < count - 1:
                near = ((place.part, axis, index + step) for step in (0, -1, 1))
                choices = [anchors[key] for key in near if key in anchors] + choices
            anchor = anchors[place.part, axis, index] = choices[0]
            step = index - starts[anchor]
            signed = f" {'+' if step > 0 else '-'} {abs(step)}" * bool(step)
            words.append(anchor + signed if anchor else str(index))
        where = f"cell({', '.join(words)})" + f", part({place.part})" * bool(place.part)
        if place.output is None:
            text = f"node({place.site}, {where})"
        else:
            text = f"link({place.site}, {place.output}, {where})"
        for half in range(place.halves):
            text = f"{'out_of' if half % 2 else 'inserted_in'}({text})"
        texts.append(text)
    return texts


def _in_rows(network: Network, places: list[Place]) -> list[Place]:
    """Put one place for each whole row of cells."""
    counts = node_places(network)["counts"]
    for axis in range(network.dim):
        rows: dict[Place, list[Place]] = {}
        for place in places:
            rows.setdefault(place.along([axis]), []).append(place)
        places = [
            place
            for row, members in rows.items()
            for place in ([row] if 1 < len(members) == counts[row.part, axis] else members)
        ]
    return places


def remembered(
    network: Network, kind: Kind, ids: Sequence[int] | np.ndarray, *, rows: bool = False
) -> Selection:
    """Return some ids as a query of their places, in order; or as they are, if they have none.

    With ``rows``, a whole row of cells stays a whole row at another size.
    """
    most = (_MOST_IN_ROWS if rows else _MOST_PLACES) * channels_at(network).max(initial=1)
    if 0 < len(ids) <= most and has_places(network):
        with suppress(ModelError):  # The text may be too long, or the labels not a tiling's.
            places = [*dict.fromkeys(places_of(network, kind, ids))]
            query = " or ".join(place_texts(network, _in_rows(network, places) if rows else places))
            if selects_just(network, kind, query, {}, ids):
                return query
    return tuple(map(int, ids))


def in_words(text: str) -> str:
    """Spell out a place. Any other text gives none."""
    if inner := re.fullmatch(r"(out_of\((?=inserted_in)|inserted_in\()(.*)\)", text):
        start = "the link after" if text.startswith("out_of") else "the node inserted in"
        return (rest := in_words(inner[2])) and f"{start} {rest}"
    if not (match := _PLAIN.fullmatch(text)):
        return ""
    site, output, cell, part = match.groups()
    words = [output and f"output {output} of", f"node {site}", cell and f"in cell {cell}"]
    return " ".join(filter(None, [*words, part and f"of part {part}"]))
