"""Under the network: its size, its problems and the lesson. Also the passing message."""

from functools import partial

from scatterworks.editing.problems import Problem
from scatterworks.editing.problems.symmetry import NAMES, sample_symmetries
from scatterworks.phrases import counted

from ..dom.markup import Element, button, el, icon
from ..state.session import Session
from ..state.snapshot import Snapshot
from .lesson import lesson_text

_MOST_PROBLEMS = 30
_SIGNS = {"error": "✕", "warning": "!", "note": "i"}
_SQUARES: dict[tuple[int, ...], str] = {(1,): "+1", (-1,): "−1", (1, -1): "±1"}
_CONVENTIONS = (
    "Time reversal takes each link to its reverse, and must hold at every energy. Particle-hole "
    "symmetry is that at zero energy. It needs real matrices, or SU(2) ones on pairs of channels."
)
_UNFOLD = el("button.icon.unfold", "›", type="button", aria_label="Read on", aria_expanded="false")


def status(session: Session, detail: str, conductance: Element | None) -> Element:
    """Describe the strip under the network."""
    snapshot = session.snapshot
    failure = session.snapshots.error and Problem("error", session.snapshots.error, 0)
    problems = [*([failure] if failure else []), *(snapshot.problems if snapshot else [])]
    rows = (
        _problem(session, index, problem) for index, problem in enumerate(problems[:_MOST_PROBLEMS])
    )
    return el(
        ".status",
        el(
            "p.summary",
            el("output", snapshot and _summary(snapshot), aria_label="Network size"),
            el("span.hint.grow", detail, title=detail),
            conductance,
        ),
        el(
            ".scroll",
            el("ul.problems", rows, aria_label="Problems"),
            session.model.lesson and lesson_text(session.model.lesson),
            snapshot and _symmetry(snapshot),
            tabindex=0,
        ),
        (problems or session.model.lesson) and _UNFOLD,
    )


def _summary(snapshot: Snapshot) -> str:
    words = [
        counted(len(snapshot.picture.scene.shown), "node"),
        counted(snapshot.network.n_links, "link"),
    ]
    if snapshot.verdicts and not any(verdict.error for verdict in snapshot.verdicts):
        unitary = all(verdict.unitary for verdict in snapshot.verdicts)
        words.append("unitary nodes" if unitary else "not unitary")
    return " · ".join(words)


def _symmetry(snapshot: Snapshot) -> Element | None:
    """Name the class of the sample, which the search for problems has found already."""
    if (found := sample_symmetries(snapshot.model)) is None:
        return None
    parts = (
        f"{name} with {letter}² = {_SQUARES[squares]}" if squares else f"no {name}"
        for name, letter, squares in zip(NAMES, "TC", found, strict=True)
    )
    text = f"Class {found.name}: {'; '.join(parts)}."
    return el("p.hint.symmetry", el("output", text, aria_label="Symmetry", title=_CONVENTIONS))


def _problem(session: Session, index: int, problem: Problem) -> Element:
    def mark() -> None:
        session.show_step(min(problem.step, len(session.model.steps)))
        session.marked = problem

    face = [el("span.sign", _SIGNS[problem.level], aria_hidden="true"), el("span", problem.text)]
    return el(
        f"li.{problem.level}",
        button(problem.text, mark, text=face, style="face", title="Show where"),
        fix_buttons(session, problem),
        key=index,
    )


def fix_buttons(session: Session, problem: Problem) -> list[Element]:
    """Describe the ways to mend a problem."""
    return [button(label, partial(session.fix, problem, label)) for label in problem.fixes]


def toast(session: Session) -> Element:
    """Describe the message, if there is one."""
    if session.message is None:
        return el("")
    level, text = session.message
    close = icon("Dismiss", "✕", session.dismiss, keys="Escape")
    return el(
        f".toast.{level}", el("span", text), close, role="alert" if level == "error" else "status"
    )
