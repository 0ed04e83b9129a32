"""The factors of a model's links as exact formulas, for its closed form."""

from collections.abc import Mapping
from typing import Any

import sympy

from ..expressions.names import Namespace
from ..expressions.symbolic import exact
from ..observables import Lead
from .build import Stage
from .document import Document
from .propagation import LinkColumns, propagation_of


def exact_factors(
    model: Document, stage: Stage, leads: dict[str, Lead], symbols: Mapping[str, Any]
) -> Any:
    """Return what multiplies ``S`` from the left: a diagonal matrix, or one factor for all."""
    energy = sympy.I * exact(model.energy, symbols, model.values)
    if propagation_of(model, stage, leads) is None:  # The numerical route words the errors.
        return sympy.exp(-energy)
    columns = LinkColumns(stage.network)
    scope, factors = Namespace(model.values, columns), []
    for link, share in enumerate(columns.links.shares(leads)):
        length, loss, phase = (exact(text, symbols, scope, link) for _, text in model.propagation)
        exponent = sympy.I * phase - (energy + loss) * length
        factors.append(sympy.exp(exponent * sympy.Rational(share).limit_denominator(10_000)))
    return sympy.diag(*factors)
