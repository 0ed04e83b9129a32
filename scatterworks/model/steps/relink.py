"""The step that exchanges the ends of links, and the shifts that they inherit."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field, model_serializer

from ...errors import ModelError
from ...expressions.sample import node_places, node_points
from ...network import Network
from ...phrases import counted, listing, named
from ..forms import Shown, buttons
from ..parts import Formula, Selected
from ..places import remembered
from ..selections import Selection, alternatives, selection_text, selects_just
from .base import Effect, Finding, SelectingStep
from .calls import NETWORK, Call, Context, Ids, Number, value_of
from .set_shifts import SetShifts

_ENDS = buttons("Ends", caption="Exchange", sinks="Sinks", sources="Sources")
_RULE = {"partners": (), "along": 0, "offset": "0"}


def by_channel(network: Network, links: np.ndarray) -> np.ndarray:
    """A column of links for each channel, if those have equally many; or else one column."""
    table = network.link_labels
    if table is not None and "channel" in table and len(links):
        codes = pd.factorize(table["channel"].to_numpy()[links], sort=True)[0]
        if codes.min() == 0 and np.ptp(np.bincount(codes)) == 0:
            return links[np.argsort(codes, kind="stable")].reshape(codes.max() + 1, -1).T
    return links[:, None]


def passed_round(*selections: np.ndarray, network: Network) -> np.ndarray:
    """The order for `relink` in which each link takes the end of the next, channel by channel."""
    links = np.concatenate(selections)
    rows = [by_channel(network, each) for each in selections if len(links) > 2]
    if rows and {each.shape for each in rows} != {(2 if len(rows) == 1 else 1, rows[0].shape[1])}:
        if len(rows) == len(rows[0]) == 1:
            return np.sort(links)  # One link has no other end to take.
        raise ModelError(
            f"The query selects {len(links)} links, and does not say which takes the end of which. "
            "Give a rule, with a second selection of partners; or join single links by 'or'."
        )
    if len(set(links)) < len(links):
        raise ModelError("Two places are one and the same link here. Choose another place or size.")
    grid = np.vstack(rows) if rows else links
    return np.roll(grid, -1, axis=0).ravel()[np.argsort(grid.ravel())]


def in_order(network: Network, links: np.ndarray, axis: int) -> tuple[np.ndarray, bool]:
    """Links by where they start along an axis, and whether they run all round a periodic one."""
    places, sources = node_places(network), network.links[links, 0]
    if axis >= max(network.dim, 2):
        raise ModelError(f"There is no axis {axis}. Use 0 to {max(network.dim, 2) - 1}.")
    if network.dim > 2:
        cells = places["cell"][sources] + places["firsts"][places["part"][sources]]
        keys = cells / (places["firsts"] + places["counts"]).max(axis=0)
    elif places["tiled"] or "x" in network.nodes_df():
        points, vectors = node_points(network)
        keys = points[sources]
        if axis < network.dim and vectors[axis].any():
            keys = keys @ np.linalg.pinv(vectors)
    else:
        return links, False
    order = np.lexsort([*keys.round(9).T[::-1], keys[:, axis].round(9)])
    gaps = np.diff(keys[order, axis], append=keys[order[:1], axis] + 1)
    periodic = network.shifts[:, axis : axis + 1].any()
    return links[order], bool(periodic and (len(gaps) < 2 or gaps[-1] <= gaps[:-1].max() + 1e-6))


def paired(
    network: Network, links: Any, partners: Any, along: int | None, offset: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each link, its partner, and how many periods along the axis the partner lies ahead."""
    links, partners, closes = np.array(links, int), np.array(partners, int), False
    if len(links) != len(partners):
        raise ModelError(
            f"The rule pairs links one to one, but its selections have {len(links)} and "
            f"{len(partners)}. Make them equally long, or move it before the step that cuts one."
        )
    if len(shared := np.intersect1d(links, partners)):
        raise ModelError(f"Link {shared[0]} is in both selections of the rule. Leave it in one.")
    if along is not None:
        ours, theirs = by_channel(network, links), by_channel(network, partners)
        if ours.shape == theirs.shape and ours.shape[1] > 1:
            sides = zip(ours.T, theirs.T, strict=True)
            found = [paired(network, *side, along, offset) for side in sides]
            links, partners, turns = map(np.concatenate, zip(*found, strict=True))
            return links, partners, turns
        links, closes = in_order(network, links, along)
        partners, _ = in_order(network, partners, along)
    turns, index = np.divmod(np.arange(len(links)) + offset, max(len(links), 1))
    kept = closes | (turns == 0)
    return links[kept], partners[index[kept]], turns[kept]


def relink_pairs(
    network: Network, links: Any, partners: Any, along: int | None, offset: int, mode: str
) -> Network:
    """Swap an end of each link with that of its partner."""
    links, partners, turns = paired(network, links, partners, along, offset)
    order = np.append(partners, links)[np.argsort(np.append(links, partners))]
    relinked = network.relink(order, mode=mode)
    if turns.any():  # Such a partner lies in the next supercell, so that all pairs are alike.
        shifts, turns = relinked.shifts, turns if mode == "sinks" else -turns
        shifts[links, along] += turns
        shifts[partners, along] -= turns
        relinked.shifts = shifts
    return relinked


