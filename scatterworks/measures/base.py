"""What every measure has: settings, a table, and a place in the app and in the script."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd

from ..errors import ModelError
from ..expressions.numeric import real
from ..expressions.tokens import plain_name
from ..figures import Figure
from ..model import Model
from ..model.build import Stage, network_at, stage_at
from ..model.experiment import Experiment
from ..model.forms import Control, control, fields_with
from ..model.parts import Formula, Part
from ..model.usage import names_in_use
from ..observables.system import System
from ..phrases import choices, quoted

# Columns, where a single value stands for a column of it. A DataFrame would take longer to make
# than a small network to solve.
Rows = Mapping[str, Any]

# For some settings, the attributes of their `Control`, or None to leave one out of the form.
Shows = dict[str, Any]

M = TypeVar("M", bound="Measure")

MEASURES: dict[str, type["Measure"]] = {}
_NO_PHYSICS = "title", "lesson", "view", "parameters"
# Up to this many links the solver never uses its compiled kernels.
_ALWAYS_DENSE = 128


class Effort(NamedTuple):
    """Whether work can follow a slider, whether in a thread, and how large it is, in words."""

    live: bool
    light: bool
    size: str


class Measure(Part):
    """A table for each `System`. A subclass with a ``name`` registers itself.

    Its fields are its settings: keys of ``view.measures.NAME`` in a model file, ``--view NAME.KEY``
    on the command line, and a form in the app.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    # The columns, with their axis labels, whose first row can be plotted against parameters.
    scalars: ClassVar[dict[str, str]] = {}
    # The tab that shows its `chart`, its word in the `kind` of that tab's view, and its rank there.
    tab: ClassVar[str] = ""
    kind: ClassVar[str]
    rank: ClassVar[int] = 100
    # Parts of the view that hold its settings, where they have a key of the same name.
    homes: ClassVar[tuple[str, ...]] = ()
    # The settings that change its chart, and not its table.
    for_chart: ClassVar[tuple[str, ...]] = ()
    one_row: ClassVar[bool] = False
    # Whether it needs the lead matrix, which is then found for many samples at once.
    reduces: ClassVar[bool] = False
    # Whether its table reads only the leads and their matrix, and that may be a stack. Each column
    # then has a first axis for the stack, unless it is the same for all. Such a table must not
    # warn, since nothing would tell at which point.
    stacks: ClassVar[bool] = False
    # What its table of one matrix in a stack costs, in links solved.
    overhead: ClassVar[int] = 0
    # The links from which it uses the compiled kernels for anything but the lead matrix.
    compiled_from: ClassVar[int | None] = None
    # Whether samples can differ.
    disordered: ClassVar[bool] = True
    # Whether it finds all levels, which limits the size.
    dense: ClassVar[bool] = False
    # Whether a plot shows the mean of the samples, as whole numbers need, in place of the median.
    averaged: ClassVar[bool] = False
    # The axis of a plot ends on multiples of this. With whole numbers, it also includes 0.
    grain: ClassVar[float] = 1
    # The scalar that the app plots beside the others at first.
    companion: ClassVar[str | None] = None

    def __init_subclass__(cls, name: str = "", kind: str = "", **options: Any) -> None:
        super().__init_subclass__(**options)
        if name:
            cls.name, cls.kind, MEASURES[name] = name, kind or name, cls

    def table(self, system: System) -> Rows:
        """Measure one system."""
        raise NotImplementedError

    def chart(self, system: System) -> Figure:
        """Show one system, if the measure has a ``tab``."""
        raise NotImplementedError

    @classmethod
    def place(cls, setting: str, model: Model) -> str:
        """Return the part of the view that holds a setting, or nothing for ``measures.NAME``."""
        return next((h for h in cls.homes if hasattr(getattr(model.view, h), setting)), "")

    @classmethod
    def of(cls, model: Model) -> Self:
        """Return the measure with the settings in a model's view."""
        view, places = model.view, {key: cls.place(key, model) for key in cls.model_fields}
        at_home = {key: getattr(getattr(view, h), key) for key, h in places.items() if h}
        return cls.checked(view.measures.get(cls.name, {}) | at_home)

    def stored(self, model: Model, **settings: Any) -> Model:
        """Return the model with some settings changed in its view."""
        view, changed = model.view, self.replace(**settings)
        for key in settings:
            home, value = self.place(key, model), {key: getattr(changed, key)}
            if home:
                view = view.replace(**{home: getattr(view, home).replace(**value)})
            else:
                own = view.measures.get(self.name, {}) | value
                view = view.replace(measures=view.measures | {self.name: own})
        return model.replace(view=view)

    def settings(self, model: Model) -> dict[str, Any]:
        """Return the settings that the table depends on, under keys such as ``spectrum.step``."""
        read = {key: value for key, value in self if key not in self.for_chart}
        return {f"{self.place(key, model) or self.name}.{key}": read[key] for key in read}

    def heading(self, column: str, swept: Collection[str]) -> str:
        """Return what a sweep calls a column: ``NAME_COLUMN`` if a parameter has its name."""
        return self.heading(f"{self.name}_{column}", swept) if column in swept else column

    def fitted(self, model: Model, stage: Stage) -> Self:
        """Fall back on what the model has. The app does, and shows on what; a table refuses."""
        return self

    def plotted(self) -> Self:
        """Return the measure for a plot against parameters, which reads only its first row."""
        return self

    def settled(self, models: Iterable[Model]) -> Self:
        """Return the measure with the same columns for all of a sweep, given some of its points."""
        return self

    def step_in(self, model: Model) -> int:
        """Return the step whose network is measured."""
        return len(model.steps)

    def reads(self, model: Model) -> Model:
        """Return the model without the parts that the result does not depend on."""
        return model

    def uses(self, model: Model) -> set[str]:
        """Return the parameters that the result depends on."""
        read = self.reads(model)
        steps = [step for step in read.steps if step.enabled]
        leads: Any = read.leads if read.leads.kind == "query" else {}
        used = names_in_use(read.replace(steps=steps, leads=leads))
        return model.values.keys() & used | self.mentions(model)

    def mentions(self, model: Model) -> set[str]:
        """Return the parameters whose names occur in its settings."""
        own = plain_name(" ".join(value for _, value in self if isinstance(value, str)))
        return {name for name in model.values if name in own}

    def key(self, model: Model, without: Collection[Any] = ()) -> tuple[Any, ...]:
        """Return all that the result depends on, apart from some parameters."""
        return self._key(self.reads(model), self.uses(model) - {*without})

    def _key(self, read: Model, used: Collection[str]) -> tuple[Any, ...]:
        parts = (value for field, value in read if field not in _NO_PHYSICS)
        return self.name, self, *parts, *(item for item in read.values.items() if item[0] in used)

    def cost(self, model: Model) -> float:
        """Return the work of one sample, in links solved."""
        return network_at(model, self.step_in(model)).n_links

    def uses_kernels(self, model: Model) -> bool:
        """Whether it uses the compiled kernels. A sweep waits for them, so that all rows do."""
        least = _ALWAYS_DENSE + 1 if self.reduces else self.compiled_from
        return least is not None and network_at(model, self.step_in(model)).n_links >= least

    def effort(self, model: Model) -> Effort:
        """Judge the work of its chart."""
        n_links = network_at(model, self.step_in(model)).n_links
        return Effort(n_links <= 17_000, n_links <= 3_000, f"The network has {n_links:,} links.")

    def systems(self, model: Model, samples: Sequence[int]) -> Iterable[System]:
        """Return what is measured for each sample."""
        return Experiment(model).systems(samples, solved=self.reduces)

    def system(self, model: Model) -> System:
        """Return the first sample."""
        return next(iter(self.systems(model, [0])))

    def rows(self, model: Model, samples: Sequence[int]) -> Rows:
        """Return the table of some samples, with the column ``sample`` first."""
        tables = zip(samples, map(self.table, self.systems(model, samples)), strict=True)
        return stacked([columns({"sample": sample, **table}) for sample, table in tables])

    def stacked_rows(self, system: System, samples: np.ndarray) -> Rows:
        """Return `rows` for a system with a stack of lead matrices, one for each sample."""
        table = {"sample": samples if self.one_row else samples[:, None], **self.table(system)}
        filled = np.broadcast_arrays(*table.values())
        return {name: column.ravel() for name, column in zip(table, filled, strict=True)}

    def figure(self, model: Model) -> Figure:
        """Return what its tab shows."""
        return self.chart(self.system(model))

    def shown(self, model: Model, stage: Stage) -> Shows:
        """Say how the form differs from its fields. ``stage`` holds the network measured."""
        return {}

    def controls(self, model: Model, stage: Stage) -> Iterator[Control]:
        """Describe its form."""
        shown = self.shown(model, stage)
        ways = ((name, shown.get(name, {})) for name in type(self).model_fields)
        return (control(self, name, **how) for name, how in ways if how is not None)

    def check(self, model: Model, stage: Stage) -> None:
        """Refuse a typed setting that cannot be used, without solving anything."""
        for name in fields_with(type(self), Formula):
            real(getattr(self, name) or "0", model.values)

    def code(self, model: Model, sample: str = "0", values: str = "") -> str:
        """Return the call by which an exported script gets the table of a sample."""
        system = ", ".join(filter(None, [self._system_code(model, sample), values]))
        given = self.model_dump(exclude_defaults=True, exclude={*self.for_chart, "step"})
        settings = "".join(f", {key}={value!r}" for key, value in given.items())
        return f"sw.measure({self.name!r}, make_system({system}){settings})"

    def _system_code(self, model: Model, sample: str) -> str:
        return sample

    def value_code(self, model: Model, column: str, values: str) -> str:
        """Return the script's expression for what is plotted of ``sample``."""
        return f"{self.code(model, 'sample', values)}[{column!r}].astype(float)[0]"

    def script(self, model: Model) -> Iterator[str]:
        """Yield the lines with which an exported script prints what its tab shows."""
        yield f"print({self.code(model)})"


