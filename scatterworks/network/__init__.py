"""Networks, their operations and their geometry."""

from .core import Network
from .editing import insert_nodes, set_label, set_shifts
from .geometry import calculate_link_coordinates, side_by_side, tile_nodes_positions
from .regions import partition
from .walls import close_boundary

__all__ = [
    "Network",
    "calculate_link_coordinates",
    "close_boundary",
    "insert_nodes",
    "partition",
    "set_label",
    "set_shifts",
    "side_by_side",
    "tile_nodes_positions",
]
