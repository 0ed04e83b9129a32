"""Networks, their operations and their geometry."""

from .bundles import with_channels
from .carving import carve
from .core import Network
from .editing import insert_nodes, set_label, set_shifts
from .geometry import calculate_link_coordinates, side_by_side, tile_nodes_positions
from .joining import join
from .regions import partition
from .walls import close_boundary

__all__ = [
    "Network",
    "calculate_link_coordinates",
    "carve",
    "close_boundary",
    "insert_nodes",
    "join",
    "partition",
    "set_label",
    "set_shifts",
    "side_by_side",
    "tile_nodes_positions",
    "with_channels",
]
