"""A matrix given by geometry: the amplitudes to turn left, go straight, turn right or back."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import ModelError
from ..model import Model
from ..model.build import stages
from ..model.groups import Group, groups_of, matrix_values, unitarity_error
from ..model.settings import Entries
from ..network import Network
from ..network.directions import BACK, LEFT, RIGHT, STRAIGHT, TURNS, turns_between
from ..network.geometry import ORIGIN_LABEL, node_positions
from ..network.ports import port_table
from ..phrases import quoted
from ..scattering.matrices import UNITARITY_TOLERANCE
from . import edits
from .drawing import Drawing
from .port_order import is_regrouped

VERBS = {"left": "turn left", "straight": "go straight", "right": "turn right", "back": "turn back"}


@dataclass(frozen=True)
class Turns:
    """The turn that each entry of a group's matrix stands for, the same at all of its nodes.

    ``model`` has the ports in an order for which that holds.
    """

    model: Model
    group: Group
    step: int
    pattern: np.ndarray

    @property
    def names(self) -> list[str]:
        """The turns that a wave can take."""
        return [name for kind, name in enumerate(TURNS) if (self.pattern == kind).any()]

    def is_whole(self, name: str) -> bool:
        """Whether every wave can take this turn, each into an output of its own."""
        taken = self.pattern == TURNS.index(name)
        return bool((taken.sum(axis=0) == 1).all() and (taken.sum(axis=1) == 1).all())

    def amplitudes_in(self, entries: Entries) -> dict[str, str] | None:
        """Return the amplitudes of a matrix, if it depends on the turn alone."""
        if (texts := np.array(entries)).shape != self.pattern.shape:
            return None
        found = {name: str(texts[self.pattern == TURNS.index(name)][0]) for name in self.names}
        return found if self._entries(found) == entries else None

    def suggested(self) -> dict[str, str]:
        """Return amplitudes that are unitary for every θ, if one turn is open to all waves."""
        whole = (TURNS[kind] for kind in (STRAIGHT, LEFT, RIGHT, BACK))
        if (main := next(filter(self.is_whole, whole), None)) is None:
            return dict.fromkeys(self.names, "")
        n = (self.pattern[:, 0] >= 0).sum()
        # A permutation, times a phase on the even superposition of the n inputs.
        own, other = f"(exp(i*theta)+{n - 1})/{n}", f"(exp(i*theta)-1)/{n}"
        own, other = {1: ("1", "0"), 2: ("cos(theta)", "i*sin(theta)")}.get(n, (own, other))
        return {name: own if name == main else other for name in self.names}

    def _entries(self, amplitudes: Mapping[str, str]) -> Entries:
        texts = [*(amplitudes.get(name, "").strip() or "0" for name in TURNS), "0"]
        return tuple(tuple(texts[kind] for kind in row) for row in self.pattern)

    def applied(self, amplitudes: Mapping[str, str]) -> Model:
        """Return the model with these amplitudes, or refuse them if they are not unitary."""
        group, entries = self.group, self._entries(amplitudes)
        edited = edits.set_matrix(self.model, group, entries, self.step)
        network = list(stages(edited))[self.step].network
        matrix = matrix_values(network, group, entries, edited)
        if unitarity_error(matrix) <= UNITARITY_TOLERANCE:
            return edited
        totals = (abs(matrix) ** 2).sum(axis=-2).ravel()
        total = totals[abs(totals - 1).argmax()]
        reason = (
            f"the probabilities from one input add up to {total:.6g}, not to 1"
            if abs(total - 1) > UNITARITY_TOLERANCE
            else "the waves from two inputs are not orthogonal"
        )
        example = ", ".join(f"{name} {text}" for name, text in self.suggested().items() if text)
        raise ModelError(
            f"These amplitudes are not unitary in group {quoted(group.key)}: {reason}. "
            + (f"These are: {example}." if example else "Type its matrix entry by entry.")
        )


def turns_of(model: Model, group: Group, step: int) -> Turns:
    """Find the turns of a group after a step, ordering the cell's ports by direction if need be."""
    if group.shape[0] != group.shape[1]:
        raise ModelError(
            f"Group {quoted(group.key)} is {group.size}, and a unitary matrix needs as many links "
            "out as in. Draw the missing links first."
        )
    pattern, odd = _shared_pattern(model, group, step)
    # After a change of groups, other matrices may rely on the order of the same ports.
    if odd and not is_regrouped(model):
        drawing = Drawing(model)
        drawing.order_by_direction(_members(model, group, 0).tolist())
        model = drawing.model()
        pattern, odd = _shared_pattern(model, group, step)
    if odd:
        raise ModelError(
            f"No one matrix gives the same turns at all nodes of group {quoted(group.key)}: "
            f"{odd} has its links in other directions, or in another order. "
            "Give such nodes a label of their own."
        )
    return Turns(model, group, step, pattern[:: group.channels, :: group.channels])


