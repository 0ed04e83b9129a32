"""A wave, painted on the network's links and summed into a profile for the chart."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from scatterworks import Model, ModelError
from scatterworks import charts as draw
from scatterworks.charts import Axis, Chart
from scatterworks.figures import Figure
from scatterworks.measures.base import fitted, frame
from scatterworks.measures.clean import CleanMeasure
from scatterworks.measures.pulse import Pulse
from scatterworks.measures.wave import Wave, WaveMeasure
from scatterworks.model.build import stage_at, stages
from scatterworks.model.experiment import Experiment
from scatterworks.plotting.colors import Coloring
from scatterworks.plotting.scene import Scene, build_scene

from ..state.snapshot import viewpoint_of
from ..state.tasks import Run

_MOST_LINKS = 270_000
_MOST_BINS = 48
_FEW_LINKS = 24


@dataclass(frozen=True)
class Painted:
    """A wave and the drawing of it, on the stage with the key ``stage``."""

    wave: Wave
    scene: Scene
    stage: str
    step: int


def painted_wave(measure: WaveMeasure, model: Model, earlier: Wave | None, run: Run) -> Figure:
    """Compute a wave. A pulse goes on from ``earlier`` where it can."""
    measure, step = fitted(measure, model), measure.step_in(model)
    stage = stage_at(model, step)
    n_links = stage.network.n_links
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
    coloring = Coloring.phase if model.view.waves.show == "phase" else Coloring.intensity
    is_open = measure.disordered and not isinstance(measure, CleanMeasure)
    leads = Experiment(model).leads_if_any() if is_open else None
    node_color = (
        model.view.node_color if model.view.node_color in stage.network.nodes_df() else None
    )
    scene = build_scene(
        stage.network,
        node_color=node_color,
        link_color=coloring(wave.amplitudes, fed=1.0 if measure.kind == "lead" else None),
        leads=leads,
        earlier=[each.network for each in islice(stages(model), step)],
        viewpoint=viewpoint_of(model),
    )
    intensity = abs(wave.amplitudes) ** 2
    is_device = stage.network.dim == 0 and n_links <= _FEW_LINKS
    chart = _by_link(intensity) if is_device else _profile(_middles(scene), intensity)
    tables, painted = {"Wave": lambda: frame(wave.table())}, Painted(wave, scene, stage.key, step)
    return Figure(chart, [measure.caption(wave)], tables, source=painted)


def _by_link(intensity: np.ndarray) -> Chart:
    x, tiles = draw.numbered_bars("link", intensity)
    return _steady(x, "intensity |ψ|²", tiles)


def _middles(scene: Scene) -> np.ndarray:
    """Return the coordinates of the middles of the links, a row for each axis."""
    if space := scene.placement.space:
        links = scene.placement.links
        return np.transpose(space.positions[links[:, 0]] + space.chords(links) / 2)
    places = scene.curves.at(0.5)
    return np.array([places.real, places.imag])


def _profile(places: np.ndarray, intensity: np.ndarray) -> Chart:
    """Sum the intensity along x, or along a side of the sample that is much longer."""
    axis = (np.ptp(places, axis=1) * [1.5, 1, 1][: len(places)]).argmax()
    where = places[axis].round(6)
    distinct = np.unique(where)
    gap = np.diff(distinct).min() if len(distinct) > 1 else 1.0
    if len(distinct) <= 4 * _MOST_BINS and np.ptp(where) / gap < 8 * _MOST_BINS:
        edges = np.arange(where.min() - gap / 2, where.max() + gap, gap)
    else:
        edges = np.linspace(where.min(), where.max(), _MOST_BINS + 1)
    heights, _ = np.histogram(where, edges, weights=intensity)
    x = Axis("xyz"[axis], (float(edges[0]), float(edges[-1])))
    return _steady(x, "intensity |ψ|², summed", draw.bars(edges, heights))


def _steady(x: Axis, label: str, tiles: draw.Tiles) -> Chart:
    """Chart bars up to a power of two, which holds still from frame to frame."""
    top = 2.0 ** np.ceil(np.log2(max(tiles.values.max(), 1e-9)) - 1e-9)
    return Chart(x, Axis(label, (0, 1.03 * top)), tiles=tiles)
