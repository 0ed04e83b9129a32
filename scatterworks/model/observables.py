"""What a sweep can measure. An observable turns a model and its samples into tidy rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from .conductance import Experiment
from .document import Model
from .errors import ModelError, choices, quoted
from .spectra import path_spectrum, spectrum_step


@dataclass(frozen=True)
class Observable:
    """``measure`` gives a table that starts with ``sample``; ``step`` is the one it looks at."""

    measure: Callable[[Model, Sequence[int]], pd.DataFrame]
    step: Callable[[Model], int | None] = lambda model: None
    # What the rows depend on among the view's settings.
    settings: Callable[[Model], object] = lambda model: None


def _conductance(model: Model, samples: Sequence[int]) -> pd.DataFrame:
    return pd.DataFrame({"sample": samples, "conductance": Experiment(model).conductances(samples)})


def _spectrum(model: Model, samples: Sequence[int]) -> pd.DataFrame:
    table = path_spectrum(model).table()
    return pd.concat(pd.DataFrame({"sample": sample, **table}) for sample in samples)


OBSERVABLES = {
    "conductance": Observable(_conductance),
    "spectrum": Observable(
        _spectrum,
        step=spectrum_step,
        settings=lambda model: (spectrum_step(model), model.view.spectrum.path),
    ),
}


def observable_named(name: str) -> Observable:
    """Look an observable up."""
    if name not in OBSERVABLES:
        raise ModelError(
            f"There is no observable {quoted(name)}. {choices(name, OBSERVABLES, 'observables')}"
        )
    return OBSERVABLES[name]
