"""The public interface, which later releases keep: see docs/api.md.

A new name needs a line in the table. A new optional argument passes as it is, if it comes last or
is keyword-only; add it to the table to keep it from then on. Never remove or reorder anything.
"""

import inspect
import subprocess
import sys
from functools import cached_property
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

import scatterworks as sw

# A name without brackets is an attribute or a class whose constructor is not pinned.
# A default of `...` is any default.
TABLE = """
Network(canonical_links, link_map=None, node_labels=None, link_labels=None, lattice_vectors=None)
Network.dim
Network.lattice_vectors
Network.link_labels
Network.links
Network.n_links
Network.n_nodes
Network.node_labels
Network.shifts
Network.add_link_label(self, label, label_name)
Network.between(self, in_lead_links, out_lead_links)
Network.connected_nodes(self)
Network.cut(self, *, keep_links=None, keep_nodes=None, where=None)
Network.links_df(self, *, join_nodes=False)
Network.nodes_df(self)
Network.relink(self, link_order, *, mode="sources")
Network.tile(self, size)
Network.union(networks, *, add_origin_label=False)
calculate_link_coordinates(node_positions, links, lattice_vectors)
carve(network, nodes=None, *, links=None, circulation=None, scatterers=None)
close_boundary(network, axis=None, *, circulation=None, scatterers=None)
insert_nodes(network, links, *, labels=None)
join(networks, axis=0, *, circulation=None)
partition(network, region_indices)
set_label(network, name, value, *, nodes=None, links=None)
set_shifts(network, links, shifts)
side_by_side(networks, gap=None)
tile_nodes_positions(node_positions, lattice_vectors, size)

fabry_perot.BOUNDARY_NODES
fabry_perot.lead_indices(network)
fabry_perot.make_network()
fabry_perot.symbolic_scattering_matrices(r, t, phi)

InputError
ResultWarning
SingularNetworkError
k_dependency_scattering_equations(S, network, k)
scattering.csr_allclose(a, b, rtol=1e-5, atol=1e-8)
scattering_equations(network, s_matrices, *, sparse=False, by=None)
schur_solve(S, interesting_ind, *, solver="auto")
solve_scattering_equations(S, size_group_of_rhs_vectors=1, incoming_ind=None, outgoing_ind=None,
    *, solver="auto")
symbolic_scattering_matrices(network, label_name=None, *, latex_strings=False)

Lead(incoming, outgoing)
Lead.incoming
Lead.outgoing
SMatrix(data, leads)
SMatrix.incoming
SMatrix.outgoing
SMatrix.conductance_matrix(self)
SMatrix.fano_factor(self, to, from_)
SMatrix.submatrix(self, to, from_)
SMatrix.transmission(self, to, from_)
SMatrix.transmission_eigenvalues(self, to, from_)
blockwise_smatrix(network, s_matrices, leads, region_indices, *, by=None, energy=0.0, solver="auto")
boundary_leads(network, axis=0)
flux_phases(network, flux, *, leads=None)
four_terminal_resistance(smatrix, current, voltage)
lead_channels(network, links)
localization_length(cell, s_matrices, width, length, *, by=None, energy=0.0, seed=0, disorder=1.0,
    axis=0)
open_leads(network, axis=0)
scaling_fit(table, *, x="x", size="size", value="value", error="error", shape="auto", order=4,
    irrelevant=False, irrelevant_order=0, field_order=1, samples=200, seed=0)
smatrix(network, s_matrices, leads, *, by=None, energy=0.0, solver="auto", link_phases=None)

System
System.conductance
System.drain
System.energy
System.link_phases
System.of(network, s_matrices, leads=None, *, by=None, energy=0.0, link_phases=None, source=None,
    drain=None, parameters=None, solver="auto", propagation=None)
System.operator
System.pair
System.smatrix
System.solver
System.source

GapClosedError
band_map(network, s_matrices, points=49, *, by=None, link_phases=None)
brillouin_grid(network, points=49)
band_positions(network, s_matrices, k, *, by=None, link_phases=None)
chern_numbers(network, s_matrices, *, by=None, link_phases=None)
density_of_states(network, s_matrices, *, bins=100, points=None, by=None, link_phases=None)
eigenstates(network, s_matrices, k=None, *, near=None, count=None, by=None, link_phases=None)
propagate(network, s_matrices, start, steps, *, leads=None, by=None, energy=0.0, link_phases=None)
quasienergies(network, s_matrices, k=None, *, by=None)
quasienergy_gaps(network, s_matrices, *, by=None, link_phases=None)
wave_function(network, s_matrices, leads, lead, *, by=None, energy=0.0, link_phases=None)
winding_number(network, s_matrices, energy, *, axis=1, circulation=None, by=None, link_phases=None)

Model(*, title="Untitled", lesson="", cells=..., steps=(), parameters=(), matrices=..., leads=...,
    disorder=..., energy="0", flux="0", propagation=..., seed=0, view=...)
Model.values
Model.conductance(self, sample=0)
Model.from_json(data)
Model.from_network(network, s_matrices=None, *, by=None, leads=None, history=False)
Model.network(self, step=None)
Model.parameter(self, name)
Model.problems(self)
Model.quasienergies(self, k=None, *, step=0, window=None)
Model.replace(self, /, **changes)
Model.save(self, path)
Model.smatrix(self, sample=0, *, solver="auto")
Model.system(self, sample=0)
Model.to_json(self)
Model.to_link(self)
Model.to_script(self)
Model.with_values(self, values=None, /, **named)
ModelError
explore(network_or_model, s_matrices=None, *, by=None, leads=None, show=True)
load_model(name_or_path)
measure(name, system, /, **settings)
sweep(model, grid=None, *, samples=1, observable="conductance", seed=None, workers=None,
    client=None, progress=False, on_rows=None, cancel=None, skip=())

System.propagation
System.unit_lengths
System.with_unit_lengths(self, energy)
eigenvalues(system, k=None, *, window=None)
invariant(system, symmetry="A", *, axis=None)
multifractal_spectrum(samples, q=..., *, near=None, count=None)
participation_ratios(system, *, near=None, count=None)
spacing_ratios(system, *, near=None, count=None)
symmetries(system)
wigner_smith(system)
with_channels(network, count)
with_link_matrices(network, s_matrices, draw, *, seed=0, reverse="independent", by=None)

from_networkx(graph)
read_network(links, nodes=None, *, lattice_vectors=None, encoding=None, decimal=None, limits=...)
to_networkx(network)
write_network(network, path)

draw_links(node_positions, link_coords, scale=None, arc_radius=1, link_labels=None,
    label_show_type="hover", link_hover_fields=None, node_labels=None, show_colorbars=True,
    show_grid=True, node_colors=None, node_colormapper=None, link_colors=None,
    link_colormapper=None, wedge_width=0.1, wedge_transparency=0, return_ax=False)
plot(data=None, *, x="x", y="y", source="source", sink="sink", node_id="node_id",
    lattice_vectors=None, node_color=None, link_color=None, link_hover_fields=None,
    show_detached=False, **kwargs)
plot_result(result, kind=None, *, wave=None, x=None, y=None, series=None, save=None,
    size=None)
"""
OF_A_SYSTEM = """
band_map(system, points=49)
band_positions(system, k)
blockwise_smatrix(system, region_indices)
chern_numbers(system)
density_of_states(system, *, bins=100, points=None)
eigenstates(system, k=None, *, near=None, count=None)
localization_length(system, width, length, *, seed=0, disorder=1.0, axis=0, progress=None)
propagate(system, start, steps)
quasienergies(system, k=None, *, window=None)
quasienergy_gaps(system)
smatrix(system)
wave_function(system, lead, channel=None)
winding_number(system, energy, *, axis=1, circulation=None)
"""
# The manual of release 0.2.0 shows these in their modules; most take an assembled operator.
IN_MODULES = """
observables.brillouin.operator_band_map(network, S, points=49)
observables.brillouin.operator_density(network, S, *, bins=100, points=None)
observables.chern.operator_chern_numbers(network, S)
observables.gaps.operator_gaps(network, S)
observables.localization.drawn_localization(cell, draw, width, length, *, energy=0.0, seed=0,
    axis=0, progress=None)
observables.localization.operator_localization(cell, S, width, length, *, seed=0, disorder=1.0,
    axis=0, progress=None)
observables.one_step.step_operator(network, blocks, *, energy=0.0, link_phases=None)
observables.states.operator_states(network, S, k=None, *, near=None, count=None)
observables.states.ribbon_bands(network, S, k)
observables.transport.TransportProblem(network, leads, *, solver="auto")
observables.waves.lead_waves(S, leads, lead, channel=None)
observables.waves.pulse_history(S, start, steps, leads=None)
observables.waves.pulse_step(S, amplitudes, leads=None, *, launch=False)
observables.winding.operator_winding_number(network, S, energy, *, axis=1, circulation=None)
scattering.assign.assign_matrices(network, s_matrices, by=None, *, warn=True)
"""
MODULES = {
    "network": """Network calculate_link_coordinates carve close_boundary insert_nodes join
        partition set_label set_shifts side_by_side tile_nodes_positions with_channels""",
    "scattering": """k_dependency_scattering_equations scattering_equations schur_solve
        solve_scattering_equations symbolic_scattering_matrices""",
    "plotting": "draw_links plot",
}
ROWS = [row.partition("(") for row in TABLE.replace("\n    ", " ").splitlines() if row]
PINNED = {name: bracket + rest for name, bracket, rest in ROWS}


