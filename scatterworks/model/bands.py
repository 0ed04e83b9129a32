"""A model at one of its steps, without disorder."""

from ..expressions.numeric import real
from ..limits import require_within
from ..observables.flux import flux_phases
from ..observables.system import System
from .build import stage_at
from .document import Document
from .groups import blocks_of


def require_dense(n_links: int) -> None:
    """Refuse a full spectrum of too many links."""
    require_within(
        "dense_links",
        n_links,
        "A spectrum at this step diagonalises {} links",
        "Choose an earlier step or a smaller size",
    )


def clean_system(model: Document, step: int) -> System:
    """Return the network after a step with its flux, but no disorder, energy or leads."""
    stage, values = stage_at(model, step), model.values
    field = flux_phases(stage.network, flux) if (flux := real(model.flux, values)) else None
    return System(stage.network, blocks_of(model, stage), link_phases=field, parameters=values)
