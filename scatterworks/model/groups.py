"""Label groups: which nodes share a matrix, the size it needs, and its values."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from ..errors import ModelError
from ..expressions.columns import Columns
from ..expressions.definitions import PAULI, WHOLE, Sheet, evaluated, sheet_of, texts_of, with_names
from ..expressions.names import AmbiguityError, Namespace, read
from ..expressions.numeric import Scope, numbers
from ..expressions.swept import Points, at_points
from ..expressions.syntax import parse, plain_name
from ..limits import require_within
from ..network import Network
from ..network.bundles import node_channels, on_each_channel
from ..network.ports import port_counts
from ..phrases import choices, quoted
from ..scattering.assign import NodeBlock
from .build import Stage
from .cache import Cache
from .cell import label_text
from .disorder import Noise, is_random
from .document import Document
from .imaginary import is_the_unit
from .presets import default_matrix
from .settings import Entries, Matrices


@dataclass(frozen=True)
class Group:
    """Connected nodes with one label value and one size. Without a value, the size is the key.

    ``columns`` are the plain names of the node columns, if they are known. Each port has
    ``channels`` rows and columns. ``beside`` has the sizes of all unlabelled nodes with channels.
    """

    key: str
    nodes: np.ndarray
    shape: tuple[int, int]
    labelled: bool
    columns: frozenset[str] | None = None
    channels: int = 1
    beside: frozenset[tuple[int, int]] = frozenset()

    @property
    def shapes(self) -> list[tuple[int, int]]:
        """The sizes of the matrices that fit: the whole one first, and that of one channel last."""
        counts = (n for n in range(1, self.channels + 1) if self.channels % n == 0)
        return [(self.shape[0] // n, self.shape[1] // n) for n in counts]

    @property
    def size(self) -> str:
        """The size of the matrix, as text."""
        return size_text(self.shape)

    @property
    def is_open_end(self) -> bool:
        """Whether the nodes only emit or only absorb, and so need no matrix."""
        return 0 in self.shape


_MATRIX = "[]"  # Stands among the names of entries that write out a matrix.
_GROUPS: Cache[list[Group]] = Cache(entries=256, links=6_000_000)


def size_text(shape: tuple[int, int]) -> str:
    """Write a size as ``2×2``."""
    return f"{shape[0]}×{shape[1]}"


def groups_of(stage: Stage, by: str | None) -> list[Group]:
    """Sort the connected nodes into groups, in order of their first node."""
    network = stage.network
    return _GROUPS.get((stage.key, by), lambda: (_find_groups(stage, by), network.n_nodes))


def _find_groups(stage: Stage, by: str | None) -> list[Group]:
    network = stage.network
    nodes = network.connected_nodes()
    if len(nodes) == 0:
        return []
    n_out, n_in = (counts[nodes] for counts in port_counts(network))
    table = network.nodes_df()
    codes, values = pd.factorize(table[by]) if by in table else (np.full(len(table), -1), [])
    # Values that read the same, such as 1 and "1", are one group; code -1 takes the last text.
    text_codes, texts = pd.factorize(np.array([*map(label_text, values), ""], dtype=object))
    codes = text_codes[codes[nodes]]
    kinds, _ = pd.factorize((codes * (n_out.max() + 1) + n_out) * (n_in.max() + 1) + n_in)
    require_within("groups", kinds.max() + 1, "The column has {} groups", "Group by another")
    order = np.argsort(kinds, kind="stable")
    groups, columns = [], frozenset(map(plain_name, table.columns))
    channels = node_channels(network)[nodes]
    for members in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        text, shape = texts[codes[members[0]]], (int(n_out[members[0]]), int(n_in[members[0]]))
        # In a cell, a label `channel` alone does not change which matrix a size takes.
        count = int(np.gcd.reduce(channels[members])) if text or stage.channelled else 1
        key = text or size_text(shape)
        groups.append(Group(key, nodes[members], shape, bool(text), columns, count))
    beside = frozenset(g.shape for g in groups if g.channels > 1 and not g.labelled)
    return [replace(group, beside=beside) for group in groups] if beside else groups


def key_in(group: Group, matrices: Matrices) -> str | None:
    """Return the key under which a group's matrix is written, if it has one."""
    if group.labelled:
        return group.key if group.key in matrices.groups else None

    def key_of(rows: int, columns: int) -> str | None:
        keys = (f"{rows}{sign}{columns}" for sign in "×x")
        return next((key for key in keys if key in matrices.groups), None)

    def own_key(rows: int, columns: int) -> str | None:
        # A matrix that larger nodes take for each channel was written for those, before the step.
        wider = group.channels * rows, group.channels * columns
        is_taken = group.channels > 1 and wider in group.beside and not own_key(*wider)
        return None if is_taken else key_of(rows, columns)

    return own_key(*group.shape) or key_of(*group.shapes[-1])


