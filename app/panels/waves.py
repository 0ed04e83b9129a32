"""The Waves tab: a wave from a lead, a pulse, or an eigenstate, shown on the network."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from scatterworks.errors import ModelError
from scatterworks.expressions.numeric import real, whole
from scatterworks.expressions.syntax import parse
from scatterworks.measures.waves import wave_step
from scatterworks.model.paths import read_point

from ..charts.waves import Painted, painted_wave
from ..dom.markup import Element, button, choice, el, labelled, notice, segments, text_box
from ..state.session import Session
from ..state.snapshot import shown_step
from .chart_tab import ChartTab
from .tab import physics, transport_physics

_KINDS = {"lead": "From a lead", "pulse": "Pulse", "state": "Eigenstate"}
_SHOWN = {"intensity": "Intensity", "phase": "Phase"}


class WavesTab(ChartTab):
    """While this tab is open, the network is coloured by the wave."""

    title = "Waves"
    noun = "wave"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._playing: Any = None  # The opening of the model in which Play was pressed.
        self._launch: Any = None

    def painted(self) -> Painted | None:
        """Return the newest wave."""
        return self.task.value.source if self.task.value else None

    def update(self) -> None:
        model = self.session.model
        view = model.view.waves
        state: Any = transport_physics(model)
        if view.kind == "state":
            state = physics(model, step=wave_step(model))
        launch, self._launch = self._launch, (state, view.kind, view.start)
        painted = self.painted() if launch == self._launch and self.task.current else None
        earlier = painted.wave if painted and view.kind == "pulse" else None
        self.want(
            view.kind, (state, view, model.view.node_color), partial(painted_wave, model, earlier)
        )

    def painting(self) -> Any:
        painted, snapshot = self.painted(), self.session.snapshot
        if not (painted and snapshot and painted.step == snapshot.step):
            return None
        # While a new size is being solved, the old wave stays up in place of a bare network.
        return painted.scene if painted.stage == snapshot.stage.key or self.task.running else None

    def launch(self, link: int) -> bool:
        """Start a pulse on a link of the drawing, if that is what a click means now."""
        model = self.session.model
        if model.view.waves.kind != "pulse" or shown_step(model) != len(model.steps):
            return False
        self._set(start=(link,), time=0)
        self._playing = self.session.opened
        return True

    def _set(self, **fields: Any) -> None:
        self.session.look(waves=self.session.model.view.waves.replace(**fields))

    def _set_kind(self, kind: str) -> None:
        self._set(kind=kind)
        self._show()

    def _show(self) -> None:
        self.session.show_step(wave_step(self.session.model))
        self.session.mode = "select"

    def controls(self) -> Iterator[Any]:
        model = self.session.model
        view = model.view.waves
        yield el(
            ".row",
            segments("Kind of wave", _KINDS, view.kind, self._set_kind),
            el(".spacer"),
            segments("Colour by", _SHOWN, view.show, lambda show: self._set(show=show)),
        )
        yield el(".row", getattr(self, f"_{view.kind}")(), key=view.kind)
        if shown_step(model) != wave_step(model):
            yield el(
                ".row",
                el("p.hint", "The wave lives on another step than the one drawn."),
                button("Show it", self._show),
            )

    def cover(self) -> Any:
        view = self.session.model.view.waves
        if view.kind == "pulse" and view.start == ():
            return notice("Click a link to launch a pulse.")
        return super().cover()

    def _lead(self) -> Iterator[Element]:
        snapshot, view = self.session.snapshot, self.session.model.view.waves
        leads = {
            name: lead
            for name, lead in (snapshot.leads if snapshot else {}).items()
            if len(lead.incoming)
        }
        if not leads:
            return
        name = next(
            name for name in (view.lead, self.session.model.leads.source, *leads) if name in leads
        )
        channels = {
            n: f"{n}: link {link}" for n, link in enumerate(leads[str(name)].incoming[:600])
        }
        yield labelled(
            "Lead",
            choice(
                "Wave lead",
                {n: n for n in leads},
                name,
                lambda lead: self._set(lead=lead, channel=0),
            ),
        )
        yield labelled(
            "Channel",
            choice(
                "Channel",
                channels,
                min(view.channel, len(channels) - 1),
                lambda n: self._set(channel=n),
            ),
        )

    def _pulse(self) -> Iterator[Any]:
        view, painted = self.session.model.view.waves, self.painted()
        alive = painted is not None and abs(painted.wave.amplitudes).max() > 1e-6
        playing = self._playing == self.session.opened and alive

        def advance() -> None:
            self._set(time=self.session.model.view.waves.time + 1)

        def play(on: bool, **fields: Any) -> None:
            self._playing = self.session.opened if on else None
            self._set(**fields)

        toggle = partial(play, not playing) if alive else None
        yield button("Pause" if playing else "Play", toggle, style="primary", keys="P")
        yield button("Step", (lambda: play(False, time=view.time + 1)) if alive else None, keys=".")
        yield button("Restart", partial(play, False, time=0) if view.time else None)
        yield el(
            "label.inline",
            "Time",
            text_box(
                "Time", str(view.time), lambda text: play(False, time=whole(text)), style="short"
            ),
        )
        yield el("span.hint", "Click a link to relaunch.")
        if playing:
            yield button("Next frame", advance, hidden=True, data_tick=True)

    def _state(self) -> Iterator[Element]:
        model, snapshot = self.session.model, self.session.snapshot
        network = snapshot.stages[wave_step(snapshot.model)].network if snapshot else None

        def set_near(text: str) -> None:
            real(text, model.values)
            self._set(near=parse(text.strip()).text)

        def set_k(text: str) -> None:
            if network is None:
                raise ModelError("The network is still being built. Try again in a moment.")
            read_point(network, text, model.values)
            self._set(k=text.strip())

        yield labelled(
            "Nearest to quasienergy", text_box("Nearest to", model.view.waves.near, set_near)
        )
        if network and network.shifts.any():
            yield labelled(
                "At k", text_box("State at k", model.view.waves.k, set_k, placeholder="Γ")
            )
        steps = {0: "the cell"} | {n: f"step {n}" for n in range(1, len(model.steps) + 1)}
        yield labelled("Of", choice("State of", steps, wave_step(model), self._set_step))

    def _set_step(self, step: int) -> None:
        self.session.look(spectrum=self.session.model.view.spectrum.replace(step=step))
        self._show()
