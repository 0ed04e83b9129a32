"""The error for equations that have no answer."""

from collections.abc import Iterable
from typing import Any

_LINKS_SHOWN = 12


class SingularNetworkError(ValueError):
    """The scattering equations have no unique stationary solution.

    Attributes
    ----------
    links : list of int
        Sorted ids of the links that carry the offending state.
    """

    def __init__(self, message: str, links: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.links = sorted(int(link) for link in links)

    def __reduce__(self) -> tuple[Any, ...]:
        # The error must keep its links on the way back from a worker process.
        return type(self), (str(self), self.links)


def name_links(links: Iterable[int]) -> str:
    """Return a short phrase such as ``links 2, 5``."""
    ids = sorted(int(link) for link in links)
    shown = ", ".join(map(str, ids[:_LINKS_SHOWN]))
    rest = f" and {len(ids) - _LINKS_SHOWN} more" if len(ids) > _LINKS_SHOWN else ""
    return f"link{'' if len(ids) == 1 else 's'} {shown}{rest}"


def lasing_error(links: Iterable[int]) -> SingularNetworkError:
    """Return the error for a state that gain sustains while it is coupled to the leads."""
    links = list(links)
    return SingularNetworkError(
        f"The network has no stationary solution: gain exactly sustains a state on "
        f"{name_links(links)}, so 1 - S is singular there (a lasing threshold). "
        "Lower the gain, or change a phase or the energy.",
        links,
    )
