"""What the measures that give an amplitude on each link have in common."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..figures import Line, Value
from ..model import Model
from ..model.build import network_at
from ..observables.system import System
from ..phrases import fixed
from .base import Effort, Measure, Rows


@dataclass(frozen=True)
class Wave:
    """An amplitude on each link. An eigenstate has an ``energy``, and a pulse a ``time``."""

    amplitudes: np.ndarray
    energy: float | None = None
    time: int | None = None

    def table(self) -> Rows:
        """Return tidy rows."""
        z, extra = self.amplitudes, {"quasienergy": self.energy, "time": self.time}
        parts = {
            "link": np.arange(len(z)),
            "real": z.real,
            "imag": z.imag,
            "intensity": abs(z) ** 2,
        }
        return {name: value for name, value in extra.items() if value is not None} | parts

    @property
    def total(self) -> Value:
        """The sum of the intensities."""
        return Value("Total intensity", fixed(np.sum(abs(self.amplitudes) ** 2), 4))


class WaveMeasure(Measure):
    """The app paints the wave on the network, and charts its profile."""

    tab = "waves"
    homes: ClassVar[tuple[str, ...]] = ("waves", "spectrum")

    def wave(self, system: System) -> Wave:
        """Return the wave in one system."""
        raise NotImplementedError

    def table(self, system: System) -> Rows:
        return self.wave(system).table()

    def effort(self, model: Model) -> Effort:
        n_links = network_at(model, self.step_in(model)).n_links
        return Measure.effort(self, model)._replace(live=n_links <= 70_000)

    def caption(self, wave: Wave) -> Line:
        """Say what is shown."""
        return Line("Total intensity ", wave.total)

    def script(self, model: Model) -> Iterator[str]:
        yield f"print('total intensity', {self.code(model)}['intensity'].sum())"
