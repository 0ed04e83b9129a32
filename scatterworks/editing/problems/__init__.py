"""What is missing or suspect in a model, each with its place and, if there is one, a fix.

The app, ``scatterworks run`` and `Model.problems` all show this one list.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from ...errors import InputError, heard_warnings
from ...model import Model
from ...model.build import Stage, key_of, stages
from ...model.cache import Cache
from ..clashes import name_clashes
from .cells import cell_problems
from .keys import key_problems
from .leads import lead_problems
from .matrices import Verdict, judge_groups, matrix_problems
from .open_ports import open_port_problems
from .problem import Problem
from .propagation import propagation_problems
from .steps import step_problems
from .symmetry import symmetry_problems

__all__ = ["Problem", "Verdict", "find_problems", "grid_problems", "judge_groups", "problems_of"]

_GEOMETRY: Cache[list[Problem]] = Cache(entries=256, links=1)
_VALUES_CHECKED = 9


def find_problems(model: Model, built: Sequence[Stage], verdicts: list[Verdict]) -> list[Problem]:
    """List the problems, errors first. ``verdicts`` are those of the last stage."""
    # What depends on geometry alone is not worked out again when a matrix changes.
    parts = [part.digest for part in (*model.cells, *model.steps)]
    key = key_of([(stage.key, stage.error) for stage in built], parts)
    found = list(
        _GEOMETRY.get(key, lambda: ([*cell_problems(model), *step_problems(model, built)], 0))
    )
    with heard_warnings():  # Those that matter are in the list.
        found += open_port_problems(model, built)
        if built[-1].ok and built[-1].network.n_links:
            found += matrix_problems(model, built, verdicts)
            found += lead_problems(model, built[-1])
            found += key_problems(model, built)
            found += propagation_problems(model, built[-1])
            found += symmetry_problems(model, built)
            found += (Problem("warning", text, len(model.steps)) for text in name_clashes(model))
    return sorted(found, key=lambda problem: ("error", "warning", "note").index(problem.level))


def problems_of(model: Model) -> list[Problem]:
    """Build the model, and list its problems."""
    last = len(model.steps)
    try:
        built = list(stages(model))
        return find_problems(model, built, judge_groups(model, built[last], last))
    except InputError as error:
        return [Problem("error", str(error), last)]


def grid_problems(model: Model, grid: Mapping[str, Sequence[float]]) -> Iterator[tuple[str, str]]:
    """Yield the level and text of each problem in a sweep, once, with the first place it is at.

    Each axis is tried at up to nine values, while the others stay at their first.
    """
    first = {name: values[0] for name, values in grid.items()}
    points = [first]
    for name, values in grid.items():
        places = {(len(values) - 1) * n // (_VALUES_CHECKED - 1) for n in range(_VALUES_CHECKED)}
        points += [first | {name: values[place]} for place in sorted(places - {0})]
    seen: dict[object, list[tuple[dict[str, float], Problem]]] = {}
    for point in points:
        for problem in problems_of(model.with_values(point)):
            # A slip has other ids and amounts at another point, but the same names and long words.
            gist = problem.step, problem.key, *re.findall(r"'[^']*'|[a-z]\w{5,}", problem.text)
            seen.setdefault(gist, []).append((point, problem))
    for found in seen.values():
        point, problem = found[0]
        place = ", ".join(f"{name} = {value:.6g}" for name, value in point.items())
        everywhere = sum(other.text == problem.text for _, other in found) == len(points)
        yield problem.level, problem.text if everywhere else f"At {place}: {problem.text}"
