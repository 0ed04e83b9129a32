"""What a step does to the results: the conductance and the spectrum, without it and with it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from scatterworks import InputError, Model
from scatterworks.editing import edits
from scatterworks.measures.conductance import Conductance
from scatterworks.measures.spectrum import Spectrum
from scatterworks.model.build import require_same_ids
from scatterworks.phrases import amount_text

from ..dom.markup import Element, button, el, notice
from ..state.session import Session
from ..state.sharing import shared
from ..state.tasks import Run, Task
from .conductance import solve_model
from .tab import progress
from .thumbnails import chart_url

_SIDES = "Before", "After"

# For each side, the text or the picture of a result, or why it has none.
Pair = list[str | InputError]


class StepPreview:
    """Follows the step that is being written, or the one whose changes are shown."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._conductances: Task[Pair] = session.task()
        self._spectra: Task[Pair] = session.task()

    def update(self) -> None:
        """Ask for the results. Quick ones that are asked for before a redraw are part of it."""
        if (subject := self._subject()) is None:
            self._conductances.clear()
            self._spectra.clear()
        elif self._session.snapshots.current:
            models, spectrum = subject[0], _watched(*subject)
            keys = [Conductance().key(model) for model in models]
            self._conductances.want(keys, partial(_both, _conductance, models))
            keys = [spectrum.key(model) for model in models]
            self._spectra.want(keys, partial(_both, partial(_spectrum, spectrum.step), models))

    def render(self) -> Element | None:
        """Describe the results that are there."""
        if (subject := self._subject()) is None:
            return None
        session, number, spectrum = self._session, subject[1], _watched(*subject)
        fresh = session.snapshots.current
        later = f" after step {spectrum.step}" * (spectrum.step != number)
        return el(
            "li.step.effect",
            el(".pair", el("span"), (el("span.hint", side) for side in _SIDES)),
            self._row(self._conductances, fresh, "conductance", el("i", "g"), _number),
            self._row(self._spectra, fresh, f"spectrum{later}", el("i", "E"), _picture),
            key="effect",
            data_reveal=bool(session.draft),
            aria_label=f"Effect of step {number}",
        )

    def _subject(self) -> tuple[list[Model], int] | None:
        """Return the model without the step and with it, and the step's number."""
        session, snapshot = self._session, self._session.snapshot
        if snapshot is None or session.presenting:
            return None
        if preview := snapshot.preview:
            draft = session.draft
            same = draft and (draft.op, draft.number) == (preview.draft.op, preview.draft.number)
            after, number = preview.model if same else None, preview.draft.number
        else:
            compared = session.compare and not session.draft and snapshot.comparison.changes
            after, number = snapshot.model if compared else None, snapshot.step
        if after is None:
            return None
        return [edits.switch_step(after, number, on) for on in (False, True)], number

    def _row(
        self,
        task: Task[Pair],
        fresh: bool,
        what: str,
        symbol: Element,
        shown: Callable[[str, str], Element],
    ) -> Iterator[Any]:
        """Describe both sides of one result. One that is out of date is never shown."""
        pair = task.value if fresh and task.current else None
        noun, settled = what.split()[0], fresh and not (task.running or pair)
        sides = dict(zip(_SIDES, pair or ["", ""], strict=True))
        reasons = {name: str(side) for name, side in sides.items() if isinstance(side, InputError)}
        if task.stoppable:
            yield progress(task, f"{noun} preview")
        elif settled and task.waiting:
            solve = button(f"Solve {noun} preview", task.solve, text="Solve", title=None)
            yield el(
                ".row", el("p.hint.grow", f"{what.capitalize()}: {_lower(task.waiting)}"), solve
            )
        elif settled and task.error:
            yield notice(task.error, "error")
        elif len(reasons) < len(_SIDES):
            cells = (
                el("span.hint", "none")
                if isinstance(side, InputError)
                else shown(f"{noun.capitalize()} {name.lower()}", side)
                for name, side in sides.items()
            )
            yield el(".pair", el("span", symbol, title=what.capitalize()), cells, key=noun)
            if what != noun:
                yield el("p.hint", f"The {what}.")
        for reason in dict.fromkeys(reasons.values()):
            names = [name.lower() for name in reasons if reasons[name] == reason]
            subject = f"{noun} {names[0]}" if len(names) == 1 else noun
            yield el("p.hint.reason", f"No {subject}: {_lower(reason)}", title=reason)
        yield (notice(text, "warning") for text in dict.fromkeys(task.warnings if pair else ()))


def _watched(models: list[Model], number: int) -> Spectrum:
    """Return the spectrum that the user watches, if this step has a part in it; or else its own."""
    return Spectrum(step=min(max(number, models[1].view.spectrum.step), len(models[1].steps)))


def _lower(text: str) -> str:
    return text[:1].lower() + text[1:]


def _number(label: str, text: str) -> Element:
    if not text:
        return el("span.amount.hint", "…")
    return el("span.amount", el("output", text, aria_label=label), el("small", " e²/h"))


def _picture(label: str, url: str) -> Element:
    return el("img.bands", src=url, alt=label, aria_label=label) if url else el("span.bands")


def _both(work: Callable[[Model, Run], str], models: list[Model], run: Run) -> Pair:
    pair: Pair = []
    for model in models:
        try:
            pair.append(work(model, run))
        except InputError as error:
            pair.append(error)
    return pair


def _conductance(model: Model, run: Run) -> str:
    require_same_ids(model)
    return amount_text(solve_model(model, run).system.conductance)


def _spectrum(step: int, model: Model, run: Run) -> str:
    require_same_ids(model, step)
    return _bands(Spectrum(step=step).reads(model).replace(view={}), run)


@shared(lambda url: len(url) // 8)
def _bands(model: Model, run: Run) -> str:
    """Draw the spectrum of a model's final network."""
    spectrum = Spectrum(step=len(model.steps))
    effort = spectrum.effort(model)
    run.require_cheap(effort.live, effort.size)
    return chart_url(run.compute(lambda: spectrum.figure(model).chart, light=effort.light))
