"""Print a model as a Python script on the public interface."""

import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pprint import pformat

import numpy as np

from ..errors import InputError
from .bands import Bands
from .build import stage_at
from .cell import Cell
from .conductance import Experiment, random_names
from .document import Model
from .errors import ModelError
from .groups import groups_of
from .script_report import report
from .selections import Columns
from .spectra import spectrum_step
from .translation import Translator

_HEAD = '''"""A scattering network model, exported by ScatterWorks."""

import numpy as np
import pandas as pd

import scatterworks as sw

'''
_BATCH = '''
def batch(rows):
    """Stack entries that are numbers or columns into one matrix per node."""
    entries = np.broadcast_arrays(*(np.asarray(x, dtype=complex) for row in rows for x in row))
    return np.stack(entries, axis=-1).reshape(-1, len(rows), len(rows[0]))
'''


def _function(signature: str, summary: str, body: Iterable[str]) -> str:
    lines = "\n".join([f'"""{summary}"""', *body])
    return f"\ndef {signature.replace(', )', ')')}:\n{textwrap.indent(lines, '    ')}\n"


def _cell(cell: Cell) -> str:
    network = cell.network()
    arguments = [pformat(network.canonical_links.tolist(), compact=True, width=80)]
    if not np.array_equal(network.link_map.T, [range(len(network.canonical_links))] * 2):
        arguments.append(f"link_map={pformat(network.link_map.tolist(), compact=True, width=70)}")
    for name, labels in (("node_labels", cell.node_labels), ("link_labels", cell.link_labels)):
        if labels:
            columns = "".join(f"    {key!r}: {list(values)!r},\n" for key, values in labels.items())
            arguments.append(f"{name}=pd.DataFrame({{\n{columns}}})")
    if cell.lattice_vectors:
        arguments.append(f"lattice_vectors={list(map(list, cell.lattice_vectors))}")
    return "sw.Network(\n" + textwrap.indent(",\n".join(arguments), "    ") + ",\n)"


def _cells(model: Model) -> Iterator[str]:
    for cell in model.cells[1:]:
        yield f"if name == {cell.name!r}:\n" + textwrap.indent(f"return {_cell(cell)}", "    ")
    yield f"return {_cell(model.cells[0])}"


def _networks(writer: Translator) -> Iterator[str]:
    yield from ("network = make_cell()", "networks = [network]")
    for step in writer.model.steps:
        yield from (
            writer.step(step, "network") if step.enabled else ["# This step is switched off."]
        )
        yield "networks.append(network)"
    yield "return networks"


def _matrices(writer: Translator, steps: list[int]) -> Iterator[str]:
    by = writer.model.matrices.by
    found: dict[str, str] = {}
    by_size = False
    for stage in (stage_at(writer.model, step) for step in steps):
        columns, table = Columns(stage.network, "nodes"), stage.network.nodes_df()
        for group in groups_of(stage, by):
            named = group.labelled and not group.is_open_end
            by_size |= not named
            label = table[by].iloc[group.nodes[:1]].tolist()[0] if named else group.size
            found[repr(label)] = writer.matrix(group, columns)
    items = "".join(f"{key}: {code},\n" for key, code in found.items())
    for name in random_names(writer.model):
        stream = f"np.random.default_rng([{writer.model.seed}, sample, *{name.encode()!r}])"
        draw = "normal(size=" if name.startswith("randn") else "uniform(-1, 1, "
        yield f"result = 0 if sample is None else {stream}.{draw}network.n_nodes)"
        yield f"network.node_labels = network.nodes_df().assign({name}=result)"
    yield "matrices = {\n" + textwrap.indent(items, "    ") + "}"
    yield "nodes = network.nodes_df().iloc[network.connected_nodes()]"
    labels = f"nodes[{by!r}]"
    if by_size:
        yield "# Open ends, and nodes without a label, are grouped by the size of their matrix."
        yield "links = network.canonical_links"
        yield "rows = np.bincount(links[:, 0], minlength=network.n_nodes)"
        yield "columns = np.bincount(links[:, 1], minlength=network.n_nodes)"
        yield "size = pd.Series([f'{m}×{n}' for m, n in zip(rows, columns)])[nodes.index]"
        inner = f"{labels}.notna() & (rows * columns > 0)[nodes.index]"
        labels = f"{labels}.astype(object).where({inner}, size)" if by else "size"
    yield f"table = nodes.groupby({labels}, sort=False)"
    yield "return [(rows['node_id'].to_numpy(), matrices[key]) for key, rows in table]"


