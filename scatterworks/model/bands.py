"""A model at one of its steps, without disorder."""

from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import ModelError, as_model_error
from ..expressions.numeric import real
from ..limits import require_within
from ..observables.flux import flux_phases
from ..observables.system import System
from ..phrases import quoted
from .build import stage_at
from .document import Document
from .groups import blocks_of
from .propagation import propagation_of


def require_dense(n_links: int) -> None:
    """Refuse a full spectrum of too many links."""
    require_within(
        "dense_links",
        n_links,
        "A spectrum at this step diagonalises {} links",
        "Choose an earlier step or a smaller size",
    )


def real_momenta(k: Any) -> np.ndarray:
    """Return ``k`` as an array, or refuse it."""
    with suppress(TypeError, ValueError, OverflowError):
        if not np.iscomplexobj(k) and np.isfinite(points := np.asarray(k, dtype=float)).all():
            return np.atleast_1d(points)
    raise ModelError(f"k needs finite real numbers, in rows of one length; got {quoted(k)}.")


def clean_system(model: Document, step: int) -> System:
    """Return the network after a step with its flux and lengths, but no disorder or leads."""
    stage, values = stage_at(model, step), model.values
    flux, name = real(model.flux, values), f"the network after step {step}" if step else "the cell"
    # The network in view may well take a flux that this earlier one cannot.
    place = f"This is about {name}, not the final network. " if step < len(model.steps) else ""
    with as_model_error(place):
        field = flux_phases(stage.network, flux) if flux else None
    blocks, along = blocks_of(model, stage), propagation_of(model, stage)
    return System(stage.network, blocks, link_phases=field, parameters=values, propagation=along)
