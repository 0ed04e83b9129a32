"""The model document, its file, and the network and system that follow from it."""

from importlib import import_module
from typing import Any

from ..errors import ModelError
from .leads import open_leads
from .model import Model

__all__ = ["Model", "ModelError", "open_leads"]


def __getattr__(name: str) -> Any:
    if name == "sweep":  # Release 0.2 has it here.
        return import_module("..sweeps", __name__).sweep
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
