"""Where the wave goes: stationary scattering states, and pulses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..solvers import SingularNetworkError
from ..solvers.blocks import find_nodes
from ..solvers.equations import Equations, bulk_links
from ..solvers.lead_waves import regular_waves
from ..solvers.reducer import sensitivity_limit
from ..solvers.resonances import resonant_waves
from ..solvers.threads import single_threaded_blas
from .one_step import as_array, as_count, as_phases, as_real, link_factors, require_memory
from .released import also_takes, operator_system, twin
from .shifted import Solver, is_large, shifted_solver
from .system import System, require_unit_lengths
from .transport_leads import Lead, lead_links, lead_named
from .transport_problem import node_values, wiring_of

# Far above rounding, and far below the width of any resonance that double precision resolves.
_DAMPING = 2.0**-40
_LEAST_WEIGHT = 2.0**-6  # Less damping would be lost in rounding.
_ROUNDING = 1e-14
_RESIDUAL = 1e-12
_MOST_SOLVES = 30


@also_takes("network s_matrices leads", "by energy link_phases")
def wave_function(system: System, lead: str, channel: int | None = None) -> np.ndarray:
    """Return the stationary wave for a unit amplitude in each incoming channel of one lead.

    A link that is both an incoming and an outgoing lead link, as on an opened periodic boundary,
    holds what *leaves*: the entry of `smatrix`. What enters there is 1 in the channel that is fed
    and 0 in the others. Bound states that the lead does not reach stay empty.

    Parameters
    ----------
    lead : str
        The name of the lead that the wave comes from.
    channel : int, optional
        Return only the row of this channel.

    Returns
    -------
    ndarray of shape (n_incoming channels of lead, n_links)

    Raises
    ------
    SingularNetworkError
        If the lead feeds a state that does not decay, so that no stationary wave exists.
    """
    n_links = system.network.n_links if system.blocks else system.operator.shape[0]
    every = Lead(*lead_links(system.leads, n_links))
    fed, along = _fed_links(system.leads, lead, channel), system.propagation
    if system.blocks and is_large(n_links):  # This saves assembling the operator.
        wiring = wiring_of(system.network, system.leads)
        values = node_values(wiring, system.blocks)
        if (waves := regular_waves(wiring, values, factors_of(system), fed)) is None:
            waves = _damped_waves(system.operator, every, fed, along and along.length)
    else:
        waves = stationary_waves(system.operator, every, fed, along and along.length)
    return waves if channel is None else waves[0]


def factors_of(system: System) -> np.ndarray:
    """Return the `link_factors` of a system, one for each link."""
    shape, phases = (system.network.n_links,), system.link_phases
    phases = np.zeros(1) if phases is None else as_phases(phases, shape)
    return np.full(
        shape, link_factors(as_real(system.energy, "energy"), phases, system.propagation)
    )


def stationary_waves(S: sparse.csr_array, leads: Lead, fed: np.ndarray, length: Any) -> np.ndarray:
    """Return the wave from each `fed` link. `length` is that of each link, or None if all are 1.

    A bound state is empty if its overlap with the wave is 0 along the whole length of the links.
    That is the limit of the wave at energies beside it.
    """
    n_links, waves = S.shape[0], None
    if is_large(n_links) and (nodes := find_nodes(S.tocoo(), leads.incoming, leads.outgoing)):
        waves = regular_waves(*nodes, None, fed)
    return _damped_waves(S, leads, fed, length) if waves is None else waves


@single_threaded_blas()
def _damped_waves(S: sparse.csr_array, leads: Lead, fed: np.ndarray, length: Any) -> np.ndarray:
    """Return `stationary_waves` of any network, with bound states or narrow resonances."""
    n_links, incoming, outgoing = S.shape[0], leads.incoming, leads.outgoing
    bulk = bulk_links(n_links, incoming, outgoing)
    waves = np.zeros((len(fed), n_links), dtype=complex)
    waves[np.arange(len(fed)), fed] = 1
    uneven = length is not None and len(bulk) and np.ptp(length[bulk])
    weights = length[bulk] / length[bulk].mean() if uneven else 1.0
    if not (len(bulk) and len(fed)) or _fill_bulk(waves, S[bulk], bulk, fed, weights):
        waves[:, outgoing] = (S[outgoing] @ waves.T).T
    else:
        equations = Equations.from_matrix(S.tocoo(), incoming, outgoing)
        channels = np.argmax(incoming[:, None] == fed, axis=0)
        waves.T[bulk], waves.T[outgoing] = resonant_waves(equations, channels, weights)
    return waves


def _fill_bulk(
    waves: np.ndarray, rows: sparse.csr_array, bulk: np.ndarray, fed: np.ndarray, weights: Any
) -> bool:
    """Solve for the bulk, and return whether double precision was enough."""
    inside, sources = rows[:, bulk], rows[:, fed].tocsc()
    factors = _factorize(inside, weights)
    for number, wave in enumerate(waves):
        source = sources[:, [number]].toarray().ravel()
        if (found := _stationary(inside, factors, source, weights)) is None:
            return False
        wave[bulk] = found
    return True


def _fed_links(leads: Mapping[str, Lead], lead: str, channel: int | None) -> np.ndarray:
    links = lead_named(leads, lead).incoming
    if channel is None:
        return links
    if as_count(channel, "channel", 0) >= len(links):
        raise InputError(
            f"Lead {lead!r} has {len(links)} incoming channels, numbered from 0; got {channel}."
        )
    return links[[channel]]


def _factorize(inside: sparse.csr_array, weights: Any) -> Solver:
    """Factorize ``1 + δ weights - S_bb``, which is regular for any network without gain."""
    if np.ndim(weights):
        inside = inside - sparse.diags_array(_damping(weights) - _DAMPING)
    try:
        return shifted_solver(inside, 1 + _DAMPING)
    except RuntimeError as error:
        if "singular" not in str(error):
            raise
        raise SingularNetworkError(
            "Gain exactly sustains a state of the network. Lower it, or change the energy."
        ) from None


def _damping(weights: Any) -> Any:
    return _DAMPING * np.maximum(weights, _LEAST_WEIGHT)


@np.errstate(over="ignore", invalid="ignore")
def _stationary(
    inside: sparse.csr_array, factors: Solver, source: np.ndarray, weights: Any
) -> np.ndarray | None:
    """Solve ``(1 - S_bb) ψ = source``: iterative refinement takes the damping out again.

    Return None if the source feeds a state that lives too long for that.
    """
    wave, residual = np.zeros_like(source), source
    for _ in range(_MOST_SOLVES):
        wave += factors.solve(residual)
        residual = source - wave + inside @ wave
        if norm(residual) <= _ROUNDING * (1 + norm(wave)):
            break
    for _ in range(_MOST_SOLVES):
        if (bound := _bound_part(factors, wave, weights)) is None:
            break
        wave -= bound
    residual = source - wave + inside @ wave
    solved = norm(residual) <= _RESIDUAL + _ROUNDING * norm(wave)
    # One more solve multiplies each state in the wave by its lifetime.
    short_lived = (
        norm(factors.solve(weights * wave)) <= sensitivity_limit(len(wave)) * norm(wave) + 1
    )
    return wave if solved and short_lived and np.isfinite(norm(wave)) else None


def _bound_part(factors: Solver, wave: np.ndarray, weights: Any) -> np.ndarray | None:
    """Return what rounding has put into bound states, or None if that is nothing.

    Powers of ``δ (1 + δ - S_bb)⁻¹`` tend to the projector on the states with ``S_bb ψ = ψ``.
    """
    part, damping = wave, _DAMPING * weights
    for _ in range(_MOST_SOLVES):
        previous, part, damping = part, factors.solve(damping * part), _damping(weights)
        if norm(part) <= _ROUNDING * (1 + norm(wave)):
            return None
        if norm(part - previous) <= 0.01 * norm(part):
            break
    return part


@also_takes("network s_matrices", "leads by energy link_phases")
def propagate(system: System, start: ArrayLike, steps: int) -> np.ndarray:
    """Launch a pulse, and step it through the network.

    Parameters
    ----------
    system : System
        Periodic directions wrap round. Amplitude shows on an outgoing lead link for one step, and
        is then gone. A pulse that starts on an incoming lead link enters the network, even if
        that link is outgoing too.
    start : int or array of shape (n_links,)
        The link that holds the pulse, or its amplitude on every link.
    steps : int
        The number of passages through a node.

    Returns
    -------
    ndarray of shape (steps + 1, n_links)
        The amplitudes after each step, beginning with `start`.
    """
    require_unit_lengths(system, "A pulse")
    S, leads = system.operator, system.leads
    shape = as_count(steps, "steps", 0) + 1, S.shape[0]
    require_memory(shape[0] * shape[1], f"A history of {steps:,} steps", "Take fewer steps")
    history = np.empty(shape, dtype=complex)
    history[0] = _as_pulse(start, S.shape[0])
    for step in range(steps):
        history[step + 1] = pulse_step(S, history[step], leads, launch=step == 0)
    return history


lead_waves = twin(wave_function, "lead_waves", "S leads")


def pulse_history(
    S: sparse.csr_array, start: ArrayLike, steps: int, leads: Mapping[str, Lead] | None = None
) -> np.ndarray:
    """Return `propagate` for a `step_operator`."""
    return propagate(operator_system(S, leads=leads), start, steps)


def pulse_step(
    S: sparse.csr_array,
    amplitudes: ArrayLike,
    leads: Mapping[str, Lead] | None = None,
    *,
    launch: bool = False,
) -> np.ndarray:
    """Return a pulse one step later. Set `launch` for the first step, when leads may feed it."""
    pulse = _as_pulse(amplitudes, S.shape[0])
    if not leads:
        return _finite(S @ pulse)
    incoming, outgoing = lead_links(leads, len(pulse))
    pulse[np.setdiff1d(outgoing, incoming) if launch else outgoing] = 0
    pulse = S @ pulse
    pulse[np.setdiff1d(incoming, outgoing)] = 0
    return _finite(pulse)


def _as_pulse(start: Any, n_links: int) -> np.ndarray:
    """Return fresh amplitudes, from amplitudes or from the id of a link."""
    given = as_array(start, "The pulse")
    if given.ndim == 0 and given.dtype.kind in "iu" and 0 <= given < n_links:
        return (np.arange(n_links) == given).astype(complex)
    if given.shape != (n_links,) or given.dtype.kind not in "biufc":
        got = f"shape {given.shape}" if given.ndim else repr(start)
        raise InputError(
            f"A pulse is a link id from 0 to {n_links - 1}, or {n_links} amplitudes; got {got}."
        )
    return _finite(given).astype(complex)


def _finite(pulse: np.ndarray) -> np.ndarray:
    if not np.isfinite(pulse).all():
        raise InputError(
            "The amplitudes of the pulse are not finite. With gain, take fewer steps or rescale."
        )
    return pulse
