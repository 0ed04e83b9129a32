"""Users' tables and graphs, read and written."""

from .export import export_files
from .files import read_network, write_network
from .graphs import from_networkx, to_networkx
from .limits import Limits
from .reading import understand
from .tables.understood import Understood

__all__ = [
    "Limits",
    "Understood",
    "export_files",
    "from_networkx",
    "read_network",
    "to_networkx",
    "understand",
    "write_network",
]
