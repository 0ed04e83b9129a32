"""Networks, their operations and their geometry."""

from .core import Network
from .geometry import calculate_link_coordinates, tile_nodes_positions
from .regions import partition

__all__ = ["Network", "calculate_link_coordinates", "partition", "tile_nodes_positions"]
