"""What can be measured on a model. Each measure is a file here, and registers itself."""

import pkgutil
from importlib import import_module
from typing import Any

import pandas as pd

from ..errors import ModelError
from ..observables.system import System
from .base import MEASURES, Measure, frame, measure_in, measure_named, measures_in

__all__ = ["MEASURES", "Measure", "measure", "measure_in", "measure_named", "measures_in"]

for _module in pkgutil.iter_modules(__path__):
    import_module(f".{_module.name}", __name__)


def measure(name: str, system: System, /, **settings: Any) -> pd.DataFrame:
    """Return the table that `sweep` would give for one system, under that observable's name.

    The settings are those that the observable reads from a model's view, such as ``near``.
    """
    if not isinstance(system, System):
        raise TypeError(f"measure needs a System; got {type(system).__name__}.")
    chosen = measure_named(name).checked(settings)
    if idle := settings.keys() & {"step", *chosen.for_chart}:
        raise ModelError(f"The setting {min(idle)} has no effect on one system. Leave it out.")
    return frame(chosen.table(system))
