"""The length, loss and phase of links."""

from functools import partial

from scatterworks.editing import edits
from scatterworks.expressions.syntax import parse
from scatterworks.model.propagation import propagation_of
from scatterworks.observables.propagation import DEFAULTS

from ..dom.markup import Element, el, text_field
from ..state.session import Session

_TIPS = {
    "length": "A formula, which can use the columns of links. Type distance for the drawn length",
    "loss": "Of the amplitude, per length: a link has the factor exp(i phase − (iE + loss) length)",
    "phase": "In radians. A formula, which can use the columns of links",
}


def propagation_form(session: Session) -> Element:
    """Describe the three formulas."""
    fields = (
        text_field(f"Link {key}", text, partial(_set, session, key), title=_TIPS[key])
        for key, text in session.model.propagation
    )
    return el(".row", fields, key="propagation")


def _set(session: Session, key: str, text: str) -> None:
    model, formula = session.model, {key: parse(text.strip() or str(DEFAULTS[key])).text}
    edited = edits.change(model, propagation=model.propagation.replace(**formula))
    if session.snapshot:  # The other two may still await mending.
        propagation_of(edited.replace(propagation=formula), session.snapshot.stages[-1])
    session.edit(edited)
