"""The entries of a matrix as a table of fields, with the links that they stand for."""

from collections.abc import Callable, Iterator
from functools import partial

from scatterworks import Network
from scatterworks.model.groups import Group, shape_of
from scatterworks.model.settings import Entries
from scatterworks.network.ports import node_ports
from scatterworks.phrases import named

from ..dom.markup import Element, el, icon, text_box

Store = Callable[[int, int, str], None]

_ROW_CHARACTERS = 26  # What a row of entries shows on a small screen.


def entry_boxes(name: str, entries: Entries, row: int, store: Store) -> Iterator[Element]:
    """Yield the cells of one row of a matrix."""
    for column, text in enumerate(texts := entries[row]):
        is_cut = 1 < len(texts) <= 3 and len(text) * len(texts) > _ROW_CHARACTERS
        style = "formula" + ".long" * is_cut + ".zero" * (text == "0")
        on = partial(store, row, column)
        yield el("td", text_box(f"{name}[{row},{column}]", text, on, style=style, title=text))


def matrix_grid(
    group: Group,
    entries: Entries,
    network: Network,
    node: int,
    store: Store,
    swap: Callable[[int, int, int], None] | None,
) -> Element:
    """Describe a group's matrix at one node. ``swap`` exchanges an end of two links."""
    n_rows, n_columns = shape_of(entries)
    rows = [entry_boxes(group.key, entries, row, store) for row in range(n_rows)]
    # The rows and columns of a matrix of blocks stand for several links each.
    count = group.shape[0] // n_rows
    is_formula = (n_rows, n_columns) == (1, 1) != group.shape
    has_ports = (count * n_rows, count * n_columns) == group.shape and not is_formula
    ports = node_ports(network, node)

    def port(index: int, end: int) -> Element:
        links = ports[end][count * index :][:count].tolist()
        noun, words = ("row", "column")[end], ("out of", "into")[end]
        move = swap and partial(swap, links[0], int(ports[end][index - 1]), end)
        return el(
            "th",
            f"{('out', 'in')[end]} {links[0]}{', …' * (count > 1)}" if links[0] >= 0 else "cut",
            move
            and count == 1
            and index > 0
            and icon(f"Swap {noun}s {index - 1} and {index}", "⇅⇄"[end], move),
            scope=("row", "col")[end],
            title=f"{noun.title()} {index}: {named('link', links)}, {words} node {node}"
            if min(links) >= 0
            else None,
        )

    head = has_ports and el(
        "tr",
        el("th.corner", f"node {node}", title="Rows and columns are this node's links."),
        (port(column, 1) for column in range(n_columns)),
    )
    body = (el("tr", has_ports and port(row, 0), cells) for row, cells in enumerate(rows))
    table = el("table.matrix", el("tbody", head, body), style=f"--columns: {n_columns}")
    return el(".scroll", table)
