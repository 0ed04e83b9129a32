"""The note that shows while a large export is made, or while work waits for a worker."""

from ..dom.markup import Element, button, el
from ..state.session import Session


def waiting_note(session: Session) -> Element | None:
    """Describe the first long export, with its Cancel button, or else a wait with no other sign."""
    for what, task in session.exports.jobs.items():
        if task.stoppable:
            text = f"{what}: {'waiting for a free worker' if task.queued else 'preparing'}…"
            cancel = button("Cancel export", task.cancel, text="Cancel", title=None)
            return el(".toast.note", el("span", text), cancel, role="status")
    if any(task.queued and not task.stoppable for task in session.tasks):
        return el(".toast.note", el("span", "Waiting for a free worker…"), role="status")
    return None