def name_in(row):
    return row.partition("(")[0].strip()


def signature(text):
    namespace = {}
    exec(f"def pinned{text}: pass", namespace)
    return inspect.signature(namespace["pinned"])


def broken_arguments(pinned, actual):
    """Return the arguments for which a call written for `pinned` fails, or changes its meaning."""
    old, new = pinned.parameters, actual.parameters

    def is_kept(p):
        q = new.get(p.name)
        if q is None or q.kind != p.kind:
            return False
        if p.kind < p.VAR_POSITIONAL and list(old).index(p.name) != list(new).index(p.name):
            return False
        return q.default is not q.empty if p.default is ... else q.default == p.default

    def is_optional(q):
        return q.default is not q.empty or q.kind in (q.VAR_POSITIONAL, q.VAR_KEYWORD)

    changed = [name for name, p in old.items() if not is_kept(p)]
    return changed + [name for name, q in new.items() if name not in old and not is_optional(q)]


def test_the_names():
    assert sw.__all__ == sorted({name.partition(".")[0] for name in PINNED} | MODULES.keys())


@pytest.mark.parametrize("module", MODULES)
def test_the_names_of_a_module(module):
    names = MODULES[module].split()
    own = [name.partition(".")[2] for name in PINNED if name.startswith(f"{module}.")]
    assert sorted(getattr(sw, module).__all__) == sorted(names + own)
    assert all(getattr(getattr(sw, module), name) is getattr(sw, name) for name in names)


