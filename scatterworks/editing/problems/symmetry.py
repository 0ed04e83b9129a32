"""The symmetries of a model's sample, and what has broken those that its cell had."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from math import sqrt
from typing import Any

from ...errors import InputError, heard_warnings
from ...expressions.syntax import parse
from ...model import Model
from ...model.build import Stage, stage_at
from ...model.cache import Cache
from ...model.disorder import ON_LINKS, node_noise
from ...model.experiment import Experiment, random_names
from ...model.groups import blocks_of, groups_of, key_in
from ...model.link_noise import LinkNoise
from ...network.partners import Partners
from ...observables.one_step import step_operator
from ...observables.symmetry import Mirrors, Symmetries
from ...observables.system import operator_at
from ...phrases import listing
from .problem import Problem, ignored

_MIRRORS: Cache[Mirrors] = Cache(entries=256, links=3_000_000)
_FOUND: Cache[Symmetries | None] = Cache(entries=256, links=1)
NAMES = "time reversal", "particle-hole symmetry"


def sample_symmetries(model: Model) -> Symmetries | None:
    """Return those of the first sample, or None if that cannot be built."""

    def make() -> tuple[Symmetries | None, int]:
        with suppress(InputError), heard_warnings():
            stage = stage_at(model)
            folded = any(map(model.disorder.is_folded, model.disorder.formulas()))
            if not (folded or model.propagation.formulas()) and _has_none(model, stage):
                return Symmetries(), 0
            return _mirrors(stage).symmetries(operator_at(Experiment(model).system(), 0.0)), 0
        return None, 0

    return _FOUND.get(model.digest, make)


def symmetry_problems(model: Model, built: Sequence[Stage]) -> Iterator[Problem]:
    """Yield each symmetry that the cell has and the sample lacks, with what broke it."""
    if model.disorder.reverse != "independent":
        yield from _idle_sharing(model, built[-1])
    if (kept := sample_symmetries(model)) is None:
        yield from _misfits(model, built[-1])
    if kept is None or all(kept):
        return
    cell, own = _cell(model, built)
    for which in range(len(NAMES)):
        if own[which] and not kept[which] and _is_generic(model, cell, which):
            yield _breach(model, built, which)


def _misfits(model: Model, stage: Stage) -> Iterator[Problem]:
    """Yield disorder that does not fit the links."""
    try:
        noise, blocks = LinkNoise(model, stage), blocks_of(model, stage)
    except InputError:  # That is a problem of its own.
        return
    try:
        noise.blocks(blocks, 0)
    except InputError as error:
        yield Problem("error", str(error), len(model.steps))


def _idle_sharing(model: Model, stage: Stage) -> Iterator[Problem]:
    if not model.disorder.formulas():
        yield ignored(model, "disorder.reverse", "the links have no disorder")
    elif not _mirrors(stage).reversals and (Partners(stage.network).reverse < 0).all():
        yield ignored(model, "disorder.reverse", "no link has a reverse", "warning")


def _mirrors(stage: Stage) -> Mirrors:
    return _MIRRORS.get(stage.key, lambda: (Mirrors.of(stage.network), stage.network.n_links))


def _has_none(model: Model, stage: Stage) -> bool:
    """Say no at a glance: without reverses or channels, only real matrices have a symmetry."""
    if (mirrors := _mirrors(stage)).reversals or mirrors.flip is not None:
        return False
    blocks = blocks_of(model, stage, node_noise(model.seed, 0, stage.network.n_nodes))
    return any(abs(block.matrices[0].imag).max(initial=0) > 1e-6 for block in blocks)


def _cell(model: Model, built: Sequence[Stage]) -> tuple[Stage, Symmetries]:
    """Return the first stage that the matrices were written for, and its symmetries."""

    def is_typed(stage: Stage) -> bool:
        groups = groups_of(stage, model.matrices.by)
        return all(group.is_open_end or key_in(group, model.matrices) for group in groups)

    for stage in built:
        if (is_typed(stage) or not is_typed(built[-1])) and (own := _clean(model, stage)):
            return stage, own
    return built[-1], Symmetries()


def _clean(model: Model, stage: Stage) -> Symmetries | None:
    """Return those of the matrices alone, if the network of this stage has them."""
    with suppress(InputError):
        if not random_names(model) and _has_none(model, stage):
            return Symmetries()
        return _mirrors(stage).symmetries(step_operator(stage.network, blocks_of(model, stage)))
    return None


def _is_generic(model: Model, cell: Stage, which: int) -> bool:
    """Whether the cell keeps a symmetry nearby. One at a special angle alone is an accident."""
    moved = [
        p if p.integer else p.replace(value=p.value + 1e-2 / sqrt(2 + n))
        for n, p in enumerate(model.parameters)
    ]
    nearby = _clean(model.replace(parameters=moved), cell)
    return nearby is None or bool(nearby[which])


def _breach(model: Model, built: Sequence[Stage], which: int) -> Problem:
    """Blame the first of the steps, the factors and the kinds of disorder that breaks it."""
    kept, last = sample_symmetries(model), len(model.steps)
    assert kept is not None

    def problem(subject: str, step: int = last, **fixes: Any) -> Problem:
        text = f"{subject} breaks the cell's {NAMES[which]}, so the sample is in class {kept.name}."
        # A plot against the flux is about what the flux breaks.
        studied = {model.view.spectrum.against, model.view.sweep.against}
        meant = subject == "The flux" and studied.intersection(parse(model.flux).names)
        return Problem("note" if meant else "warning", text, step, fixes=fixes)

    def breaks(found: Symmetries | None) -> bool:
        return found is not None and not found[which]

    if breaks(_clean(model, built[-1])):
        # A step may mend what an earlier one broke, so the search runs backwards.
        number = next(n for n in range(last, 0, -1) if not breaks(_clean(model, built[n - 1])))
        return problem(f"Step {number} ({model.steps[number - 1].title.lower()})", number)
    bare = model.replace(disorder={}, flux="0", propagation={})
    suspects = [
        (f"Disorder in the matrices ({listing(random_names(model))})", {}),
        ("The length, loss or phase of links", {"propagation": model.propagation}),
        ("The flux", {"flux": model.flux}),
    ]
    for subject, parts in suspects:
        if breaks(sample_symmetries(bare := bare.replace(**parts))):
            return problem(subject)
    for key, text in model.disorder.formulas().items():
        alone = {key: text, "reverse": model.disorder.reverse}
        if breaks(sample_symmetries(bare.replace(disorder=alone))):
            fixes = {"Remove it": partial(_with_disorder, **{key: "0"})}
            for reverse in ("shared", "flipped") if which == 0 else ():
                if (found := sample_symmetries(_with_disorder(model, reverse=reverse))) and found[
                    0
                ]:
                    fixes = {"Share it with the reverse": partial(_with_disorder, reverse=reverse)}
                    break
            return problem(f"Disorder on links ({ON_LINKS[key].title})", **fixes)
    return problem("Disorder on links")


def _with_disorder(model: Model, **keys: str) -> Model:
    return model.replace(disorder=model.disorder.replace(**keys))