def entries_of(group: Group, matrices: Matrices) -> Entries:
    """Return the group's matrix of expressions, or raise if it has none that fits."""
    n_out, n_in = group.shape
    if group.is_open_end:
        return ((),) * n_out
    size = len(group.nodes) * n_out * n_in
    require_within(
        "matrix_entries", size, "A group's matrices have {} entries in all", "Use fewer nodes"
    )
    entries = matrices.groups.get(key_in(group, matrices) or "")
    if entries is None and not group.labelled:
        require_within("dense_links", n_out * n_in, "A node's matrix has {} entries", "Split it")
        return default_matrix(group.shapes[-1])
    if entries is None:
        raise ModelError(
            f"Group {quoted(group.key)} has no matrix. Type a {group.size} one, or pick a preset."
        )
    if not may_have_blocks(entries, matrices):
        require_shape(group, shape_of(entries))
    return entries


def may_have_blocks(entries: Entries, matrices: Matrices) -> bool:
    """Whether an entry may be a matrix, so that only evaluation can tell the size of the whole."""
    names = _names_in(entries)[1]
    names |= {name.removesuffix("T") for name in names}
    return not names.isdisjoint([_MATRIX, *PAULI, *matrices.definitions])


def shape_of(entries: Entries) -> tuple[int, int]:
    """Return the numbers of rows and columns."""
    return len(entries), max(map(len, entries), default=0)


def require_shape(group: Group, shape: tuple[int, int]) -> None:
    """Refuse a matrix of the wrong size for a group."""
    if shape not in group.shapes:
        n_out, n_in = group.shape
        alike = f", or a {size_text(group.shapes[-1])} one for each channel" * (group.channels > 1)
        is_multiple = n_out and shape[0] % n_out == 0 and shape[0] * n_in == shape[1] * n_out
        later = f" That fits after a step that gives links {shape[0] // max(n_out, 1)} channels."
        raise ModelError(
            f"Group {quoted(group.key)} has {n_in} incoming and {n_out} outgoing links at node "
            f"{group.nodes[0]}, so it needs a {group.size} matrix{alike}; "
            f"got {size_text(shape)}.{later if is_multiple and shape[0] else ''}"
        )


def scope_of(
    network: Network, group: Group, entries: Entries, model: Document, noise: Noise | None = None
) -> tuple[Sheet, Namespace]:
    """Return what a group's entries are made of, and the parameters and columns that they may use.

    Random names take their values from ``noise``; without it they are zero.
    """
    values, columns = model.values, Columns(network, "nodes", group.nodes)
    sheet = sheet_of(entries, model.matrices.definitions, Namespace(values, columns))
    names = frozenset().union(*(_names_in(rows)[0] for rows in sheet.values()))
    drawn = {
        name: noise(name)[..., group.nodes] if noise else np.zeros(len(group.nodes))
        for name in filter(is_random, names - values.keys())
    }
    is_default = not group.labelled and not names and entries == default_matrix(group.shapes[-1])
    # Nobody typed a default matrix, so its i is no label.
    return sheet, Namespace(values, columns, drawn, "number" if is_default else None)


@lru_cache(maxsize=1024)
def _names_in(entries: Entries) -> tuple[frozenset[str], frozenset[str]]:
    parsed = [parse(text) for row in entries for text in row]
    names, mentions = (e.words.values() for e in parsed), (e.mentions for e in parsed)
    start = frozenset([_MATRIX] * any(e.uses_matrices for e in parsed))
    return start.union(*names), start.union(*mentions)


def matrix_values(
    network: Network, group: Group, entries: Entries, model: Document, noise: Noise | None = None
) -> np.ndarray:
    """Evaluate entries: one matrix, or one per node if they use node columns."""
    if group.is_open_end:
        return np.zeros(group.shape, complex)
    values, (names, mentions) = model.values, _names_in(entries)
    is_plain = group.columns is not None and mentions.isdisjoint(group.columns)
    matrix = None
    try:
        # Nearly every move of a slider meets entries that use nothing but parameters.
        if is_plain and names <= values.keys() and mentions.isdisjoint(model.matrices.definitions):
            with suppress(AmbiguityError):
                matrix = _numbers(entries, values)
        if matrix is None:
            matrix = _unambiguous(*scope_of(network, group, entries, model, noise))
    except ModelError as error:
        raise ModelError(f"Group {quoted(group.key)}: {error}") from None
    require_shape(group, matrix.shape[-2:])
    return on_each_channel(matrix, group.shape, group.channels)


