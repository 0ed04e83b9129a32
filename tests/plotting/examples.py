"""Networks to draw."""

import numpy as np
import pandas as pd

from scatterworks import Network


def placed(links, points, vectors=None, **labels):
    columns = dict(zip("xyz", np.transpose(points).astype(float), strict=False))
    return Network(links, node_labels=pd.DataFrame(columns | labels), lattice_vectors=vectors)


def chalker_coddington():
    links = [[0, 1, 0, 0], [0, 1, -1, -1], [1, 0, 1, 0], [1, 0, 0, 1]]
    return placed(links, [[0.25, 0.25], [0.75, 0.75]], np.eye(2), sublattice=["A", "B"])


def kagome():
    vectors = np.array([[1, 0], [0.5, np.sqrt(3) / 2]])
    fractions = np.array([[0.75, 0.25], [0.25, 0.75], [0.25, 0.25]])
    links = [[2, 0, 0, 0], [0, 1, 0, 0], [1, 2, 0, 0], [2, 0, -1, 0], [0, 1, 1, -1], [1, 2, 0, 1]]
    return placed(links, fractions @ vectors, vectors, site=["a", "b", "c"])


def chain():
    links = [[0, 1, 0], [1, 0, 0], [1, 0, 1], [0, 1, -1]]
    return placed(links, [[0.25], [0.75]], [[1.0]], coin=["first", "second"])


def cubic():
    return placed(np.c_[np.zeros((3, 2)), np.eye(3)], [[0.5, 0.5, 0.5]], np.eye(3))


def triangle():
    """A finite network with a pair of parallel links and a loop."""
    return placed([[0, 1], [1, 2], [2, 0], [0, 1], [2, 2]], [[0, 0], [2, 0], [1, 1.5]])


def empty(dim=0):
    return Network(np.empty((0, 2 + dim), int), lattice_vectors=np.eye(dim, 2) if dim else None)


ODD_NAMES = ["<b>a</b><img src=x>", "$$x^2$$", "@{x} $color", "a b}{", "color", "label0", "xs"]


def with_odd_labels(network):
    """Add columns whose names, and values, mean something to HTML, TeX, Bokeh or the figure."""
    for name in ODD_NAMES:
        network.node_labels[name] = name
        network.add_link_label(name, name)
    return network
