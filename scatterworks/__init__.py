"""Build and solve scattering network models.

The names in ``__all__`` are the public interface. Each loads on first use, so that importing
the package pulls in neither Bokeh, SymPy nor MUMPS.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from . import fabry_perot as fabry_perot
    from .errors import InputError as InputError
    from .errors import ModelError as ModelError
    from .errors import ResultWarning as ResultWarning
    from .exploring.exploration import explore as explore
    from .gallery import load_model as load_model
    from .io import from_networkx as from_networkx
    from .io import read_network as read_network
    from .io import to_networkx as to_networkx
    from .io import write_network as write_network
    from .measures import measure as measure
    from .model import Model as Model
    from .model import open_leads as open_leads
    from .network import Network as Network
    from .network import calculate_link_coordinates as calculate_link_coordinates
    from .network import carve as carve
    from .network import close_boundary as close_boundary
    from .network import insert_nodes as insert_nodes
    from .network import join as join
    from .network import partition as partition
    from .network import set_label as set_label
    from .network import set_shifts as set_shifts
    from .network import side_by_side as side_by_side
    from .network import tile_nodes_positions as tile_nodes_positions
    from .observables import Lead as Lead
    from .observables import SMatrix as SMatrix
    from .observables import boundary_leads as boundary_leads
    from .observables import quasienergies as quasienergies
    from .observables import smatrix as smatrix
    from .observables.brillouin import band_map as band_map
    from .observables.brillouin import brillouin_grid as brillouin_grid
    from .observables.brillouin import density_of_states as density_of_states
    from .observables.chern import chern_numbers as chern_numbers
    from .observables.flux import flux_phases as flux_phases
    from .observables.gaps import GapClosedError as GapClosedError
    from .observables.gaps import quasienergy_gaps as quasienergy_gaps
    from .observables.localization import localization_length as localization_length
    from .observables.resistance import four_terminal_resistance as four_terminal_resistance
    from .observables.scaling import scaling_fit as scaling_fit
    from .observables.states import band_positions as band_positions
    from .observables.states import eigenstates as eigenstates
    from .observables.system import System as System
    from .observables.transport_blockwise import blockwise_smatrix as blockwise_smatrix
    from .observables.transport_leads import lead_channels as lead_channels
    from .observables.waves import propagate as propagate
    from .observables.waves import wave_function as wave_function
    from .observables.winding import winding_number as winding_number
    from .plotting import draw_links as draw_links
    from .plotting import plot as plot
    from .scattering import k_dependency_scattering_equations as k_dependency_scattering_equations
    from .scattering import scattering_equations as scattering_equations
    from .scattering import schur_solve as schur_solve
    from .scattering import solve_scattering_equations as solve_scattering_equations
    from .scattering import symbolic_scattering_matrices as symbolic_scattering_matrices
    from .solvers import SingularNetworkError as SingularNetworkError
    from .sweeps import sweep as sweep

_MODULES = ("fabry_perot", "network", "plotting", "scattering")
_EXPORTS = {
    "errors": ("InputError", "ModelError", "ResultWarning"),
    "exploring.exploration": ("explore",),
    "gallery": ("load_model",),
    "model": ("Model", "open_leads"),
    "measures": ("measure",),
    "sweeps": ("sweep",),
    "network": (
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
    ),
    "observables": ("Lead", "SMatrix", "boundary_leads", "quasienergies", "smatrix"),
    "observables.brillouin": ("band_map", "brillouin_grid", "density_of_states"),
    "observables.chern": ("chern_numbers",),
    "observables.flux": ("flux_phases",),
    "observables.gaps": ("GapClosedError", "quasienergy_gaps"),
    "observables.localization": ("localization_length",),
    "observables.resistance": ("four_terminal_resistance",),
    "observables.scaling": ("scaling_fit",),
    "observables.states": ("band_positions", "eigenstates"),
    "observables.system": ("System",),
    "observables.waves": ("propagate", "wave_function"),
    "observables.winding": ("winding_number",),
    "io": ("from_networkx", "read_network", "to_networkx", "write_network"),
    "solvers": ("SingularNetworkError",),
    "observables.transport_blockwise": ("blockwise_smatrix",),
    "observables.transport_leads": ("lead_channels",),
    "plotting": ("draw_links", "plot"),
    "scattering": (
        "k_dependency_scattering_equations",
        "scattering_equations",
        "schur_solve",
        "solve_scattering_equations",
        "symbolic_scattering_matrices",
    ),
}
_HOME = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted([*_HOME, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{name}", __name__)
    if name in _HOME:
        return getattr(import_module(f".{_HOME[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
