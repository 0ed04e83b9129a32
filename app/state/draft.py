"""A step being written: the text of its form, and the model that Apply would give."""

from dataclasses import dataclass, replace
from typing import Any

from scatterworks import Model, ModelError, Network
from scatterworks.editing import edits
from scatterworks.expressions.numeric import split_list
from scatterworks.expressions.syntax import parse
from scatterworks.gallery import gallery
from scatterworks.model import steps
from scatterworks.model.build import used_values
from scatterworks.model.cell import label_text, read_label
from scatterworks.model.selections import Kind, Selection, read_ids, read_selection, selection_text

STEP_TYPES: dict[str, type[steps.BaseStep]] = {
    "tile": steps.Tile,
    "cut": steps.Cut,
    "relink": steps.Relink,
    "union": steps.Union,
    "close_boundary": steps.CloseBoundary,
    "set_shifts": steps.SetShifts,
    "set_label": steps.SetLabel,
    "insert_nodes": steps.InsertNodes,
}


class Incomplete(ModelError):
    """The form is not filled in yet; this is a prompt rather than a fault."""


@dataclass(frozen=True)
class Draft:
    """The form of step ``number``, which is inserted there or replaces the present one."""

    op: str
    number: int
    insert: bool
    fields: dict[str, Any]
    show_after: bool = True
    applying: bool = False  # Apply was pressed, and waits for the preview.

    def with_fields(self, **fields: Any) -> "Draft":
        """Return the draft with some fields changed."""
        return replace(self, fields=self.fields | fields, applying=False)

    @property
    def selects(self) -> Kind | None:
        """What a click on the drawing picks, if anything."""
        if "select" not in self.fields:
            return None
        return "nodes" if self.fields.get("of") == "nodes" else "links"

    def selection(self) -> Selection:
        """Read the selection field."""
        text, of = self.fields["select"].strip(), self.fields.get("of")
        if not text:
            prompts = {"query": "Type a query.", "nodes": "Click nodes, or type their ids."}
            raise Incomplete(prompts.get(str(of), "Click links, or type their ids."))
        if of == "query":
            return parse(text).text
        return read_ids(text) if self.op == "relink" else read_selection(text)

    def is_outdated(self, before: Model, after: Model) -> bool:
        """Whether the form lists ids, and an edit has changed the network that they are in."""
        try:
            if not self.selects or isinstance(self.selection(), str):
                return False
        except ModelError:
            return False
        earlier = before.steps[: self.number - 1]
        texts = [text for step in earlier for text in step.texts()]
        return used_values(texts, before.values) != used_values(texts, after.values)

    def without_selection(self) -> "Draft":
        """Return the draft with nothing picked."""
        return self.with_fields(select="", **({"clicked": ()} if self.op == "relink" else {}))

    def applied_to(self, model: Model) -> Model:
        """Return the model with this step in it, or raise with what is wrong."""
        fields = dict(self.fields)
        if "select" in fields:
            fields["select"] = self.selection()
        if fields.get("of") == "query":
            fields["of"] = "links"
        match self.op:
            case "tile":
                fields["size"] = [_checked(text, "size") for text in fields["size"]]
            case "relink":
                del fields["clicked"]
            case "union":
                model, fields = _union(model, fields)
            case "close_boundary" if not fields["axes"]:
                raise Incomplete("Tick the periodic directions to close.")
            case "set_shifts":
                fields["shifts"] = [
                    _checked(t, "shift") if t.strip() else None for t in fields["shifts"]
                ]
            case "set_label":
                if not fields["name"].strip():
                    raise Incomplete("Name the label.")
                fields |= {"name": fields["name"].strip(), "value": read_label(fields["value"])}
            case "insert_nodes":
                group, by = read_label(fields.pop("group")), model.matrices.by
                fields["labels"] = fields["labels"] | ({by: group} if by else {})
        step = STEP_TYPES[self.op].checked(fields)
        return edits.put_step(model, self.number, step, insert=self.insert)


