"""The length, loss and phase of a model's links, from its formulas."""

import numpy as np

from ..errors import ModelError, as_model_error
from ..expressions.columns import Columns
from ..expressions.names import Namespace, interpret
from ..expressions.numeric import numbers
from ..expressions.syntax import parse
from ..network import Network
from ..observables import Lead
from ..observables.propagation import DISTANCE, NO_DISTANCE, Propagation, WholeLinks, shared_out
from .build import Stage, key_of, stage_at
from .cache import Cache
from .document import Document

_FOUND: Cache[Propagation] = Cache(entries=64, links=3_000_000)


class LinkColumns(Columns):
    """The columns that the formulas of ``propagation`` can use: those of the `WholeLinks`."""

    def __init__(self, network: Network) -> None:
        self.links = WholeLinks(network)
        super().__init__(self.links.network, "links")

    def values(self, key: str) -> np.ndarray:
        return self.links.ids if key == "`link_id" else super().values(key)


def propagation_of(
    model: Document, stage: Stage, leads: dict[str, Lead] | None = None
) -> Propagation | None:
    """Evaluate the formulas on the network of a stage. Return None if none is set."""
    if not (formulas := model.propagation.formulas()):
        return None

    def make() -> tuple[Propagation, int]:
        columns = LinkColumns(stage.network)
        scope, shares = Namespace(model.values, columns), columns.links.shares(leads)
        values = {key: _values(key, text, scope) for key, text in model.propagation}
        with as_model_error():
            return shared_out(values, shares, shares), len(shares)

    used = [*map(model.values.get, (n for text in formulas.values() for n in parse(text).mentions))]
    ids = [(lead.incoming.tobytes(), lead.outgoing.tobytes()) for lead in (leads or {}).values()]
    return _FOUND.get(key_of(stage.key, formulas, used, ids), make)


def _values(key: str, text: str, scope: Namespace) -> np.ndarray:
    try:
        return numbers(text, scope)
    except ModelError as error:
        measured = f"`{DISTANCE}" in interpret(text, scope).expression.words.values()
        unknown = measured and any(value != value for value in scope.columns[DISTANCE])
        raise ModelError(f"The {key} of links: {NO_DISTANCE if unknown else error}") from None


def cell_propagation(model: Document, cell: Network) -> Propagation | None:
    """Return that of the cell, for a model whose last step tiles it. All copies must be alike."""
    if (found := propagation_of(model, stage_at(model))) is None:
        return None
    copies = [values.reshape(cell.n_links, -1) for values in found]
    for key, values in zip(found._fields, copies, strict=True):
        if not np.allclose(values, values[:, :1], rtol=1e-9, atol=1e-12):
            raise ModelError(
                f"The {key} of links differs from cell to cell, but a cylinder repeats one cell. "
                "Give it by labels of the cell, or by the distance."
            )
    return Propagation(*(values[:, 0] for values in copies))
