"""The results column: its tabs, and the one chart that they share."""

from collections.abc import Callable
from functools import partial
from typing import Any

from scatterworks import ModelError
from scatterworks.charts import Chart
from scatterworks.model.settings import TABS
from scatterworks.plotting.chart_view import ChartView

from ..dom.markup import Element, button, el, notice
from ..state.session import Session
from ..state.snapshot import viewpoint_of
from ..state.uploads import File
from .file_tab import FileTab
from .paper import PaperDialog
from .pins import Pins
from .spectrum import SpectrumTab
from .symbolic import SymbolicTab
from .tab import Tab
from .tables import TablesTab
from .transport import TransportTab
from .waves import WavesTab

_BLANK = Chart()
_BEHIND = "The result above is without the step that you are editing, until you apply it."


class Results:
    """Only the open tab computes, apart from the conductance, which is always in view."""

    def __init__(
        self, session: Session, view: ChartView, act: Callable[[Callable[[], object]], None]
    ) -> None:
        self._session = session
        self._transport = TransportTab(session)
        self.now, self._waves = self._transport.now, WavesTab(session)
        tabs = (
            SpectrumTab(session, self._waves),
            self._transport,
            self._waves,
            SymbolicTab(session),
            TablesTab(session, self._transport.now),
        )
        self._tabs: dict[str, Tab] = dict(zip(TABS, tabs, strict=True))
        self._file, self._pins, self._paper = FileTab(session), Pins(), PaperDialog(session)
        self._tabs["file"] = self._file
        self._file_over: tuple[int, str] | None = None  # The model and the tab that it covers.
        self._view = view
        view.on_click(lambda x, y: act(lambda: self.tab.click(x, y)))

    @property
    def tab_name(self) -> str:
        """The name of the open tab."""
        name = self._session.model.view.tab
        if self._file.file and self._file_over == (self._session.opened, name):
            return "file"
        return name if name in TABS else "spectrum"

    @property
    def tab(self) -> Tab:
        """The open tab."""
        return self._tabs[self.tab_name]

    def update(self) -> None:
        """Ask for the results that are in view."""
        self._transport.now.update()
        self.tab.update()
        self._paper.update()

    def open_rows(self, file: File) -> None:
        """Plot a CSV file of a sweep."""
        self._file.open(file)
        self._choose("file")

    def _choose(self, name: str) -> None:
        session = self._session
        self._file_over = (session.opened, session.model.view.tab) if name == "file" else None
        if name != "file":
            session.look(tab=name)

    def export_chart(self) -> None:
        """Offer the chart, with its pins, as a figure for a paper."""
        if (chart := self.tab.chart()[0]) is None or not self.tab.chart_is_current:
            raise ModelError("That result is out of date. Solve it again, then export it.")
        pinned = self._pins.over(chart, self.tab)
        self._paper.open("Plot", lambda: pinned)

    def export_network(self) -> None:
        """Offer the whole network, with its wave, as a figure for a paper."""
        session = self._session
        if session.snapshot is None or not session.snapshots.current:
            raise ModelError("The network is still being built. Export it when it is drawn.")
        scene: Any = self.tab.painting() or session.snapshot.picture.scene
        space, viewpoint = scene.placement.space, viewpoint_of(session.model)
        turned = bool(space and space.viewpoint != viewpoint)
        self._paper.open("Network", lambda: scene.rebuilt(viewpoint=viewpoint) if turned else scene)

    def draw(self) -> None:
        """Show the newest chart."""
        if self.tab.has_chart:
            chart, x, y = self.tab.chart()
            self._view.show(self._pins.over(chart or _BLANK, self.tab), x, y)
        self._view.set_type_size(18 if self._session.presenting else 13)

    def launch(self, link: int) -> bool:
        """Offer a click on a link to the open tab, and return whether it was taken."""
        return self.tab is self._waves and self._waves.launch(link)

    def regions(self) -> dict[str, Callable[[], Element]]:
        """Return what describes each region of the column."""
        return {
            "tabs": self._tab_list,
            "controls": lambda: el(".controls", self.tab.controls(), key=self.tab_name),
            "cover": lambda: el(".cover", self.tab.cover(), key=self.tab_name),
            "readout": self._readout,
            "paper": self._paper.render,
        }

    def _tab_list(self) -> Element:
        tabs = (
            button(
                tab.title,
                partial(self._choose, name),
                role="tab",
                aria_selected=str(name == self.tab_name).lower(),
            )
            for name, tab in self._tabs.items()
            if tab is not self._file or self._file.file
        )
        return el(".tabs", tabs, role="tablist")

    def _readout(self) -> Element:
        behind = self._session.previewed and self.tab_name not in ("tables", "file")
        pins = self.tab.has_chart and self._pins.render(self.tab)
        words = behind and notice(_BEHIND), self.tab.readout()
        return el(".readout", words, pins, key=self.tab_name)
