"""The model: one immutable document from which every result follows."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ..errors import warn
from ..network import Network
from ..observables import SMatrix
from ..saving import save_files
from . import files
from .bands import Bands
from .build import all_steps, network_at, require_same_ids
from .cell import Cell
from .conductance import Experiment
from .display import model_html
from .errors import ModelError, choices, quoted
from .importing import network_fields
from .limits import require_within
from .parts import Formula, Part, Text
from .settings import Disorder, Index, Leads, Matrices, Parameter, View
from .steps import Step
from .syntax import plain_name

if TYPE_CHECKING:
    from .problems import Problem


class Model(Part):
    """A cell, the steps that build a network from it, its matrices and its leads.

    The fields are those of a model file. Get a model from `load_model`, and vary it with
    `with_values`.
    """

    title: Text = "Untitled"
    lesson: Text = ""
    cells: Annotated[tuple[Cell, ...], Field(min_length=1)] = (Cell(),)
    steps: tuple[Step, ...] = ()
    parameters: Annotated[tuple[Parameter, ...], Field(max_length=500)] = ()
    matrices: Matrices = Matrices()
    leads: Leads = Leads()
    disorder: Disorder = Disorder()
    energy: Formula = "0"
    flux: Formula = "0"
    seed: Index = 0
    view: View = View()

    @model_validator(mode="after")
    def _check(self) -> Self:
        n_steps = len([*all_steps(self.steps)])
        require_within("steps", n_steps, "The model has {} steps", "Remove some")
        for noun, parts in (("cells", self.cells), ("parameters", self.parameters)):
            seen: set[str] = set()
            for part in parts:
                if part.name in seen:
                    raise ModelError(f"Two {noun} are named {quoted(part.name)}. Rename one.")
                seen.add(part.name)
        return self

    @property
    def values(self) -> dict[str, float]:
        """The value of each parameter, by name."""
        return {p.name: int(p.value) if p.integer else p.value for p in self.parameters}

    def parameter(self, name: str) -> Parameter:
        """Return a parameter by name; ``θ`` and ``theta`` are the same."""
        for parameter in self.parameters:
            if parameter.name == plain_name(name):
                return parameter
        raise ModelError(
            f"The model has no parameter {quoted(name)}. {choices(name, self.values, 'parameters')}"
        )

    def with_values(self, values: Mapping[str, float] | None = None, /, **named: float) -> Self:
        """Return the model with other parameter values, as in ``model.with_values(L=32)``."""
        changed = {}
        for name, value in {**(values or {}), **named}.items():
            parameter = self.parameter(name)
            changed[parameter.name] = parameter.with_value(value)
        return self.replace(parameters=[changed.get(p.name, p) for p in self.parameters])

    def network(self, step: int | None = None) -> Network:
        """Return the network after a step: 0 is the cell, and the default is the last step."""
        network = network_at(self._vetted(step), step)
        # The built network is cached and shared, and a `Network` can be edited in place.
        return Network(
            network.canonical_links,
            network.link_map,
            network.node_labels,
            network.link_labels,
            network.lattice_vectors,
        )

    def smatrix(self, sample: int = 0, *, solver: str = "auto") -> SMatrix:
        """Return the scattering matrix between the leads, for one disorder sample."""
        return Experiment(self._vetted(), solver=solver).solve([sample])[0]

    def conductance(self, sample: int = 0) -> float:
        """Return the conductance from source to drain in e²/h, for one disorder sample."""
        return float(Experiment(self._vetted()).conductances([sample])[0])

    def quasienergies(self, k: Any = None, *, step: int = 0) -> np.ndarray:
        """Return the sorted quasienergies after a step, at one ``k`` or an array of them."""
        return Bands(self._vetted(step), step).at(k)

    def problems(self) -> "list[Problem]":
        """Return what is missing or suspect in the model, errors first, as the app lists it.

        Each has a ``level`` (``"error"``, ``"warning"`` or ``"note"``) and a ``text``. Where it
        has a place, ``nodes`` and ``links`` are ids in the network after ``step``.
        """
        from .problems import problems_of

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
        return model_html(self)

    def to_json(self) -> str:
        """Return the text of the model file."""
        return files.write(self)

    @classmethod
    def from_json(cls, data: str | bytes) -> Self:
        """Read the content of a model file, of this or any earlier format version."""
        return cls.checked(files.read(data))

    @classmethod
    def from_network(cls, network: Network) -> Self:
        """Make a model of a network, for example to open it in the app. Ids and ports are kept."""
        return cls.checked(network_fields(network))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model file. If that fails, an earlier file of that name is left whole."""
        save_files({Path(path): self.to_json().encode()})