def measure_named(name: str) -> type[Measure]:
    """Look a measure up."""
    if name not in MEASURES:
        advice = choices(name, sorted(MEASURES), "observables")
        raise ModelError(f"There is no observable {quoted(name)}. {advice}")
    return MEASURES[name]


def measures_in(tab: str) -> dict[str, type[Measure]]:
    """Return the measures that a tab shows, by their kind."""
    return {m.kind: m for m in sorted(MEASURES.values(), key=lambda m: m.rank) if m.tab == tab}


def measure_in(model: Model, tab: str) -> Measure:
    """Return the measure that the model's view has chosen in the tab of spectra or of waves."""
    kinds = measures_in(tab)
    return kinds.get(getattr(model.view, tab).kind, next(iter(kinds.values()))).of(model)


def fitted(measure: M, model: Model) -> M:
    """Return a measure as the app takes it, after building the network that it needs."""
    return measure.fitted(model, stage_at(model, measure.step_in(model)))


def columns(rows: Rows) -> dict[str, Any]:
    """Repeat single values to the length of the other columns."""
    length = max((len(value) for value in rows.values() if np.ndim(value)), default=1)
    return {name: v if np.ndim(v) else np.full(length, v) for name, v in rows.items()}


def frame(rows: Rows) -> pd.DataFrame:
    """Return rows as a DataFrame."""
    return pd.DataFrame(columns(rows))


def stacked(pieces: Sequence[Rows]) -> Rows:
    """Join the rows of one measure."""
    first = pieces[0]
    plain = not any(isinstance(c, pd.api.extensions.ExtensionArray) for c in first.values())
    if plain and all(piece.keys() == first.keys() for piece in pieces):
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in first}
    joined = pd.concat(map(pd.DataFrame, pieces), ignore_index=True)
    return {name: column.array for name, column in joined.items()}
