"""The kinds of disorder, one to a file, and the random numbers of a sample or a cylinder.

A sample's numbers depend on the seed and the sample's number alone.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pydantic import create_model

from ...expressions.numeric import Scope, real
from ...observables.link_matrices import Reverse
from ..parts import Formula, Part
from ..registry import declared_in
from .base import LinkDisorder, NodeDisorder

ON_LINKS: dict[str, type[LinkDisorder]] = declared_in(__name__, LinkDisorder, "key")
ON_NODES: dict[str, type[NodeDisorder]] = declared_in(__name__, NodeDisorder, "key")

Amounts = Mapping[str, float]
"""The amount of each kind of disorder on links, by its key, without those that are 0."""
Noise = Callable[[str], np.ndarray]
"""Gives a random name's value at every node."""

_FIELDS: dict[str, Any] = dict.fromkeys(ON_LINKS, (Formula, "0"))
_Keys: Any = create_model("_Keys", __base__=Part, **_FIELDS)


class Disorder(_Keys):
    """A formula for the amount of each kind of disorder on links, and what their reverses get."""

    reverse: Reverse = "independent"

    def formulas(self) -> dict[str, str]:
        """Return the formulas that are not ``0``, by key."""
        return {key: text for key in ON_LINKS if (text := getattr(self, key)) != "0"}

    def is_folded(self, key: str) -> bool:
        """Whether a kind goes into the matrices of the nodes, as all but independent phases do."""
        return ON_LINKS[key].mixes or self.reverse != "independent"

    def amounts(self, values: Scope) -> Amounts:
        """Evaluate the formulas, and refuse an amount that its kind cannot have."""
        amounts = {key: real(text, values) for key, text in self.formulas().items()}
        for key, amount in amounts.items():
            ON_LINKS[key].check(amount)
        return {key: amount for key, amount in amounts.items() if amount}


def kind_of(name: str) -> type[NodeDisorder]:
    """Return the kind of a random name."""
    return ON_NODES[name.rstrip("0123456789")]


def is_random(name: str) -> bool:
    """Whether a name in a matrix is a random number: ``rand``, ``randn``, ``rand2`` and so on."""
    return name.rstrip("0123456789") in ON_NODES


def node_noise(seed: int, sample: int, n_nodes: int) -> Noise:
    """Return the random names of one sample. Each name has a stream of its own."""
    return lambda name: kind_of(name).draw(
        np.random.default_rng([seed, sample, *kind_of(name).stream(name)]), (n_nodes,)
    )


def link_phases(seed: int, sample: int, n_links: int, amounts: Amounts) -> np.ndarray:
    """Return the random phase of each link in one sample. Each kind has a stream of its own."""
    phases = np.zeros(n_links)
    for key, amount in amounts.items():
        rng = np.random.default_rng([seed, sample, *ON_LINKS[key].stream(key)])
        phases += ON_LINKS[key].draw(rng, (n_links,), amount)
    return phases


def ring_phases(amounts: Amounts, rng: np.random.Generator, shape: tuple[int, ...]) -> Any:
    """Draw the phases of a cylinder's rings, for which the kinds take turns on one stream."""
    # Saved results were drawn with a turn for the uniform phases, even where their amount is 0.
    turns = {"phases": 0.0, **amounts}
    return sum(ON_LINKS[key].draw(rng, shape, amount) for key, amount in turns.items())
