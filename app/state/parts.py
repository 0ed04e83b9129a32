"""The fields of a drafted step that brings in another network."""

from collections.abc import Sequence
from typing import Any

from scatterworks import Model
from scatterworks.editing import edits
from scatterworks.expressions.numeric import split_list
from scatterworks.expressions.syntax import parse
from scatterworks.gallery import gallery
from scatterworks.model.steps import BaseStep, Tile


def has_part(kind: type[BaseStep]) -> bool:
    """Whether a kind of step takes a second network."""
    return "cell" in kind.model_fields


def suggested_part(model: Model, earlier: Sequence[BaseStep]) -> dict[str, Any]:
    """Start from the model's own cell. The tilings give it the same lattice vectors."""
    tilings = [step for step in earlier if step.repeats and step.enabled]
    return {"cell": model.cells[0].name, "steps": tilings, "beside": True}


def part_form(fields: dict[str, Any]) -> dict[str, Any]:
    """Return the form's fields, given those of the step."""
    return fields | {"part": ("cell", fields["cell"]), "file": None, "with_steps": True, "tile": ""}


def read_part(model: Model, fields: dict[str, Any]) -> tuple[Model, dict[str, Any]]:
    """Return the model with the other part's cell in it, and the fields of the step."""
    origin, name = fields["part"]
    recipe = fields["steps"]
    if origin != "cell":
        other = gallery()[name] if origin == "gallery" else fields["file"]
        model, name, recipe = edits.absorb(model, other)
    recipe = list(recipe) if fields["with_steps"] else []
    if size := split_list(fields["tile"], ",×"):
        recipe.append(Tile(size=tuple(parse(text.strip()).text for text in size)))
    return model, {"cell": name, "steps": recipe, "beside": fields["beside"]}
