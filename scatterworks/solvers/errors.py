"""The error for equations that have no answer."""

from collections.abc import Iterable
from typing import Any

from ..errors import InputError
from ..phrases import named


class SingularNetworkError(InputError):
    """The scattering equations have no unique stationary solution.

    Attributes
    ----------
    links : list of int
        Sorted ids of the links that carry the offending state.
    """

    def __init__(self, message: str, links: Iterable[int] = ()) -> None:
        self.links, self._template = sorted(int(link) for link in links), message
        super().__init__(message.replace("{links}", named("link", self.links, 12)))

    def __reduce__(self) -> tuple[Any, ...]:
        # The error must keep its links on the way back from a worker process.
        return type(self), (self._template, self.links)


def lasing_error(links: Iterable[int]) -> SingularNetworkError:
    """Return the error for a state that gain sustains while it is coupled to the leads."""
    return SingularNetworkError(
        "The network has no stationary solution: gain exactly sustains a state on {links}, so "
        "1 - S is singular there (a lasing threshold). Lower the gain, or change a phase or the "
        "energy.",
        links,
    )


def unresolved_error(links: Iterable[int]) -> SingularNetworkError:
    """Return the error for resonances that not even extended precision can tell apart."""
    return SingularNetworkError(
        "The network has more states within rounding error of resonance than can be resolved, on "
        "{links}. Move the energy or a phase by 1e-6, or add a little loss.",
        links,
    )
