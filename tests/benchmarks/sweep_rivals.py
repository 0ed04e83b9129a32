"""A system as a circuit for SAX and scikit-rf, and as equations for one batched NumPy solve.

The circuits have no more parts than they need: a link and its reverse share a port, the phases of
the links are inside the nodes, and only the source and the drain are external ports.
"""

from collections import defaultdict
from functools import partial

import numpy as np

from scatterworks.network.ports import link_ends, link_ports


class Circuit:
    """Each part is ``(S, has_phase)``; at ``x``, its matrix is ``S exp(ix has_phase)``."""

    def __init__(self, system, phase_of_node):
        network, (source, drain) = system.network, system.pair
        (start, end), (row, column) = link_ends(network), link_ports(network)
        matrices = {n: m for block in system.blocks for n, m in zip(*block, strict=True)}
        phases = np.exp(1j * system.link_phases)
        incoming = {link for lead in system.leads.values() for link in lead.incoming}
        outgoing = {link for lead in system.leads.values() for link in lead.outgoing}
        ports, leaving, entering = defaultdict(list), defaultdict(dict), defaultdict(dict)

        def port(node, key):
            if key not in ports[node]:
                ports[node].append(key)
            return int(node), ports[node].index(key)

        self.wires, seen = {}, defaultdict(int)
        for link, (a, b) in enumerate(zip(start, end, strict=True)):
            if link not in incoming | outgoing:
                seen[a, b] += 1
                key = min(a, b), max(a, b), seen[a, b]
                self.wires.setdefault(key, (port(a, key), port(b, key)))
                leaving[a][port(a, key)[1]] = entering[b][port(b, key)[1]] = link
        self.inputs = [port(end[i], ("in", i)) for i in system.leads[source].incoming]
        self.outputs = [port(start[i], ("out", i)) for i in system.leads[drain].outgoing]
        for (node, place), link in zip(self.inputs, system.leads[source].incoming, strict=True):
            entering[node][place] = link
        for (node, place), link in zip(self.outputs, system.leads[drain].outgoing, strict=True):
            leaving[node][place] = link
        self.parts = {}
        for node, keys in ports.items():
            s = np.zeros((len(keys), len(keys)), complex)
            for i, out in leaving[node].items():
                for j, into in entering[node].items():
                    s[i, j] = phases[out] * matrices[node][row[out], column[into]]
            self.parts[int(node)] = s, phase_of_node(node)


def _conductance(amplitudes):
    return np.sum(np.abs(amplitudes) ** 2, axis=(-2, -1))


def batched_solve(circuit, x):
    """Return a call that times ``np.linalg.solve`` alone, and what makes conductances of it."""
    links = [end for a, b in circuit.wires.values() for end in ((a, b), (b, a))]
    links = [(a, b) for a, b in links if circuit.parts[a[0]][0][a[1]].any()]
    rows, columns = [a for a, _ in links] + circuit.outputs, [b for _, b in links] + circuit.inputs
    whole = np.zeros((len(x), len(rows), len(columns)), complex)
    for i, (node, out) in enumerate(rows):
        s, phase = circuit.parts[node]
        for j, (other, into) in enumerate(columns):
            if other == node:
                whole[:, i, j] = s[out, into] * np.exp(1j * phase * x)
    n = len(links)
    call = partial(np.linalg.solve, np.eye(n) - whole[:, :n, :n], whole[:, :n, n:].copy())
    return call, lambda inside: _conductance(whole[:, n:, n:] + whole[:, n:, :n] @ inside)