def _unambiguous(sheet: Sheet, scope: Namespace) -> np.ndarray:
    try:
        return _matrix(sheet, scope)
    except AmbiguityError:
        as_unit, as_name = replace(scope, unit="number"), replace(scope, unit="name")
        matrix, other = (_matrix_if_any(sheet, each) for each in (as_unit, as_name))
        known = with_names(as_unit, sheet)
        trees = (read(text, known).expression.tree for text in texts_of(sheet))
        if matrix is None or not is_the_unit(trees, matrix, other):
            raise
        return matrix


def _numbers(entries: Entries, scope: Scope) -> np.ndarray:
    flat = [numbers(text, scope) for row in entries for text in row]
    stacked = np.stack(np.broadcast_arrays(*flat), axis=-1) if any(v.ndim for v in flat) else flat
    return np.array(stacked, complex).reshape(np.shape(stacked)[:-1] + shape_of(entries))


def _matrix(sheet: Sheet, scope: Namespace) -> np.ndarray:
    if len(sheet) == 1 and _MATRIX not in _names_in(sheet[WHOLE])[0]:
        return _numbers(sheet[WHOLE], scope)
    matrix = np.asarray(evaluated(sheet, scope)[WHOLE], complex)
    return matrix if matrix.ndim > 1 else matrix[..., None, None]


def _matrix_if_any(sheet: Sheet, scope: Namespace) -> np.ndarray | None:
    try:
        return _matrix(sheet, scope)
    except AmbiguityError:
        raise
    except ModelError:
        return None


def unitarity_error(matrix: np.ndarray) -> float:
    """Return the largest entry of ``S†S - 1`` or ``SS† - 1``, over a batch too."""
    adjoint = matrix.conj().swapaxes(-1, -2)
    with np.errstate(all="ignore"):
        products = (adjoint @ matrix, matrix @ adjoint)
        return max(float(abs(p - np.eye(p.shape[-1])).max(initial=0)) for p in products)


def require_column(model: Document, stage: Stage) -> None:
    """Refuse a ``by`` column that this network lacks."""
    by, labels = model.matrices.by, stage.network.node_labels
    if by not in (None, "node_id") and (labels is None or by not in labels):
        table = stage.network.nodes_df()
        raise ModelError(
            f"Matrices are grouped by {quoted(by)}, which the nodes lack at this step. "
            f"{choices(str(by), map(str, table.columns), 'node columns')}"
        )


def blocks_of(model: Document, stage: Stage, noise: Noise | None = None) -> list[NodeBlock]:
    """Return the numerical matrices of every connected node."""
    require_column(model, stage)
    blocks = []
    # Groups cover each node once and fit their matrices, so `assign_matrices` has nothing to check.
    for group in groups_of(stage, model.matrices.by):
        entries = entries_of(group, model.matrices)
        matrix = matrix_values(stage.network, group, entries, model, noise)
        shape = len(group.nodes), *group.shape
        blocks.append(NodeBlock(group.nodes, np.broadcast_to(matrix, shape)))
    if not blocks:
        raise ModelError("The network has no links yet. Draw some, or open a model.")
    return blocks


def mentions_in_matrices(model: Document) -> set[str]:
    """Return every word in the matrices and the definitions that may be a name."""
    written = *model.matrices.groups.values(), *model.matrices.definitions.values()
    return {name for entries in written for name in _names_in(entries)[1]}


def blocks_at(
    model: Document, stage: Stage, points: Points, count: int, noise: Noise
) -> list[NodeBlock]:
    """Return `blocks_of` at `count` points, with a first axis for each or for all of them.

    ``noise`` has a row for each point.
    """
    require_column(model, stage)
    network, blocks = stage.network, []
    for group in groups_of(stage, model.matrices.by):
        entries = entries_of(group, model.matrices)
        sheet, scope = scope_of(network, group, entries, model, noise)
        mentions = {name for rows in sheet.values() for name in _names_in(rows)[1]}
        if (used := {name: points[name] for name in mentions & points.keys()}) or scope.drawn:
            per_node = scope.drawn or any(name in scope.columns for name in mentions)
            rows = len(group.nodes) if per_node else 1
            matrix = at_points(partial(_unambiguous, sheet), scope, used, count, rows)
            require_shape(group, matrix.shape[-2:])
            matrix = on_each_channel(matrix, group.shape, group.channels)
        else:
            matrix = matrix_values(network, group, entries, model)
        shape = len(matrix) if matrix.ndim == 4 else 1, len(group.nodes), *group.shape
        blocks.append(NodeBlock(group.nodes, np.broadcast_to(matrix, shape)))
    return blocks
