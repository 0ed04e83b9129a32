"""How the figure's Python and JavaScript reach each other."""

import json
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from bokeh.document.events import MessageSentEvent
from bokeh.models import ColumnDataSource


@cache
def script(*names: str) -> str:
    """Join JavaScript files into the body of one CustomJS."""
    folder = files("scatterworks.plotting") / "js"
    return "\n".join((folder / f"{name}.js").read_text("utf-8") for name in names)


class Note:
    """A JSON value that one side writes and the other reads, in the tags of a Bokeh model."""

    def __init__(self, name: str) -> None:
        self.model = ColumnDataSource(name=name, tags=["null"])

    def write(self, content: Any) -> None:
        """Send a value to the browser, unless it has it already."""
        self.model.tags = [json.dumps(content, allow_nan=False)]

    def listen(self, callback: Callable[[Any], None]) -> None:
        """Call back with each value that the browser writes."""
        self.model.on_change("tags", lambda attr, old, new: callback(json.loads(new[0])))


class Courier:
    """Keeps the browser's data sources equal to a set of tables, by sending what has changed.

    Bokeh sends a message for each source and two frames for each column, and the browser paints
    in between. So once the browser is `listening`, all the changes of an update go in one parcel.
    """

    def __init__(self, figure: Any, sources: dict[str, Any]) -> None:
        self.listening = False
        self._figure, self._sources = figure, sources
        self._altered: set[str] = set()

    def resend_all(self) -> None:
        """Send unchanged columns too, the next time that each is given."""
        self._altered = set(self._sources)

    def send(self, tables: dict[str, dict[str, Any]]) -> None:
        """Replace the data of the sources with these names."""
        parcel = {}
        for name, table in tables.items():
            old = {} if name in self._altered else self._sources[name].data
            self._altered.discard(name)
            if changed := [
                key for key in table if key not in old or not _same(old[key], table[key])
            ]:
                parcel[name] = changed
            elif old.keys() != table.keys():
                parcel[name] = []
        document = self._figure.document
        if not self.listening or document is None:
            for name in parcel:
                self._sources[name].data = tables[name]
        elif parcel:
            for name in parcel:
                data = self._sources[name].data
                dict.clear(data)  # As a plain dict, so that Bokeh does not send it as well.
                dict.update(data, tables[name])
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
