"""A wave, painted on the network's links and summed into a profile for a chart."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from .. import charts as draw
from ..charts import Axis, Chart
from ..figures import Figure
from ..measures.base import frame
from ..measures.clean import CleanMeasure
from ..measures.wave import Wave, WaveMeasure
from ..model import Model
from ..model.build import stages
from ..model.experiment import Experiment
from ..plotting.colors import Coloring
from ..plotting.geometry.space import Viewpoint
from ..plotting.scene import Scene, build_scene

_MOST_BINS = 48
_FEW_LINKS = 24


@dataclass(frozen=True)
class Painted:
    """A wave and the drawing of it, on the stage with the key ``stage``."""

    wave: Wave
    scene: Scene
    stage: str
    step: int


def wave_figure(measure: WaveMeasure, model: Model, wave: Wave) -> Figure:
    """Show a wave as a model's view asks. The figure's source is `Painted`."""
    view, step = model.view, measure.step_in(model)
    *earlier, stage = islice(stages(model), step + 1)
    network = stage.network
    coloring = Coloring.phase if view.waves.show == "phase" else Coloring.intensity
    is_open = measure.disordered and not isinstance(measure, CleanMeasure)
    scene = build_scene(
        network,
        node_color=view.node_color if view.node_color in network.nodes_df() else None,
        link_color=coloring(wave.amplitudes, fed=1.0 if measure.kind == "lead" else None),
        leads=Experiment(model).leads_if_any() if is_open else None,
        earlier=[each.network for each in earlier],
        viewpoint=Viewpoint(view.turn, view.tilt, view.layer),
    )
    tables, painted = {"Wave": lambda: frame(wave.table())}, Painted(wave, scene, stage.key, step)
    return Figure(
        wave_chart(scene, wave.amplitudes), [measure.caption(wave)], tables, source=painted
    )


def wave_chart(scene: Scene, amplitudes: np.ndarray) -> Chart:
    """Chart the intensity: of each link of a small device, or else along the sample."""
    intensity, is_device = abs(amplitudes) ** 2, scene.dim == 0 and len(amplitudes) <= _FEW_LINKS
    return _by_link(intensity) if is_device else _profile(_middles(scene), intensity)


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
