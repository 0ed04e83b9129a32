"""Cells, their matrices, and dense references for the tests of waves and topology."""

import numpy as np
import pandas as pd

import scatterworks as sw

HEXAGONAL = np.array([[1, 0], [0.5, np.sqrt(3) / 2]])


def placed(links, fractions, vectors):
    positions = np.array(fractions) @ vectors
    labels = pd.DataFrame({"x": positions[:, 0], "y": positions[:, 1]})
    labels["site"] = np.arange(len(labels))
    return sw.Network(links, node_labels=labels, lattice_vectors=vectors)


def coupler(theta):
    return np.array([[np.cos(theta), 1j * np.sin(theta)], [1j * np.sin(theta), np.cos(theta)]])


def square():
    """Chalker-Coddington."""
    links = [[0, 1, 0, 0], [0, 1, -1, -1], [1, 0, 1, 0], [1, 0, 0, 1]]
    return placed(links, [[0.25, 0.25], [0.75, 0.75]], np.eye(2))


def square_matrices(theta):
    """One callable for any tiling of `square`."""
    pair = np.array([coupler(theta), coupler(theta)[::-1]])
    return lambda nodes: pair[nodes["site"].to_numpy()]


def kagome(*, counter_rotating=False):
    """Takes `coupler`. Port 0 of each node is on an upward ring, and port 1 on a downward one.

    All rings run counterclockwise, unless the downward ones are made to counter-rotate.
    """
    up = [[0, 1, 0, 0], [1, 2, 0, 0], [2, 0, 0, 0]]
    down = [[1, 2, 1, -1], [2, 0, 0, 1], [0, 1, -1, 0]]
    if counter_rotating:
        down = [[sink, source, -a, -b] for source, sink, a, b in down]
    return placed(up + down, [[0, 0], [0.5, 0], [0, 0.5]], HEXAGONAL)


def honeycomb():
    """Takes `circulator`. The ports of both nodes are numbered counterclockwise."""
    bonds = [(0, 0), (-1, 0), (0, -1)]
    links = [[0, 1, a, b] for a, b in bonds] + [[1, 0, -a, -b] for a, b in bonds]
    return placed(links, [[1 / 3, 1 / 3], [2 / 3, 2 / 3]], HEXAGONAL)


def circulator(xi, eta):
    a, b = (2 / 3 * np.cos(angle) * np.exp(1j * angle) for angle in (xi, eta))
    w = np.exp(2j * np.pi / 3)
    R, T, D = a + b - 1, a / w + b * w, a * w + b / w
    return np.array([[R, T, D], [D, R, T], [T, D, R]])


def ribbon(cell, width, axis=1, **options):
    size = (1, width) if axis == 1 else (width, 1)
    return sw.close_boundary(cell.tile(size), axis, **options)


def random_phases(network, seed=0):
    return np.random.default_rng(seed).uniform(-np.pi, np.pi, network.n_links)


def dense_operator(network, matrices, k=None, phases=0.0):
    S = sw.scattering_equations(network, matrices) * np.exp(1j * np.reshape(phases, (-1, 1)))
    return S if k is None else S * np.exp(1j * network.shifts @ k)
