"""How the figure's Python and JavaScript reach each other."""

import json
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from bokeh.document.events import MessageSentEvent
from bokeh.models import CustomJS

Act = Callable[[Callable[[], object]], object]  # Carries out an action, now or later.


@cache
def script(*names: str) -> str:
    """Join JavaScript files into the body of one CustomJS."""
    folder = files("scatterworks.plotting") / "js"
    return "\n".join((folder / f"{name}.js").read_text("utf-8") for name in names)


class Note:
    """A JSON value that one side writes and the other reads, in the tags of a Bokeh model."""

    def __init__(self, name: str) -> None:
        # Among the cheapest models to make.
        self.model = CustomJS(code="", name=name, tags=["null"])

    def write(self, content: Any) -> None:
        """Send a value to the browser, unless it has it already."""
        self.model.tags = [json.dumps(content, allow_nan=False)]

    def listen(self, callback: Callable[[Any], None], act: Act) -> None:
        """Have ``act`` call back with each value that the browser writes."""

        def hear(attr: str, old: Any, new: Any) -> None:
            act(lambda: callback(json.loads(new[0])))

        self.model.on_change("tags", hear)


class Courier:
    """Keeps the browser's data sources equal to a set of tables, by sending what has changed.

    Bokeh sends a message for each source and two frames for each column, and the browser paints
    in between. So all the changes of an update go in one parcel, once the browser listens.
    """

    def __init__(self, figure: Any, sources: dict[str, Any]) -> None:
        self._listening = False
        self._figure, self._sources = figure, sources
        self._altered: set[str] = set()

    def begin(self) -> None:
        """Send every table, to a browser that has just started the figure."""
        self._listening = True
        self.resend_all()
        self.send({name: source.data for name, source in self._sources.items()})

    def resend_all(self) -> None:
        """Send unchanged columns too, the next time that each is given."""
        self._altered = set(self._sources)

    def send(self, tables: dict[str, dict[str, Any]]) -> None:
        """Replace the data of the sources with these names."""
        parcel = {}
        for name, table in tables.items():
            old = {} if name in self._altered else self._sources[name].data
            self._altered.discard(name)
            changed = [key for key in table if key not in old or not _same(old[key], table[key])]
            if changed or old.keys() != table.keys():
                parcel[name], self._sources[name].data = changed, table
        if parcel and self._listening and (document := self._figure.document):
            content = _packed(tables, parcel)
            event = MessageSentEvent(document, f"parcel {self._figure.id}", content)
            document.callbacks.trigger_on_change(event)


def _same(old: Any, new: Any) -> bool:
    if len(old) != len(new) or type(old) is not type(new):
        return False
    if isinstance(new, np.ndarray):
        return old.dtype == new.dtype and old.tobytes() == new.tobytes()
    return all(a is b or (isinstance(a, str) and a == b) for a, b in zip(old, new, strict=True))


def _packed(tables: dict[str, dict[str, Any]], changed: dict[str, list[str]]) -> dict[str, Any]:
    """Join the arrays of each type. A column is a place in these, a list, or None if unchanged."""
    pools: dict[str, list[np.ndarray]] = {}
    contents: dict[str, dict[str, Any]] = {}
    for name, keys in changed.items():
        contents[name] = dict.fromkeys(tables[name])
        for key in keys:
            column = tables[name][key]
            if isinstance(column, np.ndarray):
                pool = pools.setdefault(column.dtype.name, [])
                place = {"pool": column.dtype.name, "start": sum(map(len, pool)), "n": len(column)}
                pool.append(column)
                column = place
            contents[name][key] = column
    return {"tables": contents, "pools": {key: np.concatenate(pool) for key, pool in pools.items()}}
