"""`plot_result`: one call from a result to a HoloViews figure."""

import os
from pathlib import Path
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..charts import Chart
from ..errors import InputError, warn
from ..figures import Figure, Line
from ..measures import measure_in, measures_in
from ..measures.base import fitted
from ..measures.spectrum import Spectrum
from ..measures.wave import WaveMeasure
from ..model import Model
from ..model.experiment import Experiment
from ..network import Network
from ..network.checks import as_reals
from ..observables.system import System
from ..phrases import choices, quoted
from ..plotting.colors import Coloring
from ..plotting.elements import chart_panels
from ..plotting.geometry.space import Viewpoint
from ..plotting.paper import Paper, figure_file
from ..plotting.scene import Scene, build_scene
from ..plotting.scene_elements import scene_overlay
from ..saving import save_files
from ..sweeps import sweep
from ..sweeps.figures import Plot, with_scaling_fit
from . import arrays
from .rows import read_rows
from .tables import Results, held_text
from .waves import wave_chart, wave_figure

_SWEEPS = {"sweep": "curve", "map": "map", "histogram": "histogram", "scaling": "scaling"}


def plot_result(
    result: Any,
    kind: str | None = None,
    *,
    wave: ArrayLike | None = None,
    x: Any = None,
    y: str | int | None = None,
    series: str | None = None,
    save: str | os.PathLike[str] | None = None,
    size: tuple[float, float] | None = None,
) -> Any:
    """Plot bands, a sweep or a wave with HoloViews.

    Parameters
    ----------
    result
        One of these:

        - A `Model`, which is solved with the settings of its view, as in the app.
        - A table from `sweep` or `measure`, or the path of a CSV from ``scatterworks run``.
          A named index counts as parameters, as after ``groupby``.
          Several samples give a median with its band, or a mean with its error.
        - A `System`, for its bands. With `wave`, a `System`, a `Model` or a `Network`.
        - What `quasienergies`, `band_positions`, `eigenstates`, `band_map`,
          `density_of_states` or `scaling_fit` returned.
    kind : str, optional
        For a model, by default what its view shows, or else ``"bands"``, ``"sweep"``, ``"map"``,
        ``"histogram"``, ``"scaling"``, ``"collapse"``, ``"wave"``, ``"phase"``, ``"profile"``,
        ``"network"``, or an observable that the app charts, such as ``"density"``.
        For a table, ``"curves"``, ``"map"``, ``"histogram"`` or ``"collapse"``.
        With `wave`, ``"wave"``, ``"phase"`` or ``"profile"``.
    wave : array of shape (n_links,), optional
        Amplitudes to paint on the network: one row of `wave_function`, of `propagate`, or of the
        states of `eigenstates`.
    x, y, series : str, optional
        The columns of a table. By default they are the parameter with the most values, the main
        result, and a second parameter. In a map, `series` is the vertical axis.
        For rows of quasienergies, `x` holds the place of each row, such as its momentum.
        For a `band_map`, `y` is the number of the band.
    save : path, optional
        Also write the figure to a ``.pdf``, ``.svg`` or ``.png`` file (300 dpi), with 8 pt type.
    size : (width, height), optional
        That of the file, in millimetres. The default is ``(120, 80)``.

    Returns
    -------
    holoviews.Overlay
        Or a ``Layout`` of two maps. Both the Bokeh and the Matplotlib back end draw it.

    Warns
    -----
    ResultWarning
        If a further parameter of a table varies. Its least value is then plotted.

    Examples
    --------
    >>> model = sw.load_model("chalker-coddington")
    >>> bands = sw.plot_result(model, "bands")
    >>> curves = sw.plot_result(sw.sweep(model, {"theta": [0.6, 0.8, 1.0]}, samples=20))
    """
    paper = _paper(save, size)
    given = {"kind": kind, "wave": wave, "x": x, "y": y, "series": series}
    subject = _subject(result, {key: value for key, value in given.items() if value is not None})
    if save and paper:
        save_files({Path(save): figure_file(subject, paper)})
    if not hv.extension._loaded:  # A notebook shows nothing without it.
        hv.extension("bokeh", logo=False)
    panels = [scene_overlay(subject)] if isinstance(subject, Scene) else chart_panels(subject)
    return hv.Layout(panels) if panels[1:] else panels[0]


def _paper(save: str | os.PathLike[str] | None, size: Any) -> Paper | None:
    if save is None:
        if size is not None:
            raise InputError("size is that of a file. Give save too, or leave size out.")
        return None
    sides = as_reals((120, 80) if size is None else size, "size")
    if sides.shape != (2,):
        raise InputError(f"size is a width and a height in millimetres; got {size!r}.")
    return Paper(sides[0], sides[1], format=Path(save).suffix[1:].lower())


def _subject(result: Any, given: dict[str, Any]) -> Chart | Scene:
    draw: Any
    if "wave" in given and isinstance(result, Model | System | Network):
        draw, takes = _of_wave, "kind wave"
    elif isinstance(result, Model):
        draw, takes = _of_model, "kind"
    elif isinstance(result, System):
        draw, takes = _of_system, ""
    elif isinstance(result, pd.DataFrame | pd.Series | str | os.PathLike):
        draw, takes = _of_table, "kind x y series"
    else:
        draw, takes = arrays.drawing_of(result)
    if idle := [name for name in given if name not in takes.split()]:
        raise InputError(f"{idle[0]} has no effect on a {type(result).__name__}. Leave it out.")
    return draw(result, **given)