def _leads(writer: Translator) -> Iterator[str]:
    leads = writer.model.leads
    if leads.kind != "query":
        yield f"return sw.{leads.kind}_leads(network, axis={leads.axis})"
        return
    yield from ("links = network.links_df(join_nodes=True)", "return {")
    for name, terminal in leads.terminals.items():
        sides = (writer.selection("network", "links", side)[1] for side in terminal.sides.values())
        yield f"    {name!r}: sw.Lead({', '.join(sides)}),"
    yield "}"


def _setup(writer: Translator, has_leads: bool) -> Iterator[str]:
    model, given = writer.model, writer.arguments
    strength, share, energy, flux = map(
        writer.expression, (model.disorder.phases, model.disorder.signs, model.energy, model.flux)
    )
    yield f"network = make_networks({given})[-1]"
    yield f"leads = make_leads(network, {given})" if has_leads else "leads = None"
    stream = f"np.random.default_rng([{model.seed}, sample])"
    yield f"phases = {stream}.uniform(-np.pi, np.pi, network.n_links)"
    yield f"phases *= {strength}"
    if share != "0":
        signs = f"np.random.default_rng([{model.seed}, sample, 1]).random(network.n_links)"
        yield f"phases += np.pi * ({signs} < ({share}))"
    if flux != "0":
        yield f"phases += sw.flux_phases(network, {flux}, leads=leads)"
    yield "return dict("
    yield f"    network=network, s_matrices=make_matrices(network, sample, {given}),"
    yield f"    leads=leads, energy={energy}, link_phases=phases,"
    yield ")"


def to_script(model: Model) -> str:
    """Return a script that rebuilds the model and prints the results that the app shows."""
    writer, steps = Translator(model), [len(model.steps)]
    experiment, pair = Experiment(model), None
    with suppress(ModelError):
        pair = experiment.pair
    with suppress(InputError):
        Bands(model, spectrum_step(model)).dense()
        steps.append(spectrum_step(model))
    defaults, matrices = writer.defaults, list(_matrices(writer, steps))
    functions = [
        ("make_cell(name=None)", "The network that the steps start from.", _cells(model)),
        (
            f"make_networks({defaults})",
            "The cell, and the network after each step.",
            _networks(writer),
        ),
        (
            f"make_matrices(network, sample=None, {defaults})",
            "The nodes of each group, with their matrix.",
            matrices,
        ),
    ]
    if pair:
        functions.append((f"make_leads(network, {defaults})", "The leads by name.", _leads(writer)))
    functions.append(
        (
            f"setup(sample=0, {defaults})",
            "One disorder sample, as arguments.",
            _setup(writer, bool(pair)),
        )
    )
    if pair:
        body = (
            f"return sw.smatrix(**setup(sample, **values)).transmission({pair[1]!r}, {pair[0]!r})"
        )
        functions.append(
            ("conductance(sample=0, **values)", "From source to drain, in e²/h.", [body])
        )
    main = "\n".join(report(writer, transport=bool(pair), bands=len(steps) > 1))
    return "\n".join(
        [
            _HEAD
            + f"title = {model.title!r}\n"
            + "".join(
                f"{writer.names[name]} = {value!r}\n" for name, value in model.values.items()
            ),
            *([_BATCH] if any("lambda nodes: batch(" in line for line in matrices) else []),
            *(_function(*function) for function in functions),
            f"\nif __name__ == '__main__':\n{textwrap.indent(main, '    ')}\n",
        ]
    )
