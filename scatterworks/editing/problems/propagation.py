"""Problems of the length, loss and phase of links."""

from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...model import Model
from ...model.build import Stage
from ...model.propagation import propagation_of
from ...network.chains import inserted_nodes
from ...phrases import counted
from .problem import Problem, ignored


def propagation_problems(model: Model, stage: Stage) -> Iterator[Problem]:
    """Yield a formula that has no value, and what may surprise in those that have."""
    step = len(model.steps)
    try:
        found = propagation_of(model, stage)
    except InputError as error:
        yield Problem("error", str(error), step)
        return
    if found is None:
        return
    if len(points := np.flatnonzero(found.length == 0)):
        text = f"The length is 0 on {counted(len(points), 'link')}, with no delay or loss there."
        yield Problem("note", text, step, links=points)
        if len(points) == len(found.length) and "loss" in model.propagation.formulas():
            yield ignored(model, "propagation.loss", "every link has the length 0")
    if len(nodes := np.unique(inserted_nodes(stage.network, unlabelled=True)[0])):
        text = (
            f"The pieces on either side of {counted(len(nodes), 'inserted node')} share the length "
            "and phase of their whole link. With no length, loss or phase set, each is a step."
        )
        yield Problem("note", text, step, nodes=nodes)
