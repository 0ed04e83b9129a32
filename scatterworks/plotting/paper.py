"""A chart or a network as a file of an exact size, for a paper."""

import io
import warnings
from dataclasses import dataclass
from typing import Any

from ..charts import Chart
from ..errors import InputError, warn
from .scene import Scene

FORMATS = "pdf", "svg", "png"
MM = {"mm": 1.0, "in": 25.4}
_SIDES = 30, 420  # In millimetres.
_TYPE = 4, 36  # In points.


@dataclass(frozen=True)
class Paper:
    """The width and the height in millimetres, and the size of the type in points."""

    width: float = 86
    height: float = 60
    type_size: float = 8
    format: str = "pdf"
    dpi: int = 300
    legend: bool = True

    def __post_init__(self) -> None:
        for name, (low, high), unit in (
            ("width", _SIDES, "mm"),
            ("height", _SIDES, "mm"),
            ("type_size", _TYPE, "pt"),
        ):
            if not low <= (value := getattr(self, name)) <= high:
                raise InputError(
                    f"The {name.replace('_', ' ')} of a figure must be from {low} to {high} "
                    f"{unit}; got {value:g} {unit}."
                )
        if self.format not in FORMATS:
            raise InputError(f"A figure cannot be saved as {self.format!r}. Use pdf, svg or png.")


def figure_file(subject: Chart | Scene, paper: Paper) -> bytes:
    """Draw on white. This loads HoloViews and Matplotlib, so the app calls it in a worker."""
    import matplotlib

    settings: Any = {
        "font.size": paper.type_size,
        "axes.linewidth": 0.6,
        "xtick.major.width": 0.6,
        "ytick.major.width": 0.6,
        "text.parse_math": False,  # A label may come from a stranger.
        "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
    }
    file = io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as heard:
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(settings)
        warnings.filterwarnings("always", category=UserWarning)
        _drawn(subject, paper).savefig(file, format=paper.format, dpi=paper.dpi)
    for cause, text in (
        ("missing from font", "The figure's font lacks some letters of its labels."),
        ("collapsed to zero", "The labels do not fit. Enlarge the figure, or use smaller type."),
    ):
        if any(cause in str(warning.message) for warning in heard):
            warn(text)
    return file.getvalue()


def _drawn(subject: Chart | Scene, paper: Paper) -> Any:
    import holoviews as hv
    from matplotlib.figure import Figure

    from .elements import PIXEL, chart_panels
    from .scene_elements import scene_overlay

    inches = paper.width / MM["in"], paper.height / MM["in"]
    figure = Figure(inches, layout="constrained")
    if isinstance(subject, Scene):
        text, (width, height) = paper.type_size / PIXEL, (72 * side / PIXEL for side in inches)
        bars = sum("ramp" in entry for group in subject.key for entry in group)
        room = max(width - 5 * text * bars, width / 3), max(height - 3 * text, height / 3)
        panels = [scene_overlay(subject, *room, text)]
    else:
        panels = chart_panels(subject)
    renderer = hv.Store.renderers["matplotlib"]
    for panel, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        plot = renderer.plotting_class(panel)(panel, fig=figure, axis=axes, renderer=renderer)
        plot.initialize_plot()
        # HoloViews puts bars and legends outside the page, and counts on cropping it anew.
        for bar in filter(None, plot.traverse(lambda part: part.handles.get("cbar"))):
            look = {"label": bar.ax.get_ylabel(), "ticks": bar.locator, "format": bar.formatter}
            bar.ax.remove()
            figure.colorbar(bar.mappable, ax=axes, aspect=25, pad=0.02, **look)
        _place_legend(axes, paper, below=isinstance(subject, Scene))
        axes.set_aspect("equal" if isinstance(subject, Scene) else "auto")
    figure.set_size_inches(inches)
    return figure


def _place_legend(axes: Any, paper: Paper, *, below: bool) -> None:
    if (legend := axes.get_legend()) is None:
        return
    handles, labels = legend.legend_handles, [text.get_text() for text in legend.get_texts()]
    legend.remove()
    if not paper.legend:
        return
    letters = paper.width / MM["in"] * 72 / (0.52 * paper.type_size)
    columns = max(1, int(letters / (max(map(len, labels), default=0) + 5)))
    place = "outside lower center" if below else "outside upper center"
    tight = {
        "handlelength": 1.6,
        "columnspacing": 1,
        "handletextpad": 0.4,
        "labelspacing": 0.2,
        "borderpad": 0,
    }
    axes.figure.legend(handles, labels, loc=place, ncols=columns, frameon=False, **tight)
