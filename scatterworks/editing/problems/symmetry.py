"""The symmetries of a model's sample, and what has broken those that its cell had."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from math import sqrt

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
from ...phrases import listing
from .problem import Problem, ignored

Fixes = dict[str, Callable[[Model], Model]]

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
            return _mirrors(stage).of_system(Experiment(model).system()), 0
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
            yield from _breach(model, built, which, kept.name)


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


def _breach(model: Model, built: Sequence[Stage], which: int, name: str) -> Iterator[Problem]:
    """Blame the first of the steps, the factors and the kinds of disorder that breaks it."""
    last = len(model.steps)

    def breaks(found: Symmetries | None) -> bool:
        return found is not None and not found[which]

    def problem(subject: str, step: int = last, fixes: Fixes | None = None) -> Problem:
        text = f"{subject} breaks the cell's {NAMES[which]}, so the sample is in class {name}."
        return Problem("warning", text, step, fixes=fixes or {})

    bare = model.replace(disorder={}, flux="0", propagation={})
    if breaks(_clean(model, built[-1])):
        # A step may mend what an earlier one broke, so the search runs backwards.
        number = next(n for n in range(last, 0, -1) if not breaks(_clean(model, built[n - 1])))
        yield problem(f"Step {number} ({model.steps[number - 1].title.lower()})", number)
    elif breaks(sample_symmetries(bare)):
        yield problem(f"Disorder in the matrices ({listing(random_names(model))})")
    elif breaks(sample_symmetries(bare := bare.replace(propagation=model.propagation))):
        yield problem("The length, loss or phase of links")
    elif breaks(sample_symmetries(bare := bare.replace(flux=model.flux))):
        # A plot against the flux is about what the flux breaks.
        if {model.view.spectrum.against, model.view.sweep.against}.isdisjoint(
            parse(model.flux).names
        ):
            yield problem("The flux")
    else:
        kinds, shared = model.disorder.formulas(), {"reverse": model.disorder.reverse}
        alone = {key: bare.replace(disorder=shared | {key: text}) for key, text in kinds.items()}
        keys = [key for key in kinds if breaks(sample_symmetries(alone[key]))] or [*kinds]
        titles = listing([ON_LINKS[key].title for key in keys])
        yield problem(f"Disorder on links ({titles})", last, _remedy(model, keys, which))


def _remedy(model: Model, keys: list[str], which: int) -> Fixes:
    """Offer to share the disorder if that brings a symmetry back, and else to remove it."""
    for reverse in ("shared", "flipped"):
        share = partial(_with_disorder, {"reverse": reverse})
        if (found := sample_symmetries(share(model))) and found[which]:
            return {"Share it with the reverse": share}
    return {"Remove it": partial(_with_disorder, dict.fromkeys(keys, "0"))}


def _with_disorder(keys: dict[str, str], model: Model) -> Model:
    return model.replace(disorder=model.disorder.replace(**keys))
