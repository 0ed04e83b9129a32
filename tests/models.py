"""Small models and closed forms that several test modules share."""

import numpy as np

import scatterworks as sw
from scatterworks.editing.drawing import Drawing, new_model
from scatterworks.measures import MEASURES
from scatterworks.measures.spectrum import Spectrum


def chalker_coddington(*steps, **values):
    """The gallery model, with further steps after its tiling."""
    model = sw.load_model("chalker-coddington").with_values(values)
    return model.replace(steps=[*model.steps, *steps])


def ribbon(*steps):
    """The 1×3 tiling whose links 3 and 11 cross the y boundary."""
    return chalker_coddington().replace(steps=[{"op": "tile", "size": [1, 3]}, *steps])


def mach_zehnder():
    """Two even splitters, a phase φ in one arm, one input and two outputs."""
    drawing = Drawing(new_model())
    first, arm, second = drawing.add_node(0, 0), drawing.add_node(1, 1), drawing.add_node(2, 0)
    drawing.label("nodes", [arm], "group", "arm")
    for source, sink in ((first, arm), (arm, second), (first, second)):
        drawing.add_link(source, sink)
    drawing.attach_lead(first, -1, 0, incoming=True)
    drawing.attach_lead(second, 3, 1, incoming=False)
    drawing.attach_lead(second, 3, -1, incoming=False)
    return drawing.model().replace(
        matrices={"by": "group", "groups": {"arm": [["exp(iφ)"]]}},
        parameters=[{"name": "phi", "value": 1.0, "max": 2 * np.pi}],
    )


def fabry_perot_transmission(r, phi):
    return (1 - r**2) ** 2 / abs(1 - r**2 * np.exp(2j * np.asarray(phi))) ** 2


def chalker_coddington_residual(energies, theta, k):
    """Zero on the bands: sin 2E = sin 2θ (cos k₀ + cos k₁) / 2."""
    return np.sin(2 * np.asarray(energies)) - np.sin(2 * theta) * np.cos(k).sum(axis=-1) / 2


def dense_conductance(size, theta, phases):
    """Chalker-Coddington transport from its definition, with no code of the package."""
    cell = [(0, 1, 0, 0), (0, 1, -1, -1), (1, 0, 1, 0), (1, 0, 0, 1)]
    c, s, n = np.cos(theta), 1j * np.sin(theta), size * size
    matrices = [[[c, s], [s, c]], [[s, c], [c, s]]]
    step = np.zeros((4 * n, 4 * n), complex)
    crossing = np.zeros(4 * n, int)
    for link, (_, sink, dx, dy) in enumerate(cell):
        for x, y in np.ndindex(size, size):
            into = link * n + x * size + y
            crossing[into] = (x + dx) // size
            home = (x + dx) % size * size + (y + dy) % size
            for row in range(2):
                step[(2 * sink + row) * n + home, into] = matrices[sink][row][link % 2]
    step *= np.exp(1j * np.asarray(phases)).reshape(-1, 1)
    bulk, right = crossing == 0, crossing == 1
    inside = np.linalg.solve(np.eye(bulk.sum()) - step[bulk][:, bulk], step[bulk][:, right])
    return np.sum(abs(step[right][:, right] + step[right][:, bulk] @ inside) ** 2)


def sample_phases(seed, sample, size):
    """The documented disorder of a sample."""
    return np.random.default_rng([seed, sample]).uniform(-np.pi, np.pi, 4 * size * size)


def levels_of(model):
    """The spectrum that the model's view shows."""
    return Spectrum.of(model).levels(model)


def wave_of(model, name):
    """The wave that a measure gives with the view's settings."""
    measure = MEASURES[name].of(model)
    return measure.wave(measure.system(model))
