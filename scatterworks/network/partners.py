"""The links that belong together: the channels of one link, and a link with its reverse."""

from functools import cached_property

import numpy as np

from .bundles import bundles
from .chains import channel_numbers, find_chains
from .channels import number_paths, ranks_by
from .core import Network
from .ports import port_counts


class Partners:
    """Links are taken whole, as if no nodes had been inserted, and numbered as in `chains`."""

    def __init__(self, network: Network) -> None:
        self._network, self.chains = network, find_chains(network)
        whole = self.chains.joined(network)
        self._links, self._rows = whole.links, whole.link_map
        n_out, n_in = port_counts(network)
        # All open ends are one place, so that the two links of a lead are each other's reverse.
        self._sites = np.where(n_out * n_in > 0, np.arange(network.n_nodes), network.n_nodes)

    def _paths(self, sites: np.ndarray, *, by_past: bool) -> tuple[np.ndarray, np.ndarray]:
        pasts = sites[self._network.canonical_links[self._rows, [1, 0]]] * by_past
        return number_paths(sites[self._links[:, :2]], pasts, self._links[:, 2:])

    def are_possible(self) -> bool:
        """Say at a glance whether every link may have a reverse, or another link beside it."""
        source, sink = self._sites[self._links[:, :2]].T
        size = len(self._sites) + 1
        forth, back = np.sort([source * size + sink, sink * size + source])
        return np.array_equal(forth, back) or np.array_equal(forth[::2], forth[1::2])

    @cached_property
    def channels(self) -> list[np.ndarray]:
        """For each number of channels, an array with a row for each link that has so many.

        Without the label ``channel``, all the links on one path are its channels.
        """
        if channel_numbers(self._network).any():
            link = bundles(self._network)[self.chains.first]
        else:
            link = self._paths(np.arange(self._network.n_nodes), by_past=True)[0]
        order = np.lexsort((self._rows[:, 0], link))
        first = np.flatnonzero(np.diff(link[order], prepend=-1))
        counts = np.diff(first, append=len(order))
        rows = (order[first[counts == n, None] + np.arange(n)] for n in np.unique(counts))
        return [links[np.argsort(links[:, 0])] for links in rows]

    @cached_property
    def flip(self) -> np.ndarray | None:
        """The other channel of each pair (0, 1), (2, 3) and so on, if all come in pairs."""
        other = np.empty(len(self._links), dtype=int)
        for links in self.channels:
            if links.shape[1] % 2:
                return None
            other[links] = links[:, np.arange(links.shape[1]) ^ 1]
        return other

    @cached_property
    def reverse(self) -> np.ndarray:
        """The link that runs the other way, or -1. Parallel links pair in the order of ports."""
        count = len(self._links)
        reverse, loops = np.full(count, -1), np.zeros(count, dtype=bool)
        for by_past in (True, False):
            ids = np.flatnonzero(reverse < 0)
            path, back = (paths[ids] for paths in self._paths(self._sites, by_past=by_past))
            arrivals = ids[np.lexsort((self._rows[ids, 1], back))]
            sizes = np.bincount(back, minlength=2 * count)
            found = sizes[path] == np.bincount(path)[path]
            places = (sizes.cumsum() - sizes)[path] + ranks_by(path, self._rows[ids, 0])
            reverse[ids[found]] = arrivals[places[found]]
            loops[ids] = path == back
            if found.all():
                break
        return self._with_loops(reverse, loops) if loops.any() else reverse

    def _with_loops(self, reverse: np.ndarray, loops: np.ndarray) -> np.ndarray:
        """Pair the links whose path is its own reverse, as some on a wall are.

        Each is its own reverse, unless the opposite wall shows that its ports belong to another.
        """
        (sources, sinks), known = self._rows.T, ~loops & (reverse >= 0)
        mirrored, arriving = np.full((2, len(self._network.canonical_links) + 1), -1)
        mirrored[sinks[reverse[known]]], arriving[sinks] = sources[known], np.arange(len(sinks))
        other, own = arriving[mirrored[sources]], np.arange(len(sinks))
        fits = (other >= 0) & loops[other] & (other[other] == own)
        fits &= self._links[other, 1] == self._links[:, 0]
        return np.where(loops, np.where(fits, other, own), reverse)

    def of_pieces(self, partner: np.ndarray | None, *, backwards: bool) -> np.ndarray | None:
        """Carry partners over to the links of the network, if all have one that is split alike."""
        _, last, whole, place = self.chains
        if partner is None or (partner < 0).any():
            return None
        cuts = place[last]
        if (cuts != cuts[partner]).any():
            return None
        start = (cuts + 1).cumsum() - cuts - 1
        along = cuts[whole] - place if backwards else place
        return np.lexsort((place, whole))[start[partner[whole]] + along]