def _checked(text: str, noun: str) -> str:
    if not text.strip():
        raise Incomplete(f"Give every {noun}.")
    return parse(text.strip()).text


def _union(model: Model, fields: dict[str, Any]) -> tuple[Model, dict[str, Any]]:
    origin, name = fields["part"]
    recipe = fields["steps"]
    if origin != "cell":
        other = gallery()[name] if origin == "gallery" else fields["file"]
        model, name, recipe = edits.absorb(model, other)
    recipe = list(recipe) if fields["with_steps"] else []
    if size := split_list(fields["tile"], ",×"):
        recipe.append(steps.Tile(size=tuple(_checked(text, "size") for text in size)))
    return model, {"cell": name, "steps": recipe, "beside": fields["beside"]}


def new_draft(op: str, number: int, model: Model, network: Network, **fields: Any) -> Draft:
    """Return a form with sensible defaults, for a new step on ``network``."""
    earlier = model.steps[: number - 1]
    tilings = [step for step in earlier if isinstance(step, steps.Tile) and step.enabled]
    defaults: dict[str, dict[str, Any]] = {
        "tile": {"size": ("2",) * network.dim},
        "cut": {"of": "links", "select": "", "keep": False},
        "relink": {"select": "", "mode": "sinks", "clicked": ()},
        "union": {
            "part": ("cell", model.cells[0].name),
            "file": None,
            "steps": tilings,  # They give the other part the same lattice vectors.
            "with_steps": True,
            "tile": "",
            "beside": True,
        },
        "close_boundary": {"axes": (network.dim - 1,) if network.dim else (), "circulation": None},
        "set_shifts": {"select": "", "shifts": ("0",) * network.dim},
        "set_label": {"of": "nodes", "select": "", "name": "region", "value": "inside"},
        "insert_nodes": {"select": "", "group": "", "labels": {}},
    }
    before_first = op in ("cut", "set_label", "insert_nodes", "set_shifts")
    return Draft(op, number, True, defaults[op] | fields, show_after=not before_first)


def draft_of(model: Model, number: int) -> Draft:
    """Return the form of an existing step."""
    step = model.steps[number - 1]
    fields = {name: value for name, value in step if name not in ("op", "basis", "enabled")}
    if isinstance(step, steps.SelectingStep):
        fields["select"] = selection_text(step.select)
    match step:
        case steps.Cut(of="links", select=str()):
            fields["of"] = "query"
        case steps.Relink():
            fields["clicked"] = ()
        case steps.Union():
            fields |= {"part": ("cell", step.cell), "file": None, "with_steps": True, "tile": ""}
        case steps.SetShifts():
            fields["shifts"] = tuple(text or "" for text in step.shifts)
        case steps.SetLabel():
            fields["value"] = label_text(step.value)
        case steps.InsertNodes():
            fields["group"] = label_text(step.labels.get(model.matrices.by or ""))
    return Draft(step.op, number, False, fields)


def with_picked(draft: Draft, ids: list[int], *, toggle: bool) -> Draft:
    """Put ids from the mouse into the selection: toggling them, or replacing it."""
    if draft.op == "relink":
        clicked = [link for link in draft.fields["clicked"] if link not in ids]
        clicked += [link for link in ids if link not in draft.fields["clicked"]]
        # Each clicked link takes the end of the next, and the last that of the first.
        takes = dict(zip(clicked, clicked[1:] + clicked[:1], strict=True))
        order = ", ".join(str(takes[link]) for link in sorted(clicked))
        return draft.with_fields(clicked=tuple(clicked), select=order)
    try:
        chosen = set(read_ids(draft.fields["select"])) if toggle else set()
    except ModelError:
        chosen = set()
    chosen = chosen ^ set(ids) if len(ids) == 1 else chosen | set(ids)
    of = {"of": "links"} if draft.fields.get("of") == "query" else {}
    return draft.with_fields(select=selection_text(sorted(chosen)), **of)
