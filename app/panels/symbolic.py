"""The Symbolic tab: the lead matrix of a small network in closed form."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from scatterworks import Model, ModelError
from scatterworks.measures.conductance import Conductance
from scatterworks.model.build import network_at
from scatterworks.model.closed_form import require_small, symbolic_names, typeset
from scatterworks.sweeps.workers import TimeLimitError

from ..dom.markup import choice_field, el, notice
from ..state.session import Session
from ..state.tasks import Run, Task
from .tab import Export, Tab, doubts, obstacle, progress

_CHEAP_LINKS = 12
_LOAD_SYMPY = partial(id, typeset)  # A worker imports what it is sent.
_LONGEST_TYPESET = 6_000
_TIME_LIMITS = {seconds: f"{seconds} s" for seconds in (1, 10, 30, 120)}
_ABOUT = (
    "The amplitude from each incoming link to each outgoing one, without disorder. "
    "Real parameters stay symbols."
)


class SymbolicTab(Tab):
    """SymPy runs in a worker process, which is killed at the time limit."""

    title = "Symbolic"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._task: Task[list[tuple[str, str]]] = session.task()
        self._seconds = 10

    def update(self) -> None:
        model = self.session.model
        clean = model.replace(disorder={}, seed=0)
        key = Conductance().key(clean, without=symbolic_names(model)), self._seconds
        self._task.want(key, partial(_solve, model, self._seconds))

    def controls(self) -> Iterator[Any]:
        store = partial(setattr, self, "_seconds")
        limit = choice_field("Time limit", _TIME_LIMITS, self._seconds, store)
        yield el(".row", el("p.hint.grow", _ABOUT), limit)
        yield from (obstacle(self._task, "closed form"), progress(self._task, "closed form"))
        if not self._task.current:
            yield self._task.running and not self._task.stoppable and notice("Solving…")
            return
        entries = (
            el(
                "figure.formula",
                el("figcaption", caption),
                el(".scroll", data_tex=tex, role="math", aria_label=tex, tabindex=0)
                if len(tex) <= _LONGEST_TYPESET
                else notice("Too long to typeset. Export it as LaTeX."),
            )
            for caption, tex in self._task.value or ()
        )
        yield doubts(self._task), el(".formulas", entries)

    def exports(self) -> dict[str, Export]:
        if not (self._task.current and (entries := self._task.value)):
            return {}
        lines = " \\\\\n".join(tex.replace(" = ", " &= ", 1) for _, tex in entries)
        text = f"\\begin{{align}}\n{lines}\n\\end{{align}}\n"
        return {"Closed form as LaTeX": lambda: [(".tex", text)]}


def _solve(model: Model, seconds: int, run: Run) -> list[tuple[str, str]]:
    n_links = network_at(model).n_links
    require_small(n_links)
    run.require_cheap(n_links <= _CHEAP_LINKS, f"With {n_links} links the formulas may be long.")
    try:
        return run.in_worker(partial(typeset, model), time_limit=seconds, prepare=_LOAD_SYMPY)
    except TimeLimitError as error:
        raise ModelError(f"{error} Raise the limit, or use fewer links or parameters.") from None
