"""The model as users meet it: a document that can be solved, checked and saved."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..errors import InputError, ModelError, as_model_error, warn
from ..network import Network
from ..observables import Lead, SMatrix, quasienergies
from ..observables.system import System
from ..saving import save_files
from . import files
from .bands import clean_system, real_momenta, require_dense
from .build import network_at, require_same_ids
from .document import Document
from .experiment import Experiment
from .given import with_matrices, written_leads
from .importing import network_fields
from .replay import history_fields

if TYPE_CHECKING:
    from ..editing.problems import Problem


class Model(Document):
    """A cell, the steps that build a network from it, its matrices and its leads.

    The fields are those of a model file. Get a model from `load_model`, and vary it with
    `with_values`.
    """

    def network(self, step: int | None = None) -> Network:
        """Return the network after a step: 0 is the cell, and the default is the last step."""
        network = network_at(self._vetted(step), step)
        # The built network is cached and shared, and a `Network` can be edited in place.
        return network._replace(link_map=network.link_map.copy())

    def system(self, sample: int = 0) -> System:
        """Return one disorder sample of the final network, with its leads, energy and flux."""
        return next(Experiment(self._vetted()).private_systems([sample]))

    def smatrix(self, sample: int = 0, *, solver: str = "auto") -> SMatrix:
        """Return the scattering matrix between the leads, for one disorder sample."""
        return Experiment(self._vetted(), solver=solver).solve([sample])[0]

    def conductance(self, sample: int = 0) -> float:
        """Return the conductance from source to drain in e²/h, for one disorder sample."""
        return float(Experiment(self._vetted()).conductances([sample])[0])

    def quasienergies(
        self, k: Any = None, *, step: int = 0, window: tuple[float, float] | None = None
    ) -> np.ndarray:
        """Return the sorted quasienergies after a step, at one ``k`` or an array of them.

        With other lengths of links than 1 they do not repeat, and ``window`` is their range.
        """
        require_dense((network := network_at(self, step)).n_links)
        system = clean_system(self._vetted(step), step)
        with as_model_error():
            momenta = np.zeros(network.dim) if k is None else real_momenta(k)
            return quasienergies(system, momenta, window=window)

    def problems(self) -> "list[Problem]":
        """Return what is missing or suspect in the model, errors first, as the app lists it.

        Each has a ``level`` (``"error"``, ``"warning"`` or ``"note"``) and a ``text``. Where it
        has a place, ``nodes`` and ``links`` are ids in the network after ``step``.
        """
        from ..editing.problems import problems_of

        return problems_of(self)

    def _vetted(self, step: int | None = None) -> Self:
        """Return the model, with a warning if a step's ids have come to mean something else."""
        network_at(self, step)
        try:
            require_same_ids(self, step)
        except ModelError as error:
            warn(str(error))
        return self

    def _repr_html_(self) -> str:
        from .display import model_html

        return model_html(self)

    def to_json(self) -> str:
        """Return the text of the model file."""
        return files.write(self)

    def to_link(self) -> str:
        """Return the end of a share link, ``#m=…``, to put after the address of the app."""
        return f"#m={files.pack(self)}"

    def to_script(self) -> str:
        """Return a Python script that rebuilds the model, and prints what its view shows."""
        from ..editing.script.writing import to_script

        return to_script(self)

    @classmethod
    def from_json(cls, data: str | bytes) -> Self:
        """Read the content of a model file, of this or any earlier format version."""
        return cls.checked(files.read(data))

    @classmethod
    def from_network(
        cls,
        network: Network,
        s_matrices: Any = None,
        *,
        by: str | None = None,
        leads: Mapping[str, Lead] | None = None,
        history: bool = False,
    ) -> Self:
        """Make a model of a network, for example to open it in the app. Ids and ports are kept.

        Parameters
        ----------
        network : Network
        s_matrices, by : optional
            Numeric matrices, in any form that `scattering_equations` takes. The model holds the
            same numbers, for which its nodes may gain labels. By default nodes split evenly.
        leads : dict, optional
            ``{name: Lead}``. By default the boundary of axis 0 if links cross it, else open ends.
        history : bool
            Make a step of each operation that made the network, and of edits of its shifts and
            labels. By default the network itself is the cell.

        Warns
        -----
        ResultWarning
            If some or all of the history cannot be shown as steps, and why.
        """
        if not isinstance(network, Network):
            raise InputError(f"A model is made from a Network; got {type(network).__name__}.")
        given: dict[str, Any] = {}
        if s_matrices is not None:
            network, given["matrices"] = with_matrices(network, s_matrices, by)
        elif by is not None:
            raise InputError(f"by={by!r} names the keys of s_matrices. Give s_matrices too.")
        model = cls.checked((history_fields if history else network_fields)(network) | given)
        if leads is None or (isinstance(leads, Mapping) and len(leads) == 0):
            return model
        return model.replace(leads=written_leads(network_at(model), leads))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model file. If that fails, an earlier file of that name is left whole."""
        save_files({Path(path): self.to_json().encode()})
