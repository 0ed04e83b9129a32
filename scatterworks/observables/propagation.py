"""What a wave gains along each link: ``exp(i phase - (iE + loss) length)``."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..network import Network
from ..network.chains import find_chains
from ..network.geometry import link_coordinates, node_positions
from ..phrases import choices, quoted
from .transport_leads import Lead, lead_links

DEFAULTS = {"length": 1, "loss": 0, "phase": 0}
DISTANCE = "distance"
NO_DISTANCE = (
    "A distance needs coordinates on every node, and lattice vectors if links are shifted."
)
_MOST_GAIN = 300


class Propagation(NamedTuple):
    """The length, the loss per length and the phase of each link."""

    length: np.ndarray
    loss: np.ndarray
    phase: np.ndarray

    def factors(self, energy: complex) -> np.ndarray:
        """Return what multiplies each link's row of ``S`` at an energy."""
        return np.exp(1j * self.phase - (1j * energy + self.loss) * self.length)

    def repeated(self, n_cells: int) -> "Propagation":
        """Return that of a tiling."""
        return Propagation(*(values.repeat(n_cells) for values in self))


class WholeLinks:
    """The links as they were before nodes were inserted, with a row for each piece.

    Attributes
    ----------
    network : Network
        For reading. Each piece has its own labels, but the ends and shifts of its whole link, and
        the label ``distance`` for how long that is drawn.
    ids : ndarray
        The id of the whole link, which is that of its first piece.
    """

    def __init__(self, network: Network) -> None:
        self._chains = chains = find_chains(network, unlabelled=True)
        self.ids, last = chains.first[chains.whole], chains.last[chains.whole]
        ends = np.column_stack([network.link_map[self.ids, 0], network.link_map[last, 1]])
        self.network = network._replace(link_map=ends)
        if network.link_labels is None or DISTANCE not in network.link_labels:
            distances = np.bincount(chains.whole, _distances(network))[chains.whole]
            self.network.add_link_label(distances, DISTANCE)

    def table(self) -> pd.DataFrame:
        """Return their columns, with those of their nodes."""
        return self.network.links_df(join_nodes=True).assign(link_id=self.ids)

    def shares(self, leads: Mapping[str, Lead] | None) -> np.ndarray:
        """Return the part of its whole link that each piece takes.

        The parts are equal. But a lead's link counts wholly on the way out and not at all on the
        way in, whichever piece the lead lists; so its first piece takes everything.
        """
        whole, place = self._chains.whole, self._chains.place
        opened = np.concatenate(lead_links(leads, len(whole))) if leads else np.empty(0, int)
        return np.where(np.isin(whole, whole[opened]), place == 0, 1 / np.bincount(whole)[whole])


def _distances(network: Network) -> np.ndarray:
    if network.lattice_vectors is not None or not network.shifts.any():
        with suppress(InputError):
            if (positions := node_positions(network)) is not None:
                start, end = link_coordinates(network, positions)
                return np.linalg.norm(end - start, axis=1)
    return np.full(network.n_links, np.nan)


def as_propagation(
    given: Any, network: Network, leads: Mapping[str, Lead] | None
) -> Propagation | None:
    """Read the argument ``propagation`` of `System.of`. Return None for the defaults."""
    given = given._asdict() if isinstance(given, Propagation) else {} if given is None else given
    if not isinstance(given, Mapping):
        raise InputError(f"propagation is a dict, as in {{'length': 2}}; got {quoted(given)}.")
    for key in (key for key in given if key not in DEFAULTS):
        raise InputError(f"propagation has no key {quoted(key)}. {choices(key, DEFAULTS, 'keys')}")
    if all(np.isscalar(value) and value == DEFAULTS[key] for key, value in given.items()):
        return None
    links = WholeLinks(network)
    values, shares = {**DEFAULTS, **given}, dict.fromkeys(DEFAULTS, links.shares(leads))
    for key, value in given.items():
        if callable(value):
            values[key] = value(links.table())
        elif isinstance(value, str):
            if value not in (table := links.table()):
                hint = choices(value, list(table), "columns")
                raise InputError(f"The links have no column {quoted(value)} for the {key}. {hint}")
            values[key] = table[value]
        elif not np.isscalar(value):
            shares[key] = np.ones(network.n_links)
    return shared_out(values, shares["length"], shares["phase"])


def shared_out(
    values: Mapping[str, Any], length: np.ndarray, phase: np.ndarray, *, stacked: bool = False
) -> Propagation:
    """Check values for whole links, and give each piece its share of the length and the phase.

    If they are `stacked`, each may have a first axis for the points of a sweep.
    """
    shapes = {key: (*np.shape(values[key])[:-1], len(length)) for key in DEFAULTS if stacked}
    whole = Propagation(*(_per_link(values[k], k, shapes.get(k, length.shape)) for k in DEFAULTS))
    for *at, link in np.argwhere(whole.length < 0)[:1]:
        value = whole.length[*at, link]
        raise InputError(f"Link {link} has the length {value:.4g}. Give 0 or more.")
    for *at, link in np.argwhere((gain := -whole.loss * whole.length) > _MOST_GAIN)[:1]:
        raise InputError(f"Link {link} has the gain exp({gain[*at, link]:.4g}). Give it less.")
    found = Propagation(whole.length * length, whole.loss, whole.phase * phase)
    for array in found:
        array.flags.writeable = False
    return found


def _per_link(value: Any, key: str, shape: tuple[int, ...]) -> np.ndarray:
    try:
        numbers = np.broadcast_to(np.asarray(value, dtype=complex), shape)
    except (TypeError, ValueError):
        raise InputError(
            f"The {key} must be one number, or one for each of the {shape[-1]} links; "
            f"got {quoted(value, 40)}."
        ) from None
    is_real = np.abs(numbers.imag) <= 1e-12 * np.maximum(1, np.abs(numbers.real))
    for *at, link in np.argwhere(~(np.isfinite(numbers) & is_real))[:1]:
        hint = f" {NO_DISTANCE}" * bool(np.isnan(numbers[*at, link]))
        raise InputError(
            f"Link {link} has the {key} {np.real_if_close(numbers[*at, link]):.4g}. "
            f"Give a finite real number.{hint}"
        )
    return numbers.real.copy()