def _require_kind(kind: str, kinds: Any) -> None:
    if kind not in kinds:
        raise InputError(f"There is no plot {quoted(kind)} here. {choices(kind, kinds, 'kinds')}")


def _chart_of(figure: Figure, *, collapsed: bool = False) -> Chart:
    """Pass on what the app would say under the chart about what is wrong."""
    lines = (line for line in figure.readout if isinstance(line, Line) and line.style == "notice")
    notices = ["".join(map(str, line.parts)) for line in lines]
    if collapsed and not isinstance(figure.source, Chart):
        raise InputError(" ".join(notices) or "A collapse needs the column gamma at several sizes.")
    for notice in notices:
        warn(notice)
    return figure.source if collapsed else figure.chart


def _of_system(system: System) -> Chart:
    return _chart_of(Spectrum().chart(system))


def _of_wave(result: Model | System | Network, wave: ArrayLike, kind: str = "wave") -> Any:
    _require_kind(kind, ("wave", "phase", "profile"))
    system = result.system() if isinstance(result, Model) else result
    network, leads = (system.network, system.leads) if isinstance(system, System) else (system, {})
    amplitudes = np.asarray(wave)
    if amplitudes.shape not in ((network.n_links,), (1, network.n_links)):
        raise InputError(
            f"A wave has an amplitude on each of {network.n_links:,} links; got the shape "
            f"{amplitudes.shape}. Of several waves, give one row."
        )
    coloring = (Coloring.phase if kind == "phase" else Coloring.intensity)(amplitudes.ravel())
    scene = build_scene(network, link_color=coloring, leads=leads)
    return wave_chart(scene, amplitudes.ravel()) if kind == "profile" else scene


def _of_table(result: Any, kind: str | None = None, **given: str) -> Chart:
    if isinstance(result, str | os.PathLike):
        try:
            result = read_rows(Path(result).name, Path(result).read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read {result}: {error.strerror}. Check it.") from None
    _require_kind(kind or "curves", ("curves", "map", "histogram", "collapse"))
    results = Results(pd.DataFrame(result))
    columns = results.choose(None, kind="curves" if kind == "collapse" else kind, **given)
    if "y" not in given and len(unreal := results.rows.select_dtypes(complex).columns):
        warn(f"The column {quoted(unreal[0])} is complex, and is not plotted. Take its modulus.")
    if columns.held:
        warn(f"Only the rows with {held_text(columns)} are plotted. Select rows to see others.")
    return _chart_of(results.figure(columns), collapsed=kind == "collapse")


def _of_model(model: Model, kind: str | None = None) -> Chart | Scene:
    view, tabs = model.view, ("spectrum", "transport", "waves")
    named = {"bands": Spectrum} | {m.name: m for tab in tabs for m in measures_in(tab).values()}
    if kind is None and view.tab == "transport":
        own = measures_in("transport").get(view.sweep.kind)
        kind = own.name if own else view.sweep.kind if view.sweep.kind in _SWEEPS else "sweep"
    elif kind is None:
        kind = "wave" if view.tab == "waves" else measure_in(model, "spectrum").name
    _require_kind(kind, [*named, *_SWEEPS, "collapse", "wave", "phase", "profile", "network"])
    if kind == "network":
        return _network(model)
    if kind in _SWEEPS or kind == "collapse":
        chosen = view.sweep.replace(kind=_SWEEPS.get(kind, "scaling"))
        figure = _swept(model.replace(view=view.replace(sweep=chosen)))
        return _chart_of(figure, collapsed=kind == "collapse")
    if kind == "phase":
        model = model.replace(view=view.replace(waves=view.waves.replace(show="phase")))
    measure = fitted(named[kind].of(model) if kind in named else measure_in(model, "waves"), model)
    if not isinstance(measure, WaveMeasure):
        return _chart_of(measure.figure(model))
    figure = wave_figure(measure, model, measure.wave(measure.system(model)))
    return figure.chart if kind == "profile" else figure.source.scene


def _network(model: Model) -> Scene:
    view, network = model.view, model.network()
    looks = {
        f"{item}_{look}": column
        for item, table in (("node", network.nodes_df()), ("link", network.links_df()))
        for look in ("color", "text")
        if (column := getattr(view, f"{item}_{look}")) in table
    }
    leads, viewpoint = Experiment(model).leads_if_any(), Viewpoint(view.turn, view.tilt, view.layer)
    return build_scene(network, leads=leads, viewpoint=viewpoint, **looks)


def _swept(model: Model) -> Figure:
    plot = Plot.of(model)
    measure: Any = fitted(plot.measure, model).plotted()
    figure = plot.figure(
        sweep(model, plot.plan.grid, samples=plot.plan.samples, observable=measure)
    )
    return with_scaling_fit(model, plot, figure) if plot.kind == "scaling" else figure
