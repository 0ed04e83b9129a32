"""What the mouse, the selection bar and the tables do to a model.

On the cell an edit changes the cell. Further down the recipe it opens the step that does the same.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from scatterworks import ModelError
from scatterworks.editing import edits
from scatterworks.editing.drawing import Drawing
from scatterworks.expressions.numeric import real, whole
from scatterworks.model.cell import read_label
from scatterworks.model.selections import Kind, selection_text
from scatterworks.phrases import listing, quoted

from .session import Selected, Session


@contextmanager
def drawing_on(session: Session, *, placing: bool = False) -> Iterator[Drawing]:
    """Edit the cell; all that is done inside is one edit. ``placing`` needs coordinates."""
    before = session.model
    drawing = Drawing(before)
    snapshot = session.snapshot
    if placing and snapshot and snapshot.stage.key == before.cells[0].digest:
        placement = snapshot.picture.scene.placement
        drawing.place(placement.space.positions if placement.space else placement.points)
    yield drawing
    after, by = drawing.model(), before.matrices.by or ""
    old, new = before.cells[0], after.cells[0]
    regrouped = old.n_nodes == new.n_nodes and old.node_labels.get(by) != new.node_labels.get(by)
    session.edit(edits.inherit_matrices(before, after) if regrouped else after)
    renumbered = drawing.renumbered_ports()
    shifted = [node for node in renumbered if node not in new.by_direction]
    if not shifted and renumbered and len(new.links) == len(old.links):
        session.say(
            f"The ports of node {listing(renumbered, 6)} follow the directions of its links, "
            "and have moved to other rows or columns of its matrix."
        )
    elif shifted and len(new.links) > len(old.links):
        session.say(
            f"The link takes the port that was left free at node {listing(shifted, 6)}, "
            "and the others return to their rows and columns."
        )
    elif shifted:
        session.say(
            f"The remaining links of node {listing(shifted, 6)} keep their order, "
            "and have moved to other rows or columns of its matrix."
        )


def _chosen(session: Session) -> tuple[Kind, str]:
    kind: Kind = "nodes" if session.selected.nodes else "links"
    return kind, selection_text(getattr(session.selected, kind))


def delete_selected(session: Session) -> None:
    """Delete the selection from the cell, or cut it away."""
    if not session.on_cell:
        kind, ids = _chosen(session)
        return session.begin_step("cut", of=kind, select=ids, show_after=True)
    with drawing_on(session) as drawing:
        drawing.delete(session.selected.nodes, session.selected.links)
    session.selected = Selected()


def reverse_selected(session: Session) -> None:
    """Turn the selected links of the cell round."""
    with drawing_on(session) as drawing:
        drawing.reverse(session.selected.links)


def label_selected(session: Session, name: str, text: str) -> None:
    """Label the selected nodes, or the selected links if there are none."""
    kind, ids = _chosen(session)
    if not name.strip():
        raise ModelError("The label has no name. Type one in the box before the value.")
    if not session.on_cell:
        return session.begin_step("set_label", of=kind, select=ids, name=name, value=text)
    with drawing_on(session) as drawing:
        drawing.label(kind, getattr(session.selected, kind), name.strip(), read_label(text))


def edit_table(session: Session, kind: Kind, index: int, column: str, text: str) -> None:
    """Store what was typed into a table of the cell."""
    own = ["source", "sink", *(f"shift{axis}" for axis in range(session.model.cells[0].dim))]
    with drawing_on(session) as drawing:
        if kind == "links" and column in own:
            drawing.set_link(index, own.index(column), whole(text))
        elif kind == "nodes" and column in ("x", "y", "z"):
            drawing.label(kind, [index], column, real(text))
        else:
            drawing.label(kind, [index], column, read_label(text))


def new_column(session: Session, kind: Kind, name: str) -> None:
    """Add an empty label column to the cell."""
    if name := name.strip():
        with drawing_on(session) as drawing:
            if name in drawing.labels[kind]:
                raise ModelError(f"There is a column {quoted(name)} already. Choose another name.")
            drawing.add_column(kind, name)
