"""Linear algebra alone: eliminate the bulk links of a network, and keep those of its leads."""

from .dissection.compilation import warm_up
from .errors import SingularNetworkError
from .reducer import SOLVERS, Reducer, reduce_matrix
from .wiring import Wiring

__all__ = ["SOLVERS", "Reducer", "SingularNetworkError", "Wiring", "reduce_matrix", "warm_up"]
