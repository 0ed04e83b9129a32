"""The wave that a model's view asks for: from a lead, from a pulse, or an eigenstate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import ModelError, warn
from ..expressions.numeric import real
from ..model import Model
from ..model.bands import Bands, view_point
from ..model.experiment import Experiment
from ..model.selections import select
from ..observables.states import operator_states
from ..observables.waves import lead_waves, pulse_step
from ..phrases import counted
from .spectra import spectrum_step


@dataclass(frozen=True)
class Wave:
    """An amplitude on each link. An eigenstate has an ``energy``, and a pulse a ``time``."""

    amplitudes: np.ndarray
    energy: float | None = None
    time: int | None = None

    def table(self) -> pd.DataFrame:
        """Return tidy rows."""
        z = self.amplitudes
        columns = {
            "link": np.arange(len(z)),
            "real": z.real,
            "imag": z.imag,
            "intensity": abs(z) ** 2,
        }
        extra = {"quasienergy": self.energy, "time": self.time}
        return pd.DataFrame({k: v for k, v in extra.items() if v is not None} | columns)


def wave_step(model: Model) -> int:
    """Return the step on whose network the view's wave lives."""
    return spectrum_step(model) if model.view.waves.kind == "state" else len(model.steps)


def fed_lead(model: Model, experiment: Experiment) -> tuple[str, int]:
    """Return the lead and the channel that feed the wave: the view's, where they exist."""
    view, leads = model.view.waves, experiment.leads
    name = (
        view.lead if view.lead in leads and len(leads[view.lead].incoming) else experiment.pair[0]
    )
    return name, min(view.channel, max(0, len(leads[name].incoming) - 1))


def lead_wave(model: Model, sample: int = 0) -> Wave:
    """Return the stationary wave from one channel."""
    experiment = Experiment(model)
    lead, channel = fed_lead(model, experiment)
    return Wave(lead_waves(experiment.operator(sample), experiment.leads, lead, channel).ravel())


def pulse(
    model: Model, sample: int = 0, *, time: int | None = None, earlier: Wave | None = None
) -> Wave:
    """Return the pulse after some steps (default: the view's), going on from ``earlier``."""
    experiment, view = Experiment(model), model.view.waves
    operator, leads = experiment.operator(sample), experiment.leads_if_any()
    if model.leads.kind != "open":  # A network without open ends is closed, as asked.
        try:
            leads = experiment.leads
        except ModelError as error:
            warn(f"The pulse runs without leads, so nothing leaves through them. {error}")
    time = view.time if time is None else time
    starts = select(experiment.network, "links", view.start, model.values)
    if len(starts) > 1:
        warn(
            f"waves.start selects {counted(len(starts), 'link')}, but the pulse starts on link "
            f"{starts[0]} alone. Select one."
        )
    if earlier is None or earlier.time is None or earlier.time > time:
        if len(starts) == 0:
            raise ModelError("The pulse has no link to start on. Click one, or set waves.start.")
        earlier = Wave(1.0 * (np.arange(experiment.n_links) == starts[0]), time=0)
    amplitudes = earlier.amplitudes
    for step in range(earlier.time or 0, time):
        amplitudes = pulse_step(operator, amplitudes, leads, launch=step == 0)
    return Wave(amplitudes.astype(complex), time=time)


def eigenstate(model: Model) -> Wave:
    """Return the state of the view's spectrum that is nearest to its quasienergy."""
    bands, view = Bands(model, spectrum_step(model)), model.view.waves
    k = view_point(bands.network, view.k, model.values)
    found = operator_states(
        bands.network, bands.operator, k, near=real(view.near, model.values), count=1
    )
    if len(found.energies) == 0 or np.isnan(found.energies[0]):
        raise ModelError("No wave returns to where it started, so there is no eigenstate.")
    return Wave(found.states[0], energy=float(found.energies[0]))
