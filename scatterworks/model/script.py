"""Print a model as a Python script on the public interface."""

import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pprint import pformat

import numpy as np

from .build import stage_at
from .cell import Cell
from .conductance import Experiment
from .document import Model
from .errors import ModelError
from .groups import groups_of
from .paths import read_path, read_point
from .selections import Columns
from .sweep_plan import sweep_plan
from .translation import Translator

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


def _matrices(writer: Translator, steps: list[int | None]) -> Iterator[str]:
    by = writer.model.matrices.by
    found: dict[tuple[str, tuple[int, int]], str] = {}
    by_size = False
    for stage in (stage_at(writer.model, step) for step in steps):
        columns, table = Columns(stage.network, "nodes"), stage.network.nodes_df()
        for group in groups_of(stage, by):
            by_size |= not group.labelled
            label = table[by].iloc[group.nodes[:1]].tolist()[0] if group.labelled else group.key
            found[repr(label), group.shape] = writer.matrix(group, columns)
    items = "".join(f"{key}: {code},\n" for (key, _), code in found.items())
    yield "matrices = {\n" + textwrap.indent(items, "    ") + "}"
    yield "nodes = network.nodes_df().iloc[network.connected_nodes()]"
    labels = f"nodes[{by!r}]"
    if by_size:
        yield "# Nodes without a label are grouped by the size of their matrix."
        yield "links = network.canonical_links"
        yield "size = [f'{sum(links[:, 0] == n)}×{sum(links[:, 1] == n)}' for n in nodes.index]"
        labels = (
            f"{labels}.astype(object).where({labels}.notna(), size)" if by else "np.array(size)"
        )
    yield f"table = nodes.groupby({labels})"
    yield "return [(rows['node_id'].to_numpy(), matrices[key]) for key, rows in table]"


def _conductance(writer: Translator, experiment: Experiment) -> Iterator[str]:
    model = writer.model
    yield f"network = make_networks({writer.arguments})[-1]"
    if model.leads.kind == "query":
        yield from ("links = network.links_df(join_nodes=True)", "leads = {")
        for name, terminal in model.leads.terminals.items():
            sides = (writer.selection("network", "links", side)[1] for _, side in terminal)
            yield f"    {name!r}: sw.Lead({', '.join(sides)}),"
        yield "}"
    else:
        yield f"leads = sw.{model.leads.kind}_leads(network, axis={model.leads.axis})"
    strength, energy = map(writer.expression, (model.disorder.phases, model.energy))
    drain, source = f"leads[{experiment.drain!r}]", f"leads[{experiment.source!r}]"
    yield from (
        f"matrices = make_matrices(network, {writer.arguments})".replace(", )", ")"),
        "S = sw.scattering_equations(network, matrices, sparse=True)",
        f"phases = np.random.default_rng([{model.seed}, sample])"
        ".uniform(-np.pi, np.pi, S.shape[0])",
        f"S = S.multiply(np.exp(1j * (({strength}) * phases - ({energy})))[:, None])",
        "result, rows, columns = sw.solve_scattering_equations(",
        "    S,",
        "    incoming_ind=np.concatenate([lead.incoming for lead in leads.values()]),",
        "    outgoing_ind=np.concatenate([lead.outgoing for lead in leads.values()]),",
        ")",
        f"result = result[np.isin(rows, {drain}.outgoing)]",
        f"return np.sum(abs(result[:, np.isin(columns, {source}.incoming)]) ** 2)",
    )


def _report(writer: Translator, transport: bool, bands: bool) -> Iterator[str]:
    model, view = writer.model, writer.model.view.spectrum
    yield "print(title)"
    if bands:
        network = stage_at(model, view.step).network
        if view.against or not network.dim:
            yield f"k = {read_point(network, view.k, model.values).tolist()}"
        else:
            path = read_path(network, view.path, model.values)
            corners = path.k[np.isin(path.distance, [place for place, _ in path.corners])]
            yield "# The corners of the k path; any array of points will do."
            yield f"k = {pformat(corners.tolist(), compact=True, width=80)}"
        yield f"network = make_networks()[{view.step}]"
        yield "bands = sw.quasienergies(network, make_matrices(network), k)"
        yield "print('quasienergies', bands, sep='\\n')"
    if transport:
        yield "print('conductance', conductance())"
        with suppress(ModelError):
            plan = sweep_plan(model)
            names = [writer.names[name] for name in plan.grid]
            yield f"print({', '.join(map(repr, names))}, '16th, 50th, 84th percentile')"
            indent = ""
            for name, values in zip(names, plan.grid.values(), strict=True):
                spaced = (
                    len(values) > 4
                    and np.allclose(np.diff(values, 2), 0)
                    and values[0] != values[-1]
                )
                real = isinstance(values[0], float)
                code = f"np.linspace({values[0]!r}, {values[-1]!r}, {len(values)})"
                yield f"{indent}for {name} in {code if spaced and real else values}:"
                indent += "    "
            given = ", ".join(f"{name}={name}" for name in names)
            samples = f"range({plan.samples})"
            yield f"{indent}table = [conductance(sample, {given}) for sample in {samples}]"
            yield f"{indent}print({', '.join(names)}, *np.percentile(table, [16, 50, 84]))"


def to_script(model: Model) -> str:
    """Return a script that rebuilds the model and prints the results that the app shows."""
    writer = Translator(model)
    if not stage_at(model).network.n_links:
        raise ModelError("The network has no links yet, so there is nothing to export.")
    experiment = None
    steps: list[int | None] = [None]
    with suppress(ModelError):
        experiment = Experiment(model)
    with suppress(ModelError):
        model.quasienergies(step=model.view.spectrum.step)
        steps.append(model.view.spectrum.step)
    defaults = writer.defaults
    matrices = list(_matrices(writer, steps))
    parts = [
        '"""A scattering network model, exported by ScatterWorks."""\n\n'
        "import numpy as np\nimport pandas as pd\n\nimport scatterworks as sw\n\n"
        f"title = {model.title!r}\n"
        + "".join(f"{writer.names[name]} = {value!r}\n" for name, value in model.values.items()),
        _function("make_cell(name=None)", "The network that the steps start from.", _cells(model)),
        _function(
            f"make_networks({defaults})",
            "The cell, and the network after each step.",
            _networks(writer),
        ),
        *([_BATCH] if "lambda nodes: batch(" in matrices[0] else []),
        _function(
            f"make_matrices(network, {defaults})",
            "The nodes of each group, with their matrix.",
            matrices,
        ),
    ]
    if experiment:
        body = _conductance(writer, experiment)
        parts.append(
            _function(f"conductance(sample=0, {defaults})", "One disorder sample, in e²/h.", body)
        )
    report = "\n".join(_report(writer, experiment is not None, len(steps) > 1))
    parts.append(f"\nif __name__ == '__main__':\n{textwrap.indent(report, '    ')}\n")
    return "\n".join(parts)
