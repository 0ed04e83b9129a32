"""The random streams are part of the file format, and NumPy does not promise to keep them."""

import numpy as np
import pytest

from scatterworks.model.disorder import link_phases, node_noise


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((7, 3, 3, {"phases": 0.5}), [1.492361922573838, 1.2081536069436547, -0.842039717920225]),
        ((7, 3, 12, {"signs": 0.4}), np.pi * np.array([0, 1, 0, 0, 0, 0, 1, 0, 0, 1, 1, 0])),
        (
            (0, 0, 3, {"phases": 1, "signs": 0.5}),
            [4.002148315014479, 1.6951199159934145, -2.8841484100105235],
        ),
    ],
)
def test_link_phases_are_those_of_version_1(arguments, expected):
    np.testing.assert_allclose(link_phases(*arguments), expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("rand", [-0.19881020757827184, 0.0012261993055713294, -0.020760682487358295]),
        ("rand1", [-0.9998455457967266, -0.010343651347775484, -0.3007600601268876]),
        ("randn", [0.9220781205220996, -0.8572883820235712, -1.6848025033674698]),
        ("randn2", [1.1896800935765217, 1.6323795918778137, -1.1330726419622337]),
    ],
)
def test_random_names_are_those_of_version_1(name, expected):
    np.testing.assert_allclose(node_noise(7, 3, 3)(name), expected, rtol=0, atol=1e-14)