def with_sax(circuit, x, backend):
    """Return a jitted call in double precision. Its first use compiles it."""
    import jax
    import sax

    jax.config.update("jax_enable_x64", True)

    def port_name(node, place):
        """The backend "forward" goes by these names."""
        s = circuit.parts[node][0]
        return f"out{place}" if s[place].any() else f"in{place}"

    def model(node, s, phase):
        (out, into), names = np.nonzero(s), {port_name(node, i): i for i in range(len(s))}

        def part(x=0.0):
            factor = jax.numpy.exp(1j * phase * jax.numpy.asarray(x))
            if backend == "klu":
                return out, into, factor[..., None] * s[out, into], names
            ends = zip(out, into, strict=True)
            return {(port_name(node, j), port_name(node, i)): factor * s[i, j] for i, j in ends}

        return part

    def name(port):
        return f"n{port[0]},{port_name(*port)}"

    ports = {f"in{i}": name(port) for i, port in enumerate(circuit.inputs)}
    ports |= {f"out{i}": name(port) for i, port in enumerate(circuit.outputs)}
    netlist = {
        "instances": {f"n{node}": f"m{node}" for node in circuit.parts},
        "connections": {name(a): name(b) for a, b in circuit.wires.values()},
        "ports": ports,
    }
    models = {f"m{node}": model(node, *part) for node, part in circuit.parts.items()}
    solve, _ = sax.circuit(netlist, models, backend=backend, return_type="SDense")

    @jax.jit
    def conductance(x):
        s, places = solve(x=x)
        into, out = ([places[p] for p in ports if p.startswith(side)] for side in ("in", "out"))
        return (abs(s[:, np.array(out)[:, None], np.array(into)]) ** 2).sum(axis=(1, 2))

    given = jax.numpy.asarray(x)
    return lambda: conductance(given).block_until_ready(), np.asarray


def _part_by_part(circuit, x):
    """Use the functions beneath scikit-rf's ``connect`` and ``**``, without their checks."""
    from skrf.network import connect_s, innerconnect_s

    other_end = {a: b for wire in circuit.wires.values() for a, b in (wire, wire[::-1])}
    parts = {n: np.exp(1j * k * x)[:, None, None] * s for n, (s, k) in circuit.parts.items()}
    # In the order in which a wave reaches them, so that each part touches an earlier one.
    order = [circuit.inputs[0][0]]
    for node in order:
        beside = (b[0] for a, b in other_end.items() if a[0] == node)
        order += [n for n in dict.fromkeys(beside) if n not in order]

    def joined():
        whole, ports = None, []
        for node in order:
            own = [(node, place) for place in range(parts[node].shape[1])]
            wires = [(other_end[port], port) for port in own if other_end.get(port) in ports]
            if whole is None:
                whole = parts[node]
            ports += own
            for number, (a, b) in enumerate(wires):
                if number:
                    whole = innerconnect_s(whole, ports.index(a), ports.index(b))
                else:
                    # With num=1, the other port of a two-port would take the place of `a`.
                    whole = connect_s(whole, ports.index(a), parts[node], b[1], num=0)
                ports = [port for port in ports if port not in (a, b)]
        out, into = ([*map(ports.index, side)] for side in (circuit.outputs, circuit.inputs))
        return whole[:, out][:, :, into]

    return joined, _conductance


def with_scikit_rf(circuit, x, by, **options):
    """Return a call that joins networks which have been made beforehand."""
    if by == "connect_s":
        return _part_by_part(circuit, x)
    import skrf
    from skrf.circuit import Circuit as Joined

    band = skrf.Frequency(1, 2, len(x), "GHz")
    parts = {
        node: skrf.Network(frequency=band, s=np.exp(1j * k * x)[:, None, None] * s, name=f"n{node}")
        for node, (s, k) in circuit.parts.items()
    }
    ends = enumerate(circuit.inputs + circuit.outputs)
    wires = [[(Joined.Port(band, f"port{i}"), 0), (parts[n], p)] for i, (n, p) in ends]
    wires += [[(parts[node], place) for node, place in wire] for wire in circuit.wires.values()]
    n = len(circuit.inputs)
    return lambda: Joined(wires, **options).s_external, lambda s: _conductance(s[:, n:, :n])
