"""The layers of a live figure, which exist as Bokeh models in the browser alone.

They are the same for everyone, and some 400 models. Making, walking and serializing so many for
each visitor would take half a second, so that is done once.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from bokeh.core.serialization import Serializable, Serializer
from bokeh.model.util import collect_models
from bokeh.models import Plot

from .excerpt import Table
from .layers import Layers


@dataclass
class _Source:
    data: Table = field(default_factory=dict)


class Blueprint(Serializable):
    """Stands in for `Layers`. Its ``sources`` hold the tables that the browser is to have."""

    def __init__(self) -> None:
        self.sources: dict[str, Any] = defaultdict(_Source)

    def to_serializable(self, serializer: Serializer) -> Any:
        return _serialized()


@cache
def _serialized() -> Any:
    layers = Layers(Plot())
    parts = layers.for_script() | {"renderers": [*layers.renderers.values()]}
    for model in collect_models(parts):
        model.syncable = False  # The server would not know of which model the browser speaks.
    return Serializer(deferred=False).encode(parts)
