"""What stands under a query: a box for each number of its shapes, and its places in words."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from scatterworks import ModelError, Network
from scatterworks.editing.shapes import Shape, shapes_in
from scatterworks.editing.sliders import with_length_sliders
from scatterworks.expressions.syntax import parse
from scatterworks.model.places import in_words
from scatterworks.model.selections import Kind, alternatives

from ..dom.markup import Element, check_box, el, text_field
from ..state.session import Session

_CAPTIONS = {
    "box": ("Centre x", "Centre y", "Width", "Height"),
    "circle": ("Centre x", "Centre y", "Radius"),
}
_MOST_SHOWN = 6


def replaced(query: str, shapes: Mapping[str, str]) -> str:
    """Return a query with other text for some of its shapes."""
    for old, new in shapes.items():
        query = query.replace(old, new)
    return query


class SelectionForm:
    """``store`` gets the new text of each shape that has changed, by its old text."""

    def __init__(
        self,
        session: Session,
        network: Network,
        kind: Kind,
        store: Callable[[Mapping[str, str]], None],
    ) -> None:
        self._session, self._network, self._kind, self._store = session, network, kind, store

    def render(self, queries: Iterable[str]) -> Iterator[Any]:
        """Describe the shapes and the places of some queries."""
        queries = list(queries)
        shapes = list(dict.fromkeys(shape for query in queries for shape in shapes_in(query)))
        for number, shape in enumerate(shapes[:_MOST_SHOWN], 1):
            name = f"{shape.name.title()} {number}"
            yield el("", self._boxes(shape), role="group", aria_label=name, key=name)
        if shapes:
            fixed = all(shape.is_fixed for shape in shapes)
            yield check_box("Fixed size", fixed, partial(self._fix, shapes))
            yield el("p.hint", "width and height are the sample's. A new name becomes a slider.")
        terms = dict.fromkeys(term for query in queries for term in alternatives(query))
        places = [words for term in terms if (words := in_words(term))]
        for words in places[:_MOST_SHOWN]:
            yield el("p.hint.place", words[0].upper() + words[1:])
        if len(places) > _MOST_SHOWN:
            yield el("p.hint", f"and {len(places) - _MOST_SHOWN} more places")

    def _boxes(self, shape: Shape) -> Iterator[Element]:
        def box(caption: str, start: int, stop: int) -> Element:
            text = ", ".join(shape.arguments[start:stop])
            store = partial(self._set, shape, start, stop)
            return text_field(caption, text, store, title=text)

        if shape.name == "polygon":
            count = len(shape.arguments)
            yield el(".row", box(f"Its {count // 2} corners: x, y, x, y, …", 0, count))
            return
        boxes = [box(text, index, index + 1) for index, text in enumerate(_CAPTIONS[shape.name])]
        yield from (el(".row", boxes[:2]), el(".row", boxes[2:]))

    def _set(self, shape: Shape, start: int, stop: int, text: str) -> None:
        session = self._session
        new = parse(shape.with_arguments(start, stop, text.strip()))
        value = 1.0
        with suppress(ModelError):
            value = shape.outline(self._network, session.model.values).numbers[start]
        model = with_length_sliders(session.model, new.text, value)
        if model is not session.model:
            session.edit(model)
        self._store({shape.text: new.text})

    def _fix(self, shapes: list[Shape], fixed: bool) -> None:
        network, values = self._network, self._session.model.values
        self._store(
            {
                shape.text: shape.outline(network, values).query(
                    network, self._kind, values, fixed=fixed
                )
                for shape in shapes
                if shape.is_fixed != fixed
            }
        )