class Relink(SelectingStep, op="relink"):
    """Exchange the ends of some links, or by a rule those of two whole rows of links."""

    title, rank, example = "Relink", 3, {"select": [11, 3, 7], "mode": "sinks"}
    first_fields: ClassVar = {"mode": "sinks"}
    ordered = True
    select: Annotated[Selected, Shown(caption="Link order", placeholder="11, 3")] = ()
    mode: Annotated[Literal["sources", "sinks"], _ENDS] = "sources"
    partners: Annotated[Selected, Shown(placeholder="shift1 < 0")] = ()
    along: Annotated[int, Field(ge=0, le=63), Shown(caption="Paired along")] = 0
    offset: Annotated[Formula, Shown(tip="Link j is paired with partner j + offset")] = "0"

    @model_serializer(mode="wrap")
    def _with_op(self, dump: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        # Without a rule the digest is that of earlier releases, which run files hold.
        unused = {key for key, default in _RULE.items() if getattr(self, key) == default}
        return {"op": self.op} | {key: x for key, x in dump(self).items() if key not in unused}

    @property
    def selections(self) -> tuple[Selection, ...]:
        return (self.select, self.partners) if self.partners else (self.select,)

    def call(self) -> Call:
        if self.partners:
            along = self.along if isinstance(self.select, str) else None
            rule = {"along": along, "offset": Number(self.offset), "mode": self.mode}
            return Call(relink_pairs, NETWORK, self.selected, Ids("links", self.partners), **rule)
        order: Any = self.selected
        if isinstance(self.select, str):
            terms = (Ids("links", term) for term in alternatives(self.select))
            order = Call(passed_round, *terms, network=NETWORK)
        return Call(Network.relink, NETWORK, order, mode=self.mode)

    def apply(self, network: Network, context: Context) -> Network:
        if len({isinstance(each, str) for each in self.selections}) > 1:
            raise ModelError("A rule takes two queries, or two lists of ids. Make them alike.")
        return super().apply(network, context)

    def pairs(self, network: Network, context: Context) -> np.ndarray:
        """Return a row for each link of a rule, with its partner."""
        call = self.call()
        arguments, rule = value_of([call.arguments, call.keywords], network, context)
        return np.column_stack(paired(*[*arguments, rule["along"], rule["offset"]])[:2])

    def describe(self) -> str:
        subject = (
            self._subject() if isinstance(self.select, str) else selection_text(self.select[:200])
        )
        if self.partners:
            subject += f" with {self.replace(select=self.partners)._subject()}"
        return f"{self.mode} of {subject}"

    def ends(self, network: Network) -> np.ndarray:
        # An exchange of two ports of one node leaves the links' nodes as they were.
        return network.link_map

    def findings(self, effect: Effect) -> Iterator[Finding]:
        repaired = np.flatnonzero((effect.before.links != effect.after.links).any(axis=1))
        after, last = effect.after.shifts, effect.number
        strays = {axis: repaired[after[repaired, axis] != 0] for axis in range(after.shape[1])}
        yield from self._unused(effect)
        if self.partners and isinstance(self.select, str) and self.along in strays:
            strays[self.along] = repaired[:0]  # A row of links runs round that boundary by right.
        # Shifts that sum to zero are those of links turned back at a wall: the usual slip.
        neutral = {a for a, ids in strays.items() if len(ids) and after[ids, a].sum() == 0}
        for step, network in effect.later:
            if not isinstance(step, SetShifts):
                break
            last += 1
            if step.enabled:
                chosen = step.ids(network, effect.context)
                for axis in (axis for axis, text in enumerate(step.shifts) if text):
                    strays[axis] = np.setdiff1d(strays[axis], chosen)
        for axis, ids in strays.items():
            if len(ids) == 0:
                continue
            zeroed = SetShifts(
                select=self._again(effect, ids, axis),
                shifts=tuple("0" if a == axis else None for a in strays),
            )
            total = after[ids, axis].sum()
            flow = f" Zeroing it changes the net chiral flow by {-total:+}." * bool(total)
            yield Finding(
                "note" if neutral and axis not in neutral else "warning",
                f"Step {effect.number}: {named('link', ids)} inherited shift{axis} = "
                f"{listing(after[ids[:6], axis], 5)} in the relink, and so still "
                f"cross{'es' * (len(ids) == 1)} that boundary.{flow}",
                links=ids,
                fixes={f"Set shift{axis} to 0": (zeroed, last + 1, True)},
            )

    def _again(self, effect: Effect, ids: np.ndarray, axis: int) -> Selection:
        """Select some of the links after the step, in a way that follows the size as it does."""
        if not isinstance(self.select, str):
            return tuple(ids.tolist())
        both = " or ".join(map(str, self.selections))
        for query in (both, f"({both}) and shift{axis} != 0", f"shift{axis} != 0"):
            if selects_just(effect.after, "links", query, effect.context.values, ids):
                return query
        return remembered(effect.after, "links", ids, rows=True)

    def _unused(self, effect: Effect) -> Iterator[Finding]:
        step = f"step {effect.number}"
        if self.along and not (self.partners and isinstance(self.select, str)):
            text = f"'along' in {step} has no effect: it orders the two queries of a rule."
            yield Finding("note", text, "along")
        if self.offset != "0" and not self.partners:
            yield Finding("note", f"The offset of {step} has no effect without partners.", "offset")
        if self.partners:
            ids = self.ids(effect.before, effect.context)
            idle = ids[(effect.before.link_map[ids] == effect.after.link_map[ids]).all(axis=1)]
            if len(idle):
                text = f"The offset of {step} leaves {counted(len(idle), 'link')} without a partner"
                yield Finding("note", f"{text}: {named('link', idle)}.", links=idle)
