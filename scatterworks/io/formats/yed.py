"""What yEd keeps in the drawing of a GraphML node or edge."""

from typing import Any
from xml.etree.ElementTree import Element

from ...phrases import listing
from ..tables.table import Reading
from .markup import typed_value


def drawn_attributes(place: str, data: Element) -> dict[str, Any]:
    """Return the position, the label and the shape, under the names that networkx gives them."""
    values: dict[str, Any] = {}
    for geometry in data.iterfind("*/{*}Geometry"):
        values |= {a: typed_value(place, a, "double", geometry.get(a, "")) for a in "xy"}
    for shape in data.iterfind("*/{*}Shape"):
        values["shape_type"] = shape.get("type")
    for node in data.iterfind("{*}GenericNode"):
        values["shape_type"] = node.get("configuration")
    for label in (*data.iterfind("*/{*}NodeLabel"), *data.iterfind("*/{*}EdgeLabel")):
        if text := (label.text or "").strip():
            values.setdefault("label", text)
    return values


def note_drawing(name: str, graph: Element, edges: list[Element], reading: Reading) -> None:
    """Say where the drawing and the network differ."""
    if graph.find(".//{*}Geometry") is not None:
        reading.notes.append(
            f"{name}: x and y are yEd's, whose y grows downwards, so plots show the mirror image."
        )
    odd = [
        number
        for number, edge in enumerate(edges, 1)
        for arrows in edge.iterfind("{*}data/*/{*}Arrows")
        if arrows.get("source", "none") != "none" or arrows.get("target") == "none"
    ]
    if odd:
        reading.guess(
            f"{name}: some edges ({listing(odd)}) are not drawn with one arrow at their target. "
            "Each is still read as one link from its source to its target. "
            "Redraw any that is wrong."
        )