def _members(model: Model, group: Group, step: int) -> np.ndarray:
    groups = groups_of(list(stages(model))[step], model.matrices.by)
    same = (g.nodes for g in groups if (g.key, g.shape) == (group.key, group.shape))
    return next(same, group.nodes[:0])


def _shared_pattern(model: Model, group: Group, step: int) -> tuple[np.ndarray, str]:
    """Return the turns at the group's first node, and name a node that has others."""
    built, first = list(stages(model)), None
    # Cuts and relinks leave a node its matrix, so the cell speaks for its copies.
    copies = not (is_regrouped(model) or any(each.part for each in model.steps))
    for number in sorted({0, step, len(model.steps)}):
        nodes = _members(model, group, number)
        if len(nodes) and not (copies and first is not None):
            place = f" after step {number}" * bool(number)
            nodes, patterns = _usual_turns(built[number].network, nodes, group.shape[0], place)
            first = patterns[0] if first is None else first
            if len(odd := nodes[(patterns != first).any(axis=(1, 2))]):
                return first, f"node {odd[0]}{place}"
    if first is None:
        raise ModelError(f"Group {quoted(group.key)} has no nodes any more.")
    return first, ""


def _usual_turns(
    network: Network, nodes: np.ndarray, size: int, place: str
) -> tuple[np.ndarray, np.ndarray]:
    """Return one of the copies of each node, and its turns: those of the bulk, not of a wall."""
    chords = np.append(_chords(network), 0)  # A port that was cut has the link -1.
    sides = [chords[port_table(network, end).of(nodes, size)] for end in range(2)]
    known = (abs(np.hstack(sides)) > 0).all(axis=1)
    labels = network.nodes_df().reindex(columns=["uc_node", ORIGIN_LABEL]).iloc[nodes]
    labels["own"] = np.where(labels["uc_node"].isna(), nodes, -1)
    kinds = labels.groupby(list(labels), dropna=False).ngroup().to_numpy()
    if len(blind := nodes[~np.isin(kinds, kinds[known])]):
        raise ModelError(
            f"A link of node {blind[0]}{place} has no direction: it is a loop or was cut, or an "
            "end has no place. Type the matrix entry by entry."
        )
    patterns = turns_between(*(side[known] for side in sides))
    table = pd.DataFrame(patterns.reshape(len(patterns), -1)).assign(kind=kinds[known])
    counts = table.groupby(list(table))["kind"].transform("size")
    rows = np.sort(counts.groupby(table["kind"]).idxmax())
    return nodes[known][rows], patterns[rows]


def _chords(network: Network) -> np.ndarray:
    positions, links = node_positions(network), network.links
    vectors = network.lattice_vectors if network.dim else np.empty((0, 2))
    if positions is None or vectors is None or positions[:, 2:].any() or vectors[:, 2:].any():
        raise ModelError(
            "Left and right need a network in a plane. Give the nodes x and y, and a periodic "
            "cell its lattice vectors."
        )
    points, periods = (rows[:, :2] @ [1, 1j][: rows.shape[1]] for rows in (positions, vectors))
    return points[links[:, 1]] - points[links[:, 0]] + links[:, 2:] @ periods