@pytest.mark.parametrize(
    "name", sorted({name.partition(".")[0] for name in PINNED if "." in name} - MODULES.keys())
)
def test_the_members(name):
    owner = getattr(sw, name)
    members = getattr(owner, "__all__", vars(owner).keys() - {"model_config"})
    assert {f"{name}.{member}" for member in members if member[0] != "_"} <= PINNED.keys()


@pytest.mark.parametrize("name", PINNED)
def test_the_signature(name):
    found = attrgetter(name)(sw)
    if PINNED[name]:
        assert broken_arguments(signature(PINNED[name]), inspect.signature(found)) == []
    elif name.endswith("Error"):
        assert issubclass(found, ValueError)
    elif name.endswith("Warning"):
        assert issubclass(found, UserWarning)
    elif name.rpartition(".")[2].isupper():
        assert isinstance(found, tuple)
    elif name == "System":
        assert {"network", "leads", "parameters"} <= found.__dataclass_fields__.keys()
    elif name.startswith("System."):
        is_field = name.removeprefix("System.") in sw.System.__dataclass_fields__
        assert is_field or isinstance(found, property | cached_property)
    else:
        assert inspect.isdatadescriptor(found)


@pytest.mark.parametrize("row", OF_A_SYSTEM.split(")\n")[:-1], ids=name_in)
def test_the_signature_with_a_system(row):
    name, _, arguments = row.strip().partition("(")
    actual = inspect.signature(getattr(sw, name).__wrapped__)
    assert broken_arguments(signature(f"({arguments})"), actual) == []


@pytest.mark.parametrize("row", IN_MODULES.split(")\n")[:-1], ids=name_in)
def test_the_signature_in_a_module(row):
    path, _, arguments = row.strip().partition("(")
    module, _, name = path.rpartition(".")
    actual = inspect.signature(getattr(import_module(f"scatterworks.{module}"), name))
    assert broken_arguments(signature(f"({arguments})"), actual) == []


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        ("(a, b=1, new=0, *, newer=0, c=2, **more)", []),
        ("(a, *, c=2)", ["b"]),
        ("(a, new=0, b=1, *, c=2)", ["b"]),
        ("(b=1, a=0, *, c=2)", ["a", "b"]),
        ("(a, *, b=1, c=2)", ["b"]),
        ("(a, b=1, *, c=3)", ["c"]),
        ("(a, b=1, *, c=2, new)", ["new"]),
    ],
)
def test_what_counts_as_a_break(changed, broken):
    assert broken_arguments(signature("(a, b=1, *, c=2)"), signature(changed)) == broken


def test_numerical_work_loads_no_heavy_package():
    script = """
import sys
import scatterworks as sw

ring = sw.Network([[0, 1], [1, 0]])
sw.scattering_equations(ring, [[1]])
sw.scattering_equations(ring, [[1]], sparse=True)
sw.load_model("chalker-coddington").network(0)._repr_html_()
print(*sys.modules)
"""
    result = subprocess.run(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {name.partition(".")[0] for name in result.stdout.split()}
    assert "scatterworks" in loaded
    assert loaded.isdisjoint({"panel", "bokeh", "holoviews", "sympy", "mumps"})
