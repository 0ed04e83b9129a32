"""Warn of the inputs of a sweep that cannot change its rows.

Where a model is faulty these checks say nothing, because the sweep itself will refuse it.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import product
from operator import attrgetter

from ..errors import InputError, warn
from .build import used_values
from .conductance import is_disordered
from .document import Model
from .edits import names_in_use
from .errors import listing, quoted
from .observables import observable_named
from .syntax import parse, plain_name

# These keys of the view hold points of the Brillouin zone, and these an expression or a query.
_WAVE_VECTORS = ("spectrum.path", "waves.k")
_EXPRESSIONS = ("sweep.length", "waves.near", "waves.start")


def warn_of_idle_parameters(model: Model, observable: str, names: Iterable[str]) -> None:
    """Warn of each of these parameters on which the observable does not depend."""
    with suppress(InputError):
        for name in (model.parameter(given).name for given in names):
            if not _depends_on(model, observable, name):
                warn(f"The parameter {quoted(name)} has no effect: {_why(model, observable, name)}")


def _depends_on(model: Model, observable: str, name: str) -> bool:
    measured = observable_named(observable)
    read = measured.reads(model)
    read = read.replace(
        steps=[step for step in read.steps if step.enabled],
        leads=read.leads if read.leads.kind == "query" else {},
    )
    settings = {key: attrgetter(key)(model.view) for key in measured.view}
    texts = {key: text for key, text in settings.items() if isinstance(text, str)}
    return (
        name in names_in_use(read)
        or any(name in parse(texts[key]).names for key in _EXPRESSIONS if key in texts)
        or any(name in plain_name(texts[key]) for key in _WAVE_VECTORS if key in texts)
    )


def _why(model: Model, observable: str, name: str) -> str:
    if name not in names_in_use(model):
        return "nothing in the model uses it. Use it in an expression, or leave it out."
    step = model.view.spectrum.step
    later = [text for after in model.steps[step:] if after.enabled for text in after.texts()]
    if "spectrum.step" in observable_named(observable).view and used_values(later, {name: 0}):
        return (
            f"{quoted(observable)} is taken at step {step}, and only later steps use it. "
            "Raise the view's spectrum.step, or leave it out."
        )
    return f"{quoted(observable)} reads no part of the model that uses it. Leave it out."


def warn_of_idle_randomness(
    model: Model, observable: str, axes: dict[str, list[float]], samples: int, seed: int | None
) -> None:
    """Warn of several samples, or of a seed, where no point of the sweep has disorder."""
    given = [f"{samples:,} samples"] * (samples > 1) + [f"the seed {seed}"] * (seed is not None)
    if not given:
        return
    idle = f"so asking for {' and '.join(given)} has no effect"
    if not observable_named(observable).disordered:
        warn(
            f"The observable {quoted(observable)} has no disorder: it is that of the clean "
            f"network, {idle}. Leave that out, or choose another observable."
        )
    elif _is_clean(model, axes):
        warn(f"The model has no disorder at these values, {idle}. Leave that out, or add disorder.")


def _is_clean(model: Model, axes: dict[str, list[float]]) -> bool:
    fixed = model.values
    used = used_values([model.disorder.phases, model.disorder.signs], fixed)
    names = [name for name in axes if name in used]
    grid = product(*(axes[name] for name in names))
    points = (dict(zip(names, values, strict=True)) for values in grid)
    try:
        return not any(is_disordered(model, fixed | point) for point in points)
    except InputError:
        return False


def warn_of_idle_view(model: Model, observable: str, keys: Iterable[str]) -> None:
    """Warn of each of these keys of the view that the observable does not read."""
    read = observable_named(observable).view
    for key in keys:
        if key not in read:
            others = f"only {listing(read)}" if read else "nothing"
            warn(
                f"The setting {key} has no effect: {quoted(observable)} reads {others} of the "
                "view. Leave it out, or choose another observable."
            )
