"""How far the links of a wall would wind round a sample, which fixes the zero of its invariant.

The walls are those that `close_boundary` gives the twisted axis. Link flow is conserved, so as
much of it passes between the bulk and the outside there as at a matching wall in place of the lead.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..network import Network, close_boundary
from ..network.chains import find_chains
from .transport_leads import Lead


class WallFlow(NamedTuple):
    """A wall in place of a lead, counted in turns round the twisted axis."""

    shifts: np.ndarray
    """For the lead's outgoing and incoming links, the shifts that undo those of their pieces."""
    turns: int
    """The sum over the links of the wall."""
    pair_turns: int
    """The same over one link of each pair of reverses, up to an even number."""


# The samples of a model share their network, and its walls take longer than an invariant.
_KNOWN: WeakKeyDictionary[Network, dict[tuple, WallFlow | None]] = WeakKeyDictionary()


def wall_flow(network: Network, lead: Lead, axis: int) -> WallFlow | None:
    """Return None unless the lead is a periodic boundary, and the twisted axis can have walls."""
    known = _KNOWN.setdefault(network, {})
    key = lead, axis, network.links.tobytes()
    if key not in known:
        known[key] = _wall_flow(network, lead, axis)
    return known[key]


def _wall_flow(network: Network, lead: Lead, axis: int) -> WallFlow | None:
    chains = find_chains(network)
    whole = chains.joined(network)
    entering, leaving = (np.sort(chains.whole[ids]) for ids in (lead.incoming, lead.outgoing))
    around = whole.shifts[:, axis]
    for direction in np.delete(np.arange(network.dim), axis):
        sign = whole.shifts[entering[0], direction]
        inward = sign * whole.shifts[:, direction]
        forth, back = np.flatnonzero(inward > 0), np.flatnonzero(inward < 0)
        if np.array_equal(entering, forth) and np.array_equal(leaving, back):
            break
    else:
        return None
    if around.sum() or abs(around).max() > 1 or abs(inward).max() > 1:
        return None
    along = np.bincount(chains.whole, close_boundary(network, axis).shifts[:, direction])
    wall = sign * along[around > 0].astype(int)
    # Put 2 × 2 samples together, and let each link go inward first and then around. Count what
    # passes between their middle and the upper wall, and between their middle and the lead.
    turns = wall.sum() + inward[around <= 0].sum() - around[inward <= 0].sum()
    straight = abs(inward + around)[inward * around == 0]
    pairs = (abs(wall).sum() + straight.sum() + np.sum(inward * around < 0)) // 2
    shifts, inner = network.shifts[:, axis], []
    for links, side in ((lead.outgoing, np.less), (lead.incoming, np.greater)):
        pieces = np.flatnonzero(np.isin(chains.whole, chains.whole[links]))
        same = chains.whole[links, None] == chains.whole[pieces]
        inner.append(
            (same & side(chains.place[pieces], chains.place[links, None])) @ shifts[pieces]
        )
    return WallFlow(-np.array(inner), int(turns), int(pairs))
