"""The fields of a drafted step that brings in another network."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from scatterworks import Model, Network
from scatterworks.editing import edits
from scatterworks.expressions.numeric import split_list
from scatterworks.expressions.syntax import parse
from scatterworks.gallery import gallery
from scatterworks.model.build import context_of, network_at
from scatterworks.model.steps import BaseStep, Join, Tile
from scatterworks.model.steps.union import labels_in

COPY = "copy", ""
"""The choice of the network so far as the other part."""

_OF_THE_FORM = "part", "file", "with_steps", "tile", "own"


def has_part(kind: type[BaseStep]) -> bool:
    """Whether a kind of step takes a second network."""
    return "cell" in kind.model_fields


def suggested_part(model: Model, earlier: Sequence[BaseStep]) -> dict[str, Any]:
    """Offer the tilings so far, which give the model's own cell the same lattice vectors."""
    return {"steps": [step for step in earlier if step.repeats and step.enabled]}


def chosen_part(model: Model, fields: dict[str, Any]) -> tuple[str, str]:
    """Return where the other part is from, and its name. A cell without a name is the first."""
    origin, name = fields["part"]
    return origin, name or (model.cells[0].name if origin == "cell" else "")


def part_form(fields: dict[str, Any]) -> dict[str, Any]:
    """Return the form's fields, given those of the step."""
    part = COPY if fields["cell"] is None else ("cell", fields["cell"])
    more = part, None, True, "", bool(fields["relabel"])
    return fields | dict(zip(_OF_THE_FORM, more, strict=True))


def read_part(model: Model, number: int, fields: dict[str, Any]) -> tuple[Model, dict[str, Any]]:
    """Return the model with the other part's cell in it, and the fields of step ``number``."""
    origin, name = chosen_part(model, fields)
    recipe = fields["steps"]
    if origin in ("gallery", "file"):
        other = gallery()[name] if origin == "gallery" else fields["file"]
        model, name, recipe = edits.absorb(model, other)
    recipe = list(recipe) if fields["with_steps"] else []
    if size := split_list(fields["tile"], ",×"):
        recipe.append(Tile(size=tuple(parse(text.strip()).text for text in size)))
    step = {key: value for key, value in fields.items() if key not in _OF_THE_FORM}
    step |= {"cell": None, "steps": ()} if origin == "copy" else {"cell": name, "steps": recipe}
    if not (fields["own"] and origin in ("copy", "cell")):
        step["relabel"] = {}
    elif not step["relabel"]:
        adding = Join.checked({"cell": step["cell"], "steps": step["steps"]})
        part = adding.other(network_at(model, number - 1), context_of(model))
        model, step["relabel"] = _with_copied_groups(model, part)
    return model, step


def _with_copied_groups(model: Model, part: Network) -> tuple[Model, dict[str, dict[str, str]]]:
    """Copy the matrix of each label in a part to a new one. Return the model and those labels."""
    groups, names = dict(model.matrices.groups), {}
    known = labels_in(part, str(model.matrices.by))
    for key in [key for key in groups if key in known]:
        stem = key.rstrip("0123456789").rstrip() if " " in key else key
        names[key] = next(name for n in count(2) if (name := f"{stem} {n}") not in groups)
        groups[names[key]] = groups[key]
    edited = model.replace(matrices=model.matrices.replace(groups=groups))
    return edited, {str(model.matrices.by): names}
