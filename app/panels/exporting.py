"""The note that shows while a large export is being made."""

from ..dom.markup import Element, button, el
from ..state.exports import Exports


def export_note(exports: Exports) -> Element | None:
    """Describe the first long export that is under way, with its Cancel button."""
    for what, task in exports.jobs.items():
        if task.stoppable:
            text = f"{what}: {'waiting for a free worker' if task.queued else 'preparing'}…"
            cancel = button("Cancel export", task.cancel, text="Cancel", title=None)
            return el(".toast.note", el("span", text), cancel, role="status")
    return None
