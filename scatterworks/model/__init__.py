"""The model document, and everything that is computed from one."""

from .document import Model
from .errors import ModelError
from .leads import open_leads
from .sweeps import sweep

__all__ = ["Model", "ModelError", "open_leads", "sweep"]
