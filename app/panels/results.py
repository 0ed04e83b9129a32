"""The results column: its tabs, and the one chart that they share."""

from collections.abc import Callable
from functools import partial

import panel as pn

from scatterworks.charts import Chart
from scatterworks.model.settings import TABS
from scatterworks.plotting.chart_view import ChartView

from ..dom.markup import Element, button, el, notice
from ..state.session import Session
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
        self._view = view
        view.on_click(lambda x, y: act(lambda: self.tab.click(x, y)))
        self.pane = pn.pane.Bokeh(self._view.figure, sizing_mode="stretch_both", margin=0)

    @property
    def tab_name(self) -> str:
        """The name of the open tab."""
        name = self._session.model.view.tab
        return name if name in self._tabs else "spectrum"

    @property
    def tab(self) -> Tab:
        """The open tab."""
        return self._tabs[self.tab_name]

    def update(self) -> None:
        """Ask for the results that are in view."""
        self._transport.now.update()
        self.tab.update()

    def draw(self) -> None:
        """Show the newest chart."""
        if self.tab.has_chart:
            chart, x, y = self.tab.chart()
            self._view.show(chart or _BLANK, x, y)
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
        }

    def _tab_list(self) -> Element:
        tabs = (
            button(
                tab.title,
                partial(self._session.look, tab=name),
                role="tab",
                aria_selected=str(name == self.tab_name).lower(),
            )
            for name, tab in self._tabs.items()
        )
        return el(".tabs", tabs, role="tablist")

    def _readout(self) -> Element:
        behind = self._session.previewed and self.tab_name != "tables"
        return el(".readout", behind and notice(_BEHIND), self.tab.readout(), key=self.tab_name)
