"""Print a model as a Python script on the public interface."""

import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pprint import pformat

import numpy as np

from ...errors import InputError, ModelError
from ...expressions.columns import Columns
from ...expressions.names import Namespace
from ...model import Model
from ...model.bands import clean_system
from ...model.build import stage_at
from ...model.cell import Cell
from ...model.disorder import kind_of, node_noise
from ...model.document import all_steps
from ...model.experiment import Experiment, random_names
from ...model.groups import blocks_of, entries_of, groups_of, key_in
from ...model.propagation import LinkColumns, propagation_of
from ...model.selections import Selection
from ...model.settings import is_size
from ...model.steps import InsertNodes
from ...network.chains import inserted_nodes
from .helpers import helpers
from .link_noise import link_noise
from .report import report
from .translation import Translator

_HEAD = '''"""A scattering network model, exported by ScatterWorks."""

{}import numpy as np
import pandas as pd

import scatterworks as sw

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
    for number, step in enumerate(writer.model.steps, 1):
        yield from (
            writer.step(writer.model, number) if step.enabled else ["# This step is switched off."]
        )
        yield "networks.append(network)"
    yield "return networks"


def _matrices(writer: Translator, steps: list[int]) -> Iterator[str]:
    model, by, groups = writer.model, writer.model.matrices.by, writer.model.matrices.groups
    found: dict[str, str] = {}
    by_size = False
    for stage in (stage_at(model, step) for step in steps):
        columns = Columns(stage.network, "nodes")
        for group in groups_of(stage, by):
            by_size |= group.is_open_end or not group.labelled
            if group.is_open_end:
                found[group.size] = f"np.zeros({group.shape})"
            else:
                typed = key_in(group, model.matrices) is not None
                entries = entries_of(group, model.matrices)
                found.setdefault(group.key, writer.matrix(entries, columns if typed else None))
        for key in (key for key in groups if key not in found and not is_size(key)):
            with suppress(ModelError):  # At other parameter values, some node may have this label.
                found[key] = writer.matrix(groups[key], columns)
    for name in random_names(model):
        yield f"{name} = np.zeros(network.n_nodes)"
        yield "if sample is not None:"
        yield f"    {name} = {writer.draw(kind_of(name), name, 'network.n_nodes')}"
    items = "".join(f"{key!r}: {code},\n" for key, code in found.items())
    yield "matrices = {\n" + textwrap.indent(items, "    ") + "}"
    yield "nodes = network.nodes_df().iloc[network.connected_nodes()]"
    if by:
        yield f"key = nodes[{by!r}].map({writer.use('label_text')})"
    if by_size:
        yield "# Open ends, and nodes without a label, are grouped by the size of their matrix."
        yield "links = network.canonical_links"
        yield "rows = np.bincount(links[:, 0], minlength=network.n_nodes)"
        yield "columns = np.bincount(links[:, 1], minlength=network.n_nodes)"
        yield "size = pd.Series([f'{m}×{n}' for m, n in zip(rows, columns)])[nodes.index]"
        inner = "(key != '') & (rows * columns > 0)[nodes.index]"
        yield f"key = key.where({inner}, size)" if by else "key = size"
    yield "table = nodes.groupby(key, sort=False)"
    yield "return [(rows['node_id'].to_numpy(), matrices[key]) for key, rows in table]"


def _leads(writer: Translator) -> Iterator[str]:
    leads = writer.model.leads
    if leads.kind != "query":
        yield f"return sw.{leads.kind}_leads(network, axis={leads.axis})"
        return
    network = stage_at(writer.model).network
    inserts = any(
        isinstance(step, InsertNodes) or dict(step).get("scatterers") or dict(step).get("labels")
        for step in all_steps(writer.model.steps)
    )
    split = inserts or len(inserted_nodes(network)[0])

    def channels(side: Selection) -> str:
        code = writer.selection("network", network, "links", side)[1]
        return f"sw.lead_channels(network, {code})" if split and isinstance(side, str) else code

    yield from ("links = network.links_df(join_nodes=True)", "leads = {}")
    for name, terminal in leads.terminals.items():
        sides = terminal.sides.values()
        if terminal.basis:
            listed = tuple(item for side in sides if not isinstance(side, str) for item in side)
            yield writer.same_ids("network", "links", listed, terminal.basis, f"Lead {name!r}")
        ids = map(channels, sides)
        yield f"leads[{name!r}] = sw.Lead({', '.join(ids)})"
    yield "return leads"


def _propagation(writer: Translator) -> Iterator[str]:
    model, stage = writer.model, stage_at(writer.model)
    propagation_of(model, stage)  # It words the errors.
    scope = Namespace(model.values, LinkColumns(stage.network))
    yield "return dict("
    for key, text in model.propagation.formulas().items():
        yield f"    {key}=lambda links: {writer._source(text, scope).number()},"
    yield ")"


def _propagation_argument(writer: Translator) -> str:
    is_set = bool(writer.model.propagation.formulas())
    return f"propagation=make_propagation({writer.arguments}), " * is_set


def _setup(writer: Translator, has_leads: bool) -> Iterator[str]:
    model, given = writer.model, writer.arguments
    energy, flux = map(writer.real, (model.energy, model.flux))
    yield f"network = make_networks({given})[-1]"
    yield f"leads = make_leads(network, {given})" if has_leads else "leads = None"
    yield "phases = np.zeros(network.n_links)"
    yield f"matrices = make_matrices(network, sample, {given})"
    yield from link_noise(writer)
    if flux != "0":
        yield f"phases += sw.flux_phases(network, {flux}, leads=leads)"
    yield "return dict("
    yield "    network=network, s_matrices=matrices,"
    yield f"    leads=leads, energy={energy}, link_phases=phases,"
    if along := _propagation_argument(writer):
        yield f"    {along.strip()}"
    yield ")"


def _system(writer: Translator, pair: tuple[str, str] | None) -> Iterator[str]:
    given, flux = writer.arguments, writer.real(writer.model.flux)
    ends = f"source={pair[0]!r}, drain={pair[1]!r}, " if pair else ""
    field = f"link_phases=sw.flux_phases(network, {flux}), " * (flux != "0")
    field += _propagation_argument(writer)
    yield f"values = {{{', '.join(f'{key!r}: {name}' for key, name in writer.names.items())}}}"
    if flux != "0":
        field_of = f"sw.flux_phases(network, {flux}"
        yield "if step == 'closed':  # A sample with the field of its torus, for spectra."
        yield f"    table = setup(sample, {given})"
        yield "    network, leads = table['network'], table.pop('leads')"
        yield f"    table['link_phases'] += {field_of}) - {field_of}, leads=leads)"
        yield "    return sw.System.of(**table, parameters=values)"
    yield "if step is None:"
    yield f"    return sw.System.of(**setup(sample, {given}), {ends}parameters=values)"
    yield f"network = make_networks({given})[step]"
    yield f"matrices = make_matrices(network, None, {given})"
    yield f"return sw.System.of(network, matrices, {field}parameters=values)"


def _functions(writer: Translator, steps: list[int], pair: tuple[str, str] | None) -> Iterator[str]:
    model, given = writer.model, writer.defaults
    yield _function("make_cell(name=None)", "The network that the steps start from.", _cells(model))
    summary = "The cell, and the network after each step."
    yield _function(f"make_networks({given})", summary, _networks(writer))
    summary, body = "The nodes of each group, with their matrix.", _matrices(writer, steps)
    yield _function(f"make_matrices(network, sample=None, {given})", summary, body)
    if model.propagation.formulas():
        summary = "The length, loss and phase of links, as functions of their table."
        yield _function(f"make_propagation({given})", summary, _propagation(writer))
    if pair:
        yield _function(f"make_leads(network, {given})", "The leads by name.", _leads(writer))
    summary = "One disorder sample, as arguments."
    yield _function(f"setup(sample=0, {given})", summary, _setup(writer, bool(pair)))
    summary = "One disorder sample; or, after a given step, the network without disorder."
    yield _function(f"make_system(sample=0, step=None, {given})", summary, _system(writer, pair))
    if pair:
        line = "return make_system(sample, **values).conductance"
        yield _function("conductance(sample=0, **values)", "From source to drain, in e²/h.", [line])


def to_script(model: Model) -> str:
    """Return a script that rebuilds the model and prints the results that the app shows."""
    writer, steps = Translator(model), [len(model.steps)]
    experiment, pair = Experiment(model), None
    if random_names(model):  # Such matrices have not been evaluated yet, and may be refused.
        blocks_of(model, stage_at(model), node_noise(model.seed, 0, experiment.network.n_nodes))
    with suppress(ModelError):
        pair = experiment.pair
    step = min(model.view.spectrum.step, len(model.steps))
    with suppress(InputError):
        clean_system(model, step)
        steps.append(step)
    main = "\n".join(report(writer, transport=bool(pair)))
    code = [*_functions(writer, steps, pair)]
    values = "".join(f"{writer.names[name]} = {value!r}\n" for name, value in model.values.items())
    return "\n".join(
        [
            _HEAD.format("import hashlib\n\n" * ("require_same_ids" in writer.used))
            + f"title = {model.title!r}\n{values}",
            *code,
            *(f"\n{source}\n" for source in helpers(writer.used)),
            f"\nif __name__ == '__main__':\n{textwrap.indent(main, '    ')}\n",
        ]
    )
