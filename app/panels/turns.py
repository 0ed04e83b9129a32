"""The form that gives a group its matrix by the turns that a wave takes."""

from functools import partial

from scatterworks import ModelError
from scatterworks.editing.problems import Verdict
from scatterworks.editing.turns import VERBS, Turns, turns_of
from scatterworks.model.groups import entries_of, key_in
from scatterworks.phrases import quoted

from ..dom.markup import Element, button, el, text_box
from ..state.session import Session

_ARROWS = {"left": "↰", "straight": "↑", "right": "↱", "back": "↶"}


class TurnsForm:
    """It opens under the matrix of one group, and closes when the network changes."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._turns: Turns | None = None
        self._amplitudes: dict[str, str] = {}
        self._made_for: object = None

    def _subject(self) -> object:
        model = self._session.model
        return self._session.opened, model.cells, model.steps, model.matrices.by

    @property
    def is_open(self) -> bool:
        """Whether the form is shown."""
        if self._turns and self._made_for != self._subject():
            self._close()
        return self._turns is not None

    def open(self, verdict: Verdict) -> None:
        """Start from the group's own amplitudes, if it was given a matrix by turns."""
        model, group = self._session.model, verdict.group
        self._turns = turns = turns_of(model, group, min(verdict.step, len(model.steps)))
        typed = key_in(group, model.matrices) and not verdict.error and turns.model is model
        own = turns.amplitudes_in(entries_of(group, model.matrices)) if typed else None
        self._amplitudes, self._made_for = own or turns.suggested(), self._subject()

    def render(self, verdict: Verdict) -> Element | None:
        """Describe the form, if it is open for this group."""
        turns, group = self._turns if self.is_open else None, verdict.group
        if not turns or (turns.group.key, turns.group.shape) != (group.key, group.shape):
            return None
        return el(
            ".inset.turns",
            el("p.hint", "The amplitude of a wave to"),
            (self._row(verdict, turns, name) for name in turns.names),
            el(
                ".row",
                button("Set matrix", lambda: self._set(verdict, self._amplitudes), style="primary"),
                button("Cancel turns", self._close, text="Cancel", title=None),
            ),
            key="turns",
            role="form",
            aria_label="Turns",
            data_reveal=group.key,
        )

    def _row(self, verdict: Verdict, turns: Turns, name: str) -> Element:
        verb, store = VERBS[name], partial(self._amplitudes.__setitem__, name)
        always = partial(self._set, verdict, {name: "1"}) if turns.is_whole(name) else None
        return el(
            ".row",
            el("span.turn", el("b", _ARROWS[name], aria_hidden="true"), verb),
            text_box(verb.capitalize(), self._amplitudes[name], store, placeholder="0"),
            button(f"Always {verb}", always, text="always", style="link"),
            key=name,
        )

    def _set(self, verdict: Verdict, amplitudes: dict[str, str]) -> None:
        session, group = self._session, verdict.group
        before = session.model
        turns = turns_of(before, group, min(verdict.step, len(before.steps)))
        if set(amplitudes) - set(turns.names):
            raise ModelError(f"The links of group {quoted(group.key)} have turned. Start again.")
        session.edit(turns.applied(amplitudes))
        if turns.model is not before:
            session.say(
                f"The ports of group {quoted(group.key)} are now in the order of their "
                "directions, so that one matrix fits all of its nodes."
            )
        self._close()

    def _close(self) -> None:
        self._turns = None
