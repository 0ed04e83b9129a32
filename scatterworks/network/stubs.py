"""Make a wall of the ports that have lost their links, along an edge of any shape.

A walk round what is left of the network meets these ports in order, and each output is led to a
neighbouring input. The new link is straight, and goes round no hole that the walk does not.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .channels import Channels, ranks_by
from .core import Network
from .faces import Faces, Plane, parts_of
from .geometry import number_rows
from .pairing import Pairs, pair_on_circle
from .walls import Circulation

SENSES = {"counterclockwise": 1, "clockwise": -1}


class UnpairedError(InputError):
    """The ports along an edge cannot be paired in order."""


class Stubs(NamedTuple):
    """Open ports. An output has the ``sign`` 1, and an input -1."""

    node: np.ndarray
    sign: np.ndarray
    row: np.ndarray
    """The canonical link that the port belongs to, which orders the ports of a node."""
    way: np.ndarray
    """The direction, from the node, of the link that the port had."""
    bond: np.ndarray
    """Equal for the ports of a link and of its reverse."""
    layer: np.ndarray
    """See `layers_of`."""


def layers_of(network: Network, plane: Plane, cut: np.ndarray, *, mirror: bool) -> np.ndarray:
    """Number both ends of each link, so that a wall joins only ports with one number.

    That is twice the number of the channel, and one more on the reverse of a one-way network. It
    is -1 in the connected parts that have none of the links in the mask `cut`.
    """
    links, channels = network.links, Channels(network, plane.sites, None)
    part, layers = parts_of(links, network.n_nodes)[links[:, 0]], np.full((len(links), 2), -1)
    for number in np.unique(part[cut]):
        ids = np.flatnonzero(part == number)
        layers[ids] = channels.layers(ids, cut, mirror=mirror)
    return layers


def link_senses(layers: np.ndarray) -> np.ndarray:
    """Return 1 for each link, but -1 on the reverse of a network, and 0 far from any wall."""
    return np.where(layers[:, 0] < 0, 0, 1 - 2 * (layers[:, 0] % 2))


def pair_stubs(
    plane: Plane,
    links: np.ndarray,
    stubs: Stubs,
    circulation: Circulation,
    usual: Callable[[], int],
    *,
    alternating: bool = False,
) -> Pairs:
    """Return the outputs, the input that each is led to, and the shifts of those links.

    `links` are the ones that stay. `usual` gives the sense to take if there is no `circulation`.
    With `alternating`, an edge is refused unless outputs and inputs take turns along it.
    """
    out, into = _reflected(stubs)
    pairs = [(out, into, np.zeros((len(out), links.shape[1] - 2), dtype=np.int64))]
    rest = np.delete(np.arange(len(stubs.node)), np.append(out, into))
    if len(rest) and circulation == "mirror":
        raise InputError(
            f"circulation='mirror' turns each link into its reverse, but a link at node "
            f"{stubs.node[rest[0]]} has none. Leave the circulation out."
        )
    if len(rest) and plane.flaw:
        raise InputError(
            f"A wall needs to know which ports are neighbours, and the network is not drawn in a "
            f"plane: {plane.flaw}. Give it x and y in a plane, or cut it and relink the ports."
        )
    if len(rest):
        stubs = Stubs(*(column[rest] for column in stubs))
        senses = (SENSES[circulation] if circulation else usual()) * (1 - 2 * (stubs.layer % 2))
        # A counterclockwise wall link lies on the right of any link that it runs back along.
        faces = Faces(plane, links, stubs.node, stubs.way, -senses * stubs.sign * (stubs.row + 1))
        for darts in faces.walks():
            for out, into, shifts in _along(faces, darts, stubs, senses, circulation, alternating):
                pairs.append((rest[out], rest[into], shifts))
    out, into, shifts = map(np.concatenate, zip(*pairs, strict=True))
    return out, into, shifts


def _reflected(stubs: Stubs) -> tuple[np.ndarray, np.ndarray]:
    """Pair each port with that of its reverse, in the order of the ports."""
    bond = number_rows(np.column_stack([stubs.bond, stubs.layer]))
    rank = ranks_by(2 * bond + (stubs.sign > 0), stubs.row)
    pair = number_rows(np.column_stack([bond, rank]))
    paired = np.flatnonzero(np.bincount(pair)[pair] == 2)
    into, out = paired[np.lexsort((stubs.sign[paired], pair[paired]))].reshape(-1, 2).T
    return out, into


def _along(
    faces: Faces,
    darts: np.ndarray,
    stubs: Stubs,
    senses: np.ndarray,
    circulation: Circulation,
    alternating: bool,
) -> Iterator[Pairs]:
    """Pair the stubs of one edge, layer by layer."""
    if not faces.is_simple(darts):
        raise UnpairedError(
            f"Links cross each other near the edge at node {stubs.node[darts[0]]}, so its ports "
            "have no order along a wall. Make the wall before any relink that crosses them, move "
            "it, or cut the network and relink the ports."
        )
    is_stub = darts < len(stubs.node)
    met, cells = darts[is_stub], faces.shifts[darts].cumsum(axis=0)
    steps, length = np.cumsum(~is_stub)[is_stub], int((~is_stub).sum())
    for layer in np.unique(stubs.layer[met]):
        own = np.flatnonzero(stubs.layer[met] == layer)
        ids, signs = met[own], stubs.sign[met[own]]
        _require_balance(stubs.node[ids], signs)
        lean = -senses[ids[0]]  # The walk has the sample on its right, which is clockwise.
        gaps = np.diff(steps[own], append=steps[own[0]] + length) + 1
        alternate = bool((signs != np.roll(signs, 1)).all())
        if alternating and not alternate:
            raise UnpairedError(
                f"The ports of the edge at node {stubs.node[ids[0]]} do not alternate."
            )
        if alternate and gaps[signs == lean].max() > 2 * gaps[signs != lean].max() + 6:
            # One link would have to run all along an older wall.
            if circulation:
                raise InputError(
                    f"A {circulation} wall would meet, at node {stubs.node[ids[gaps.argmax()]]}, a "
                    "wall that runs the other way. Give both one circulation, or keep them apart."
                )
            lean = -lean
        # For that reason a long gap also counts for more than its length.
        weights = 1 + 1e6 * (gaps / gaps.max()) ** 4 if not (alternate or circulation) else gaps
        places = (np.cumsum(weights) - weights + 0.5) / weights.sum()
        out, into, way = pair_on_circle(places, signs, lean, insist=alternate or bool(circulation))
        laps = np.rint(places[out] + way[:, 0] - places[into]).astype(np.int64)
        at = cells[is_stub][own]
        yield ids[out], ids[into], at[into] - at[out] + laps[:, None] * cells[-1]


def _require_balance(nodes: np.ndarray, signs: np.ndarray) -> None:
    if signs.sum():
        raise UnpairedError(
            f"No wall can close the edge at node {nodes[0]}: {(signs > 0).sum()} channels leave "
            f"through it and {(signs < 0).sum()} come back, and a wall cannot reflect a net flow "
            f"({signs.sum():+d}). Choose a region that as many links enter as leave on each of "
            "its sides, make the walls before any cut, or attach leads."
        )
