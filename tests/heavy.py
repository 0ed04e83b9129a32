"""What one visitor can do that might stop everybody else's page.

Each action takes the app's address and a size ``L``, and fails unless it had its effect.
"""

import asyncio

import numpy as np

import scatterworks as sw
from scatterworks.sweeps.journal import csv_text
from tests.models import chalker_coddington
from tests.visitor import Visitor


def _visit(url, L=8, **view):
    return Visitor().open(url, chalker_coddington().with_values(L=L).replace(view=view))


async def a_million_points(url, L):
    visitor = await _visit(url, tab="transport")
    await visitor.use("Sweep points", "1000000")
    await visitor.slide("disorder", 120)
    assert visitor.shows("50,000,000 solves"), visitor.errors
    return visitor


async def a_large_network(url, L):
    visitor = await _visit(url)
    await visitor.use("L value", str(L))
    await visitor.slide("θ", 100)
    assert visitor.shows(f"{4 * L * L:,} links")
    return visitor


async def a_large_table(url, L):
    visitor = await _visit(url, L, tab="tables")
    await visitor.use("Filter", "source > 5")
    await visitor.use("Last page")
    assert visitor.shows(f"of {4 * L * L - 12:,}")
    return visitor


async def an_xlsx_export(url, L):
    visitor = await _visit(url, L)
    await visitor.use("Tables as xlsx")
    assert visitor.downloaded > 50 * L * L
    return visitor


def _ring(L):
    n = 2 * L * L
    return np.c_[np.arange(n), np.roll(np.arange(n), 1)]


async def an_uploaded_table(url, L):
    visitor = await _visit(url)
    rows = "".join(f"{source},{sink}\n" for source, sink in _ring(L).tolist())
    await visitor.upload("ring.csv", f"source,sink\n{rows}".encode())
    await visitor.use("Open this network")
    assert visitor.shows(f"{2 * L * L:,} links")
    return visitor


def _model_file(L):
    return sw.Model.from_network(sw.Network(_ring(L)[::-1])).to_json().encode()


async def an_uploaded_model(url, L):
    visitor = await _visit(url)
    await visitor.upload("ring.json", _model_file(L))
    await visitor.use("Title", "A ring")
    await visitor.use("Save")
    assert visitor.shows(f"{2 * L * L:,} links")
    assert visitor.downloaded > 10 * L * L
    return visitor


async def an_uploaded_sweep(url, L):
    grid = {"phi": np.linspace(0, np.pi, L * L // 4)}
    rows = sw.sweep(sw.load_model("fabry-perot"), grid, workers=1)
    visitor = await _visit(url)
    charts = visitor.charts
    await visitor.upload("run.csv", csv_text(rows, header=True).encode())
    assert visitor.shows(f"{len(rows):,} rows"), visitor.errors
    assert visitor.charts > charts
    return visitor


async def a_sweep_beside_symbolic(url, L):
    sweep = {"size": "L", "sizes": [L // 2], "samples": 5000}
    visitor = await _visit(url, tab="transport", sweep=sweep)
    await visitor.use("Solve sweep", until=lambda: visitor.shows("%"))
    model = sw.load_model("fabry-perot")
    other = await Visitor().open(url, model.replace(view={"tab": "symbolic"}))
    await other.use("Time limit", "120 s")  # On a busy machine the usual one may pass.
    assert other.shows("data-tex"), other.errors
    await other.leave()
    await visitor.use("Cancel sweep")
    return visitor


ACTIONS = [
    a_million_points,
    a_large_network,
    a_large_table,
    an_xlsx_export,
    an_uploaded_table,
    an_uploaded_model,
    an_uploaded_sweep,
    a_sweep_beside_symbolic,
]


def perform(action, url, L):
    """Carry out an action, which must show no error, and leave."""

    async def visit():
        visitor = await action(url, L)
        # A large ring opens on its spectrum, which is rightly refused.
        assert [error for error in visitor.errors if "diagonalises" not in error] == []
        await visitor.leave()

    asyncio.run(visit())
