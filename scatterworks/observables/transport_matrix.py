"""The scattering matrix between leads, and what follows from it."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any

import numpy as np

from .transport_leads import Lead, lead_named


class SMatrix:
    """The scattering matrix between the leads of a network, as returned by `smatrix`.

    Methods take the names of leads, first where the wave goes and then where it comes from.

    For an array of energies it is a stack: `data` and the result of every method start with the
    axes of that array, and ``smatrix[i]`` is the matrix at one energy.

    Attributes
    ----------
    data : ndarray
        The complex amplitudes ``data[out, in]``.
    leads : dict
        ``{name: Lead}``, in the order of the blocks of `data`.
    """

    _rounding_loss: Any = 0.0
    """What a channel may lose or gain only because the nodes' matrices were given to few digits."""

    def __init__(self, data: np.ndarray, leads: Mapping[str, Lead]) -> None:
        self.data = data
        self.leads = dict(leads)

    def __repr__(self) -> str:
        *stack, n_out, n_in = self.data.shape
        size = "".join(f"{n} × " for n in stack) + f"{n_out} outgoing × {n_in} incoming"
        return f"<SMatrix: {size} channels, leads {list(self.leads)}>"

    def __getitem__(self, index: Any) -> "SMatrix":
        if not (stack := self.data.shape[:-2]):
            raise TypeError("This SMatrix is for one energy. Its amplitudes are in `data`.")
        index = index if isinstance(index, tuple) else (index,)
        part = SMatrix(self.data[*index, :, :], self.leads)
        part._rounding_loss = np.broadcast_to(self._rounding_loss, stack)[index]
        return part

    @property
    def outgoing(self) -> np.ndarray:
        """The link id of each row of `data`: lead by lead, each in its own order."""
        return np.concatenate([lead.outgoing for lead in self.leads.values()])

    @property
    def incoming(self) -> np.ndarray:
        """The link id of each column of `data`: lead by lead, each in its own order."""
        return np.concatenate([lead.incoming for lead in self.leads.values()])

    def submatrix(self, to: str, from_: str) -> np.ndarray:
        """Return the amplitudes from the channels of lead `from_` (columns) to those of `to`."""
        return self.data[..., self._channels(to, "outgoing"), self._channels(from_, "incoming")]

    def transmission(self, to: str, from_: str) -> Any:
        """Return ``Tr t†t``, the conductance in e²/h; for one lead twice, its reflection."""
        block = self.submatrix(to, from_)
        return _plain(np.sum(block.real**2 + block.imag**2, axis=(-2, -1)))

    def conductance_matrix(self) -> np.ndarray:
        """Return ``G`` with ``I = G V``, in e²/h and in the order of `leads`.

        Off the diagonal, ``G[i, j]`` is minus the transmission from lead ``j`` to lead ``i``. The
        diagonal makes each column sum to zero. The rows do too if the network is unitary and
        each lead has as many incoming channels as outgoing ones.
        """
        unit = np.eye(len(self.leads))
        flow = np.zeros(self.data.shape[:-2] + unit.shape)
        for (i, to), (j, from_) in permutations(enumerate(self.leads), 2):
            flow[..., i, j] = self.transmission(to, from_)
        return unit * flow.sum(axis=-2, keepdims=True) - flow

    def transmission_eigenvalues(self, to: str, from_: str) -> np.ndarray:
        """Return the eigenvalues of ``t†t``, one per channel of `from_`, largest first."""
        block = self.submatrix(to, from_)
        eigenvalues = np.zeros((*block.shape[:-2], block.shape[-1]))
        eigenvalues[..., : min(block.shape[-2:])] = np.linalg.svd(block, compute_uv=False) ** 2
        return eigenvalues

    def fano_factor(self, to: str, from_: str) -> Any:
        """Return the shot noise ``Σ T(1 - T) / Σ T``, or NaN if nothing is transmitted."""
        eigenvalues = self.transmission_eigenvalues(to, from_)
        with np.errstate(invalid="ignore"):
            return _plain(np.sum(eigenvalues * (1 - eigenvalues), -1) / eigenvalues.sum(-1))

    def _channels(self, name: str, side: str) -> slice:
        size = len(getattr(lead_named(self.leads, name), side))
        before = list(self.leads.values())[: list(self.leads).index(name)]
        start = sum(len(getattr(lead, side)) for lead in before)
        return slice(start, start + size)


def _plain(values: np.ndarray) -> Any:
    return values if values.ndim else float(values)
