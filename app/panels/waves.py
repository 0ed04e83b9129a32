"""The Waves tab: a wave from a lead, a pulse, or an eigenstate, shown on the network."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from scatterworks.expressions.numeric import whole
from scatterworks.measures import measure_in, measures_in
from scatterworks.model.places import remembered

from ..dom.markup import button, el, notice, segments, text_box
from ..state.session import Session
from ..state.snapshot import shown_step
from .chart_tab import ChartTab
from .painting import Painted, painted_wave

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

    @property
    def _measure(self) -> Any:
        return measure_in(self.session.model, "waves")

    def update(self) -> None:
        model, measure = self.session.model, self._measure
        key = measure.key(model), model.view.waves.show, model.view.node_color
        # A pulse goes on from its last frame, as long as only its time has changed.
        pulse = measure.kind == "pulse" and measure.replace(time=0).key(model)
        launch, self._launch = self._launch, pulse
        painted = self.painted() if pulse and pulse == launch and self.task.current else None
        last = painted.wave if painted else None
        self.want(measure.kind, key, partial(painted_wave, measure, model, last))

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
        network = self.session.network_with_places(len(model.steps))
        self._set(start=remembered(network, "links", [link]), time=0)
        self._playing = self.session.opened
        return True

    def _set(self, **fields: Any) -> None:
        self.session.look(waves=self.session.model.view.waves.replace(**fields))

    def _set_kind(self, kind: str) -> None:
        self._set(kind=kind)
        self._show()

    def stored(self, setting: str) -> None:
        if setting in ("step", "disorder"):
            self._show()

    def _show(self) -> None:
        self.session.show_step(self._measure.step_in(self.session.model))
        self.session.mode = "select"

    def controls(self) -> Iterator[Any]:
        model, measure = self.session.model, self._measure
        view, kinds = model.view.waves, {k: each.title for k, each in measures_in("waves").items()}
        yield el(
            ".row",
            segments("Kind of wave", kinds, measure.kind, self._set_kind),
            el(".spacer"),
            segments("Colour by", _SHOWN, view.show, lambda show: self._set(show=show)),
        )
        yield el(
            ".row", self.form(measure), measure.kind == "pulse" and self._pulse(), key=view.kind
        )
        if shown_step(model) != measure.step_in(model):
            note = el("p.hint", "The wave lives on another step than the one drawn.")
            yield el(".row", note, button("Show it", self._show))

    def cover(self) -> Any:
        view = self.session.model.view.waves
        if view.kind == "pulse" and view.start == ():
            return notice("Click a link to launch a pulse.")
        return super().cover()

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
        time = text_box("Time", str(view.time), lambda t: play(False, time=whole(t)), style="short")
        yield el("label.inline", "Time", time)
        yield el("span.hint", "Click a link to relaunch.")
        if playing:
            yield button("Next frame", advance, hidden=True, data_tick=True)
