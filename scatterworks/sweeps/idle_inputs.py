"""Warn of the inputs of a sweep that cannot change its rows.

Where a model is faulty these checks say nothing, because the sweep itself will refuse it.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import product

from ..errors import InputError, warn
from ..measures import Measure
from ..model import Model
from ..model.build import used_values
from ..model.experiment import is_disordered
from ..model.usage import names_in_use
from ..phrases import listing, quoted
from .grid import Axes


def warn_of_idle_parameters(model: Model, measure: Measure, names: Iterable[str]) -> None:
    """Warn of each of these parameters on which the measure does not depend."""
    with suppress(InputError):
        for name in (model.parameter(given).name for given in names):
            if name not in measure.uses(model):
                warn(f"The parameter {quoted(name)} has no effect: {_why(model, measure, name)}")


def _why(model: Model, measure: Measure, name: str) -> str:
    if name not in names_in_use(model):
        return "nothing in the model uses it. Use it in an expression, or leave it out."
    step = measure.step_in(model)
    later = [text for after in model.steps[step:] if after.enabled for text in after.texts()]
    if used_values(later, {name: 0}):
        return (
            f"{quoted(measure.name)} is taken at step {step}, and only later steps use it. "
            "Raise the view's spectrum.step, or leave it out."
        )
    return f"{quoted(measure.name)} reads no part of the model that uses it. Leave it out."


def warn_of_idle_randomness(
    model: Model, measure: Measure, axes: Axes, samples: int, seed: int | None
) -> None:
    """Warn of several samples, or of a seed, where no point of the sweep has disorder."""
    given = [f"{samples:,} samples"] * (samples > 1) + [f"the seed {seed}"] * (seed is not None)
    if not given:
        return
    idle = f"so asking for {' and '.join(given)} has no effect"
    if not measure.disordered:
        warn(
            f"The observable {quoted(measure.name)} has no disorder: it is that of the clean "
            f"network, {idle}. Leave that out, or choose another observable."
        )
    elif _is_clean(model, axes):
        warn(f"The model has no disorder at these values, {idle}. Leave that out, or add disorder.")


def _is_clean(model: Model, axes: Axes) -> bool:
    fixed = model.values
    used = used_values(model.disorder.formulas().values(), fixed)
    names = [name for name in axes if name in used]
    grid = product(*(axes[name].tolist() for name in names))
    points = (dict(zip(names, values, strict=True)) for values in grid)
    try:
        return not any(is_disordered(model, fixed | point) for point in points)
    except InputError:
        return False


def warn_of_idle_view(model: Model, measure: Measure, keys: Iterable[str]) -> None:
    """Warn of each of these keys of the view that the observable does not read."""
    read = measure.settings(model)
    for key in keys:
        part, _, setting = key.partition(".")
        if part == measure.name:
            key = f"{measure.place(setting, model) or part}.{setting}"
        if key not in read:
            others = f"only {listing(read)}" if read else "nothing"
            warn(
                f"The setting {key} has no effect: {quoted(measure.name)} reads {others} of the "
                "view. Leave it out, or choose another observable."
            )
