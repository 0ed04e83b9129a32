"""Compute the wave that the view asks for."""

from scatterworks import Model, ModelError
from scatterworks.figures import Figure
from scatterworks.measures.base import fitted
from scatterworks.measures.pulse import Pulse
from scatterworks.measures.wave import Wave, WaveMeasure
from scatterworks.model.build import stage_at
from scatterworks.results.waves import Painted, wave_figure

from ..state.tasks import Run

__all__ = ["Painted", "painted_wave"]

_MOST_LINKS = 270_000


def painted_wave(measure: WaveMeasure, model: Model, earlier: Wave | None, run: Run) -> Figure:
    """Compute a wave. A pulse goes on from ``earlier`` where it can."""
    measure, step = fitted(measure, model), measure.step_in(model)
    n_links = stage_at(model, step).network.n_links
    if n_links > _MOST_LINKS:
        raise ModelError(
            f"Waves are shown on up to {_MOST_LINKS:,} links; "
            f"this network has {n_links:,}. Make it smaller."
        )
    effort, going_on = measure.effort(model), {}
    if isinstance(measure, Pulse) and earlier and (left := measure.time - (earlier.time or 0)) >= 0:
        effort = measure.replace(time=left).effort(model)._replace(live=True)
        going_on = {"earlier": earlier}
    run.require_cheap(effort.live, effort.size)
    wave = run.compute(lambda: measure.wave(measure.system(model), **going_on), light=effort.light)
    return wave_figure(measure, model, wave)
