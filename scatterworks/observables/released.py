"""The calls that take a network and its matrices, or its operator, in place of a `System`."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any, TypeVar

from scipy import sparse

from ..errors import InputError
from ..network import Network
from ..scattering.assign import assign_matrices
from .one_step import is_array
from .system import System

T = TypeVar("T")

_SETTINGS = {"leads": None, "by": None, "energy": 0.0, "link_phases": None, "solver": "auto"}


def also_takes(
    positional: str, keywords: str, *, energies: bool = False
) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Let a function of a System take, in its place, the arguments that make one.

    `positional` names the network, its matrices and perhaps its leads, which come before the
    function's own arguments. `keywords` names the other arguments of `System.of` that it takes.
    With `energies`, an array of them may also stand beside a System.
    """
    first, named = positional.split(), keywords.split()

    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        name = function.__name__
        loose = _signature(function, first, named)
        held = {"s_matrices", *_SETTINGS} - signature(function).parameters.keys()

        @wraps(function)
        def observable(*args: Any, **kwargs: Any) -> T:
            subject = args[0] if args else kwargs.get("system", kwargs.get(first[0]))
            if isinstance(subject, System):
                if energies and is_array(kwargs.get("energy")):
                    args = (replace(subject, energy=kwargs.pop("energy")), *args[1:])
                    kwargs.pop("system", None)
                if extra := held & kwargs.keys():
                    raise InputError(
                        f"{name} got {min(extra)}= beside a System. Give it to System.of instead."
                    )
                return function(*args, **kwargs)
            if not isinstance(subject, Network):
                raise InputError(
                    f"{name} needs a System, or a Network with its matrices; got "
                    f"{type(subject).__name__}. Make one with System.of or Model.system."
                )
            given = loose.bind(*args, **kwargs).arguments
            network, s_matrices = given.pop(first[0]), given.pop(first[1])
            blocks = assign_matrices(network, s_matrices, given.pop("by", None))
            # This system lives for one call, so it needs no copies, and is checked as it is used.
            settings = {key: given.pop(key) for key in held & given.keys()}
            return function(System(network, blocks, **settings), **given)

        vars(observable)["__signature__"] = loose
        return observable

    return decorate


def operator_system(S: sparse.csr_array, network: Any = None, leads: Any = None) -> System:
    """Return a stand-in for a System, for the observables that need no more than its operator."""
    system = System(network, (), leads)
    vars(system)["operator"] = S
    return system


def twin(observable: Callable[..., T], name: str, first: str = "network S") -> Callable[..., T]:
    """Return an observable that takes, in place of a System, a `step_operator` ``S``.

    `first` names that argument, and the network or the leads beside it.
    """
    loose = _signature(vars(observable)["__wrapped__"], first.split(), [])

    def call(*args: Any, **kwargs: Any) -> T:
        given = loose.bind(*args, **kwargs).arguments
        network = given.pop("network", None) or given.pop("cell", None)
        system = operator_system(given.pop("S"), network, given.pop("leads", None))
        return observable(system, **given)

    call.__module__, call.__name__, call.__qualname__ = observable.__module__, name, name
    call.__doc__ = f"Return `{observable.__name__}` for a `step_operator`."
    vars(call)["__signature__"] = loose
    return call


def _signature(function: Callable[..., Any], first: list[str], named: list[str]) -> Signature:
    """Return the signature of a function with other arguments in place of its System."""
    own = signature(function)
    before = [Parameter(key, Parameter.POSITIONAL_OR_KEYWORD) for key in first]
    after = [Parameter(key, Parameter.KEYWORD_ONLY, default=_SETTINGS[key]) for key in named]
    return own.replace(parameters=[*before, *list(own.parameters.values())[1:], *after])
