"""The stationary wave from one channel of a lead."""

from typing import Self

from ..errors import ModelError
from ..model import Model
from ..model.build import Stage
from ..model.leads import find_leads, found_leads
from ..model.settings import Index
from ..observables import Lead
from ..observables.shifted import LEAST_LINKS
from ..observables.system import System
from ..observables.transport_leads import require_leads
from ..observables.waves import wave_function
from ..phrases import quoted
from .base import Shows
from .wave import Wave, WaveMeasure


class WaveFunction(WaveMeasure, name="wave_function", kind="lead"):
    """By default the source feeds it."""

    title, rank = "From a lead", 0
    compiled_from = LEAST_LINKS

    lead: str | None = None
    channel: Index = 0

    def wave(self, system: System) -> Wave:
        source, _ = system.pair
        require_leads([lead := self.lead or source], system.leads)
        if self.channel >= len(system.leads[lead].incoming):
            raise ModelError(f"Lead {quoted(lead)} has no channel {self.channel}. Choose another.")
        return Wave(wave_function(system, lead, channel=self.channel).ravel())

    def fitted(self, model: Model, stage: Stage) -> Self:
        leads = _feeding(model, stage)
        for name in (self.lead, model.leads.source, *leads):
            if name in leads:
                last = len(leads[name].incoming) - 1
                return self.replace(lead=name, channel=min(self.channel, last))
        return self

    def check(self, model: Model, stage: Stage) -> None:
        find_leads(stage, model.leads, model.values)

    def shown(self, model: Model, stage: Stage) -> Shows:
        if self.lead not in (leads := _feeding(model, stage)):
            return {"lead": None, "channel": None}
        links = {n: f"{n}: link {link}" for n, link in enumerate(leads[self.lead].incoming[:600])}
        lead = {"label": "Wave lead", "options": {name: name for name in leads}}
        return {"lead": lead, "channel": {"options": links}}


def _feeding(model: Model, stage: Stage) -> dict[str, Lead]:
    return {name: lead for name, lead in found_leads(model, stage).items() if len(lead.incoming)}
