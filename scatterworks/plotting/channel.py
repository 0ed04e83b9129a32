"""How the figure's Python and JavaScript reach each other."""

import json
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any

from bokeh.models import ColumnDataSource


@cache
def script(*names: str) -> str:
    """Join JavaScript files of this package into the body of one CustomJS."""
    folder = files(__package__)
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
