"""The bar at the top: the title, files, sharing, export, undo and redo."""

from collections.abc import Callable, Sequence
from functools import partial

from scatterworks import Model, ModelError
from scatterworks.editing.drawing import LATTICES, new_model
from scatterworks.editing.script.writing import to_script
from scatterworks.expressions.numeric import read_vectors
from scatterworks.gallery import gallery, topics
from scatterworks.io import export_files

from ..dom.markup import Element, Memo, button, el, menu, text_box, text_field
from ..state.session import Session
from .lesson import LessonDialog
from .lesson_export import LessonExport
from .opening import OpenDialog
from .results import Results
from .thumbnails import thumbnail

_NEW = {
    "finite": "Finite network",
    "chain": "Periodic in one direction",
    "square": "Square lattice",
    "hexagonal": "Hexagonal lattice",
    "cubic": "Cubic lattice (3-D)",
}
_TABLE_FORMATS = {"csv": "Tables as CSV", "xlsx": "Tables as xlsx", "graphml": "Network as GraphML"}


class Header:
    """The bar at the top."""

    def __init__(
        self,
        session: Session,
        results: Results,
        opening: OpenDialog,
        lesson: LessonDialog,
        export: LessonExport,
    ) -> None:
        self._session, self._results, self._opening = session, results, opening
        self._lesson, self._lesson_export, self._memo = lesson, export, Memo()

    def render(self) -> Element:
        """Describe the bar."""
        session, tab = self._session, self._results.tab
        history = session.history
        travels, exports = (bool(history.past), bool(history.future)), [*tab.exports()]
        key = session.model.title, travels, session.presenting, tab, tab.chart_is_current, exports
        return self._memo.get(key, self._describe)

    def _describe(self) -> Element:
        session, history = self._session, self._session.history
        undo = partial(session.travel, history.undo) if history.past else None
        redo = partial(session.travel, history.redo) if history.future else None
        commands = el(
            ".commands",
            button("Lesson", self._lesson.open, title="Write the text under the network"),
            self._new_menu(),
            menu("Gallery", map(self._topic, topics()), style="gallery right"),
            self._opening.menu(),
            button("Save", self._save, keys="Control+S", title="Download the model file (Ctrl+S)"),
            menu(
                "Share",
                el("p.hint", "This link holds the whole model. So does the address of this page."),
                el("input", id="share-link", type="url", readonly=True, aria_label="Share link"),
                el("button.item.primary", "Copy link", type="button", data_action="share"),
                style="wide right",
            ),
            self._export_menu(),
            el("button", "Help", type="button", data_help=True, aria_keyshortcuts="? Shift+?"),
        )
        return el(
            ".bar",
            el("strong.brand", "ScatterWorks"),
            text_box("Title", session.model.title, self._rename, style="title"),
            el("button.fold", "☰", type="button", aria_label="Menu", aria_expanded="false"),
            commands,
            button(
                "Present",
                partial(session.present, not session.presenting),
                pressed=session.presenting,
                keys="Escape" if session.presenting else None,
                title="Hide the editors and enlarge the type",
            ),
            el(".divider"),
            _travel("Undo", "↶", undo, "Control+Z"),
            _travel("Redo", "↷", redo, "Control+Y Control+Shift+Z"),
        )

    def _rename(self, title: str) -> None:
        self._session.edit(self._session.model.replace(title=title.strip() or "Untitled"))

    def _save(self) -> None:
        model = self._session.model
        self._session.export(
            "Model file", lambda: [(".json", model.to_json())], light=_small(model)
        )

    def _topic(self, topic: str) -> Element:
        items = map(self._gallery_item, topics()[topic])
        return el(".topic", el("h2", topic), items, role="group", aria_label=topic, key=topic)

    def _gallery_item(self, name: str) -> Element:
        model = gallery()[name]
        picture = thumbnail(name)
        text = [picture and el("img", src=picture, alt=""), el("span", model.title)]
        show = partial(self._session.open, model)
        return button(model.title, show, text=text, style="item", title=model.lesson)

    def _new_menu(self) -> Element:
        caption, example = "Or type lattice vectors, then Enter", "1, 0; 0.5, √3/2"
        return menu(
            "New",
            (button(_NEW[name], partial(self._new, LATTICES[name]), style="item") for name in _NEW),
            text_field(caption, "", self._new_from_text, "Lattice vectors", placeholder=example),
        )

    def _new_from_text(self, text: str) -> None:
        if text.strip():
            self._new(read_vectors(text))

    def _new(self, lattice_vectors: Sequence[Sequence[float]]) -> None:
        self._session.open(new_model(lattice_vectors))
        self._session.mode = "node"

    def _export_menu(self) -> Element:
        tab = self._results.tab
        figures = [
            tab.chart_is_current
            and button("Plot for a paper…", self._results.export_chart, style="item"),
            button("Network for a paper…", self._results.export_network, style="item"),
        ]
        results = [
            button(label, partial(self._export, label), style="item") for label in tab.exports()
        ]
        return menu(
            "Export",
            button("Model file", self._save, style="item"),
            button("Python script", self._export_script, style="item"),
            button("Lesson as a web page…", self._lesson_export.open, style="item"),
            results,
            figures,
            (
                button(label, partial(self._export_network, format), style="item")
                for format, label in _TABLE_FORMATS.items()
            ),
            style="right",
        )

    def _export_script(self) -> None:
        model = self._session.model
        self._session.export("Python script", lambda: [(".py", to_script(model))])

    def _export(self, label: str) -> None:
        export = self._results.tab.exports().get(label)
        if export is None:
            raise ModelError("That result is out of date. Solve it again, then export it.")
        self._session.export(label, export)

    def _export_network(self, format: str) -> None:
        snapshot = self._session.snapshot
        if snapshot is None or not self._session.snapshots.current:
            raise ModelError("The network is still being built. Export it when it is drawn.")
        make = partial(export_files, snapshot.network, format)
        self._session.export(_TABLE_FORMATS[format], make)


def _travel(label: str, sign: str, move: Callable[[], None] | None, keys: str) -> Element:
    text, title = [sign, el("span.word", label)], f"{label} ({keys.split()[0]})"
    return button(label, move, text=text, style="travel", keys=keys, title=title)


def _small(model: Model) -> bool:
    return sum(len(cell.links) + cell.n_nodes for cell in model.cells) <= 2_000
