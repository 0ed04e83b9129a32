"""The results column: its tabs, and the one chart that they share."""

from collections.abc import Callable
from functools import partial

import panel as pn

from scatterworks.plotting.results import ChartView
from scatterworks.plotting.results_data import Chart

from ..markup import Element, button, el
from ..session import Session
from .spectrum import SpectrumTab
from .symbolic import SymbolicTab
from .tab import Tab
from .tables import TablesTab
from .transport import TransportTab
from .waves import WavesTab

_BLANK = Chart()


class Results:
    """Only the open tab computes, apart from the conductance, which is always in view."""

    def __init__(
        self, session: Session, view: ChartView, act: Callable[[Callable[[], object]], None]
    ) -> None:
        self._session = session
        self._transport = TransportTab(session)
        self.now, self._waves = self._transport.now, WavesTab(session)
        self._tabs: dict[str, Tab] = {
            "spectrum": SpectrumTab(session, self._waves),
            "transport": self._transport,
            "waves": self._waves,
            "symbolic": SymbolicTab(session),
            "tables": TablesTab(session, self._transport.now),
        }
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

    def render(self) -> dict[str, Element]:
        """Describe the column's regions."""
        tabs = (
            button(
                tab.title,
                partial(self._session.look, tab=name),
                role="tab",
                aria_selected=str(name == self.tab_name).lower(),
            )
            for name, tab in self._tabs.items()
        )
        key = self.tab_name
        return {
            "tabs": el(".tabs", tabs, role="tablist"),
            "controls": el(".controls", self.tab.controls(), key=key),
            "cover": el(".cover", self.tab.cover(), key=key),
            "readout": el(".readout", self.tab.readout(), key=key),
        }
