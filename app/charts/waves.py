"""A wave, painted on the network's links and summed into a profile for the chart."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworks import Model
from scatterworks import charts as draw
from scatterworks.charts import Axis, Chart
from scatterworks.errors import ModelError
from scatterworks.measures import waves
from scatterworks.model.build import stage_at
from scatterworks.model.experiment import Experiment
from scatterworks.plotting.colors import Coloring
from scatterworks.plotting.scene import Scene, build_scene

from ..dom.formats import fixed
from ..dom.markup import el
from ..state.tasks import Run
from . import Result

_LIVE_LINKS = 17_000
_MOST_LINKS = 270_000
_LIGHT_LINKS = 3_000
_LIGHT_PULSE = 2_000_000
_MOST_BINS = 48
_FEW_LINKS = 24


@dataclass(frozen=True)
class Painted:
    """A wave and the drawing of it, on the stage with the key ``stage``."""

    wave: waves.Wave
    scene: Scene
    stage: str
    step: int


def painted_wave(model: Model, earlier: waves.Wave | None, run: Run) -> Result:
    """Compute the view's wave. A pulse goes on from ``earlier`` where it can."""
    view, step = model.view.waves, waves.wave_step(model)
    stage = stage_at(model, step)
    n_links = stage.network.n_links
    if n_links > _MOST_LINKS:
        raise ModelError(
            f"Waves are shown on up to {_MOST_LINKS:,} links; "
            f"this network has {n_links:,}. Make it smaller."
        )
    run.require_cheap(
        n_links <= _LIVE_LINKS or earlier is not None, f"The network has {n_links:,} links."
    )
    work: dict[str, Callable[[Model], waves.Wave]] = {
        "lead": waves.lead_wave,
        "pulse": partial(waves.pulse, earlier=earlier),
        "state": waves.eigenstate,
    }
    steps = (
        view.time - (earlier.time or 0)
        if earlier and view.time >= (earlier.time or 0)
        else view.time
    )
    light = (
        steps * (n_links + 5_000) <= _LIGHT_PULSE
        if view.kind == "pulse"
        else n_links <= _LIGHT_LINKS
    )
    solve = partial(work[view.kind], model)
    wave = run.compute(solve, light=light)
    coloring = Coloring.phase if view.show == "phase" else Coloring.intensity
    leads = None if view.kind == "state" else Experiment(model).leads_if_any()
    node_color = (
        model.view.node_color if model.view.node_color in stage.network.nodes_df() else None
    )
    scene = build_scene(
        stage.network, node_color=node_color, link_color=coloring(wave.amplitudes), leads=leads
    )
    intensity = abs(wave.amplitudes) ** 2
    total = el("output", fixed(intensity.sum(), 4), aria_label="Total intensity")
    words = ["Total intensity ", total]
    if wave.time is not None:
        words = [
            "After ",
            el("output", str(wave.time), aria_label="Steps taken"),
            " steps, probability left: ",
            total,
        ]
    elif wave.energy is not None:
        words = [
            "Eigenstate at E = ",
            el("output", fixed(wave.energy, 4), aria_label="Eigenstate energy"),
        ]
    is_device = stage.network.dim == 0 and n_links <= _FEW_LINKS
    chart = _by_link(intensity) if is_device else _profile(scene.curves.at(0.5), intensity)
    return Result(
        chart, [el("p", words)], {"Wave": wave.table}, source=Painted(wave, scene, stage.key, step)
    )


def _by_link(intensity: np.ndarray) -> Chart:
    x, tiles = draw.numbered_bars("link", intensity)
    return _steady(x, "intensity |ψ|²", tiles)


def _profile(places: np.ndarray, intensity: np.ndarray) -> Chart:
    """Sum the intensity along the longer side of the drawing."""
    tall = np.ptp(places.imag) > 1.5 * np.ptp(places.real)
    where = (places.imag if tall else places.real).round(6)
    distinct = np.unique(where)
    gap = np.diff(distinct).min() if len(distinct) > 1 else 1.0
    if len(distinct) <= 4 * _MOST_BINS and np.ptp(where) / gap < 8 * _MOST_BINS:
        edges = np.arange(where.min() - gap / 2, where.max() + gap, gap)
    else:
        edges = np.linspace(where.min(), where.max(), _MOST_BINS + 1)
    heights, _ = np.histogram(where, edges, weights=intensity)
    x = Axis("y" if tall else "x", (float(edges[0]), float(edges[-1])))
    return _steady(x, "intensity |ψ|², summed", draw.bars(edges, heights))


def _steady(x: Axis, label: str, tiles: draw.Tiles) -> Chart:
    """Chart bars up to a power of two, which holds still from frame to frame."""
    top = 2.0 ** np.ceil(np.log2(max(tiles.values.max(), 1e-9)) - 1e-9)
    return Chart(x, Axis(label, (0, 1.03 * top)), tiles=tiles)
