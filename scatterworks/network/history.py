"""What a network remembers of its making: the first cell, and the arguments of each operation.

The networks in between are not kept, and edits in place go unnoticed. So a history is only a
claim, which whoever replays it must compare with the network.
"""

import inspect
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple, ParamSpec, Self, TypeVar

import numpy as np

from ..limits import limit
from .checks import as_array

if TYPE_CHECKING:
    from .core import Network

N = TypeVar("N", bound="Network")
P = ParamSpec("P")

# These two keep a history below a twentieth of a network with a million links.
_MOST_COPIED_LINKS = 2**15


def _most_numbers(n_links: int) -> int:
    return max(2**16, n_links // 8)


class _Bits(NamedTuple):
    """A mask, at one bit for each link or node."""

    packed: np.ndarray
    length: int


@dataclass(frozen=True, eq=False)
class Operation:
    """A call of a function on a network, and on the ``others`` if it takes several."""

    name: str
    kept: Mapping[str, Any]
    others: tuple["History", ...]

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments after the networks, by name. Sequences have become arrays."""
        return {
            name: np.unpackbits(value.packed, count=value.length).astype(bool)
            if isinstance(value, _Bits)
            else value
            for name, value in self.kept.items()
        }


@dataclass(frozen=True, eq=False)
class History:
    """It never changes, so networks share it. Without operations, a network is its own cell.

    ``gap`` says why the operations that made the cell are forgotten, if there were any.
    """

    gap: str = ""
    start: "Network | weakref.ref[Network] | None" = None
    operations: tuple[Operation, ...] = ()
    length: int = 0  # The operations, with those of the other networks that they took.

    @property
    def cell(self) -> "Network | None":
        """The first network, unless it was too large to copy and is gone."""
        return self.start() if isinstance(self.start, weakref.ref) else self.start

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return History, ("a pickle does not hold them" if self.operations else self.gap,)


def _so_far(network: "Network") -> History:
    if network._history.operations:
        return network._history
    small = len(network.canonical_links) <= _MOST_COPIED_LINKS
    return History(network._history.gap, network._replace() if small else weakref.ref(network))


def _kept(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    is_mask = value.dtype == bool and value.ndim == 1
    return _Bits(np.packbits(value), len(value)) if is_mask else value.copy()


def record(result: N, name: str, networks: Sequence["Network"], /, **arguments: Any) -> N:
    """Give `result` the history of the first network, and then this operation. Return it.

    Each argument is an array, or else something that nobody will change.
    """
    arrays = (value for value in arguments.values() if isinstance(value, np.ndarray))
    numbers = sum(array.size for array in arrays if array.dtype != bool)
    length = max(1, len(networks) - 1) + sum(network._history.length for network in networks)
    if numbers > _most_numbers(len(result.canonical_links)):
        result._history = History(f"a {name} was given {numbers:,} numbers, too many to keep")
    elif length > limit("steps"):
        result._history = History(f"they were more than the {limit('steps')} steps of a model")
    else:
        first, *others = map(_so_far, networks)
        kept = {key: _kept(value) for key, value in arguments.items()}
        operations = (*first.operations, Operation(name, kept, tuple(others)))
        result._history = History(first.gap, first.start, operations, length)
    return result


def record_shifts(network: "Network", shifts: np.ndarray) -> None:
    """Note that a network is about to get these shifts in place. A cell simply takes them."""
    if network._history.operations:
        changed = shifts != network.shifts
        if (links := changed.any(axis=1)).any():
            axes = np.flatnonzero(changed.any(axis=0))
            values = shifts[links][:, axes]
            record(network, "set_shifts", [network], links=links, axes=axes, values=values)


def shorter(ids: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Return the mask of some ids if it says as much, and otherwise the ids."""
    # Of ids too many to keep, a sample is looked at: all would add a twentieth to a cut's time.
    sample = ids if len(ids) <= _most_numbers(len(mask)) else ids[:: len(ids) // 256]
    return mask if (sample[1:] > sample[:-1]).all() else ids


def _plain(value: Any, name: str) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return value if value is None or np.isscalar(value) else as_array(value, name)


def recorded(function: Callable[P, N]) -> Callable[P, N]:
    """Record each call of a function of a network, or of several, as one operation."""
    signature = inspect.signature(function)

    @wraps(function)
    def recording(*arguments: P.args, **keywords: P.kwargs) -> N:
        call = signature.bind(*arguments, **keywords)
        call.apply_defaults()
        for name, value in call.arguments.items():
            if isinstance(value, Iterator):
                call.arguments[name] = list(value)
        result = function(*call.args, **call.kwargs)
        (_, first), *rest = call.arguments.items()
        given = {name: _plain(value, name) for name, value in rest}
        networks = [first] if hasattr(first, "_history") else list(first)
        return record(result, function.__name__, networks, **given)

    return recording
