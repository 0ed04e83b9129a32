"""Multifractal exponents, from samples of a model at its size and at half of it."""

from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np
import pandas as pd

from ..charts import Chart, error_bars, spanning
from ..errors import ModelError
from ..expressions.numeric import real
from ..figures import Figure, Line, Value
from ..model import Model
from ..model.build import used_values
from ..model.forms import Shown
from ..model.parts import Formula
from ..model.steps import Tile
from ..observables.multifractal import ORDERS, multifractal_spectrum
from ..observables.system import System
from ..phrases import counted, fixed, listing
from .base import Effort, Rows, columns, stacked
from .closed import Samples, Statistic, closed_step, distinct_samples


class Multifractal(Statistic, name="multifractal"):
    """Those of the order ``q``, and α₀. Its chart is f(α), from ``samples`` at both sizes."""

    title, tab, rank = "Multifractal", "spectrum", 6
    scalars = {"delta": "multifractal Δq", "alpha0": "multifractal α₀", "f": "multifractal f(αq)"}
    for_chart = ("samples",)

    q: Annotated[Formula, Shown(caption="Order q")] = "2"
    samples: Samples = 20

    def table(self, system: System) -> Rows:
        raise ModelError(
            "Multifractal exponents compare sizes, and one system has only one. Use sweep on the "
            "model, or call multifractal_spectrum."
        )

    def _fitted(self, model: Model, samples: Sequence[int], q: Sequence[float]) -> pd.DataFrame:
        sizes = _sizes(model)
        half = model.with_values({name: size // 2 for name, size in sizes.items()})
        systems = {0.5: self.systems(half, samples), 1.0: self.systems(model, samples)}
        return multifractal_spectrum(systems, q, **self.window(model.values))

    def rows(self, model: Model, samples: Sequence[int]) -> Rows:
        def row(sample: int) -> Rows:
            fit = self._fitted(model, [sample], [real(self.q, model.values), 0])
            own = {name: fit[name][0] for name in ("delta", "alpha", "f")}
            return columns({"sample": sample, **own, "alpha0": fit["alpha"][1]})

        return stacked([*map(row, samples)])

    def effort(self, model: Model) -> Effort:
        _sizes(model)
        return self.averaging(model, self.samples)

    def figure(self, model: Model) -> Figure:
        samples, q = distinct_samples(model, self.samples), real(self.q, model.values)
        fit = self._fitted(model, samples, np.union1d(ORDERS, [q]).tolist())
        at = fit.set_index("q")

        def value(label: str, column: str, order: float) -> Value:
            mean, error = at[column][order], at[f"{column}_error"][order]
            text = fixed(mean) + f" ± {fixed(error)}" * (len(samples) > 1)
            return Value(label, "none" if np.isnan(mean) else text)

        sizes = listing(f"{name} = {size // 2} and {size}" for name, size in _sizes(model).items())
        alpha0, delta = value("Alpha 0", "alpha", 0), value("Delta", "delta", q)
        readout = [
            Line("α₀ = ", alpha0, f", Δ({q:g}) = ", delta),
            Line(f"From {counted(len(samples), 'sample')} each at {sizes}.", style="hint"),
        ]
        rows = np.nan_to_num(fit.dropna(subset="f")[["alpha", "f", "f_error"]].to_numpy())
        reach = rows[:, 1] + np.outer([-1, 1], rows[:, 2])
        x, y = spanning("α", rows[:, 0], 0.1), spanning("f(α)", reach, 0.05)
        chart = Chart(x, y, (error_bars(rows, "", joined=True),))
        return Figure(chart, readout, {"Multifractal spectrum": lambda: fit})

    def _fit_code(self, model: Model, samples: str, values: str, q: str) -> str:
        """The script may spell a parameter otherwise, so their values are passed in order."""
        own = f"v // d if name in {[*_sizes(model)]} else v"
        sized = f"*({own} for name, v in make_system({values}).parameters.items())"
        system = f"make_system(sample, {closed_step(model)!r}, {sized})"
        sizes = f"{{1 / d: [{system} for sample in {samples}] for d in (2, 1)}}"
        window = "".join(
            f", {k}={v!r}" for k, v in self.window(model.values).items() if v is not None
        )
        return f"sw.multifractal_spectrum({sizes}{q}{window})"

    def value_code(self, model: Model, column: str, values: str) -> str:
        q = 0 if column == "alpha0" else real(self.q, model.values)
        return f"{self._fit_code(model, '[sample]', values, f', {q}')}[{column.rstrip('0')!r}][0]"

    def script(self, model: Model) -> Iterator[str]:
        samples = f"range({len(distinct_samples(model, self.samples))})"
        yield f"print({self._fit_code(model, samples, '', '')}.round(6).to_string())"


def _sizes(model: Model) -> dict[str, int]:
    """Return the parameters that the tilings take their sizes from."""
    tilings = (step for step in model.steps if isinstance(step, Tile) and step.enabled)
    sizes = used_values((text for step in tilings for text in step.size), model.values)
    if not sizes:
        raise ModelError("Exponents compare two sizes. Tile the cell with a parameter, such as L.")
    for name, size in sizes.items():
        if size % 2:
            raise ModelError(
                f"Exponents compare a sample with one of half its size. Make {name} even; "
                f"it is {size:g}."
            )
    return {name: int(size) for name, size in sizes.items()}
