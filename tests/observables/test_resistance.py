import numpy as np
import pytest

import scatterworks as sw
from scatterworks.network.geometry import node_positions
from scatterworks.observables.resistance import four_terminal_resistance
from tests.observables.cells import random_phases, square, square_matrices


def hall_bar(length=18, width=8):
    """A flake of the square lattice. Each contact is one wall link, which leaves and enters."""
    torus = square().tile((length, width))
    network, walls = sw.close_boundary(torus), np.flatnonzero(torus.shifts.any(axis=1))
    middles = node_positions(network)[network.links[walls, :2]].mean(axis=1) / (length, width)
    places = {"source": (0, 0.5), "drain": (1, 0.5)}
    for side, y in (("bottom", 0), ("top", 1)):
        places |= {f"{side} left": (1 / 3, y), f"{side} right": (2 / 3, y)}
    links = {name: walls[np.hypot(*(middles - at).T).argmin()] for name, at in places.items()}
    return network, {name: sw.Lead([link], [link]) for name, link in links.items()}


def device(data):
    names = "abcdefgh"[: len(data)]
    return sw.SMatrix(np.array(data), {name: sw.Lead([n], [n]) for n, name in enumerate(names)})


def test_hall_resistance_is_quantized():
    network, leads = hall_bar()
    S = sw.smatrix(network, square_matrices(1.45), leads, energy=np.pi / 4)
    current = ("source", "drain")
    # The counterclockwise edge mode carries the potential of the source along the bottom.
    hall = four_terminal_resistance(S, current, ("bottom left", "top left"))
    assert hall == pytest.approx(1, abs=1e-6)
    for side in ("top", "bottom"):
        along = four_terminal_resistance(S, current, (f"{side} left", f"{side} right"))
        assert along == pytest.approx(0, abs=1e-6)
    # The edge mode partly bypasses a contact of one link, which only the two-terminal value feels.
    contacts = sum(1 / (1 - S.transmission(name, name)) - 1 for name in current)
    assert four_terminal_resistance(S, current, current) == pytest.approx(1 + contacts, abs=1e-4)


def test_two_terminal_resistance_is_the_inverse_transmission():
    S = device([[0.8, 0.6], [0.6, -0.8]])
    assert four_terminal_resistance(S, ("a", "b"), ("a", "b")) == pytest.approx(1 / 0.36)
    assert four_terminal_resistance(S, ("a", "b"), ("b", "a")) == pytest.approx(-1 / 0.36)


def test_buttiker_formula_and_reciprocity():
    network, _ = hall_bar(2, 2)
    noise = random_phases(network).reshape(4, 4) + 1j * random_phases(network, 1).reshape(4, 4)
    U = np.linalg.qr(noise).Q
    T = abs(U) ** 2
    expected = (T[2, 0] * T[3, 1] - T[2, 1] * T[3, 0]) / np.linalg.det((np.eye(4) - T)[1:, 1:])
    assert four_terminal_resistance(device(U), ("a", "b"), ("c", "d")) == pytest.approx(expected)
    assert four_terminal_resistance(device(U.T), ("c", "d"), ("a", "b")) == pytest.approx(expected)


def test_separate_parts_make_only_some_resistances_undefined():
    S = device(np.kron(np.eye(2), [[0.8, 0.6], [0.6, -0.8]]))
    assert four_terminal_resistance(S, ("c", "d"), ("c", "d")) == pytest.approx(1 / 0.36)
    assert four_terminal_resistance(S, ("a", "b"), ("c", "d")) == pytest.approx(0)
    with pytest.raises(ValueError, match="no current can flow from 'a' to 'c'"):
        four_terminal_resistance(S, ("a", "c"), ("a", "b"))
    with pytest.raises(ValueError, match="nothing connects 'b' to 'd'"):
        four_terminal_resistance(S, ("a", "b"), ("b", "d"))
    with pytest.raises(ValueError, match="no current can flow"):
        four_terminal_resistance(device(np.eye(2)), ("a", "b"), ("a", "b"))


@pytest.mark.parametrize("pair", [("a", "a"), ("a", "z"), "ab", ("a",)])
def test_bad_pair_is_refused(pair):
    with pytest.raises(ValueError, match="two different leads out of 'a', 'b'"):
        four_terminal_resistance(device(np.eye(2)[::-1]), ("a", "b"), pair)


def test_device_that_is_not_in_equilibrium_is_refused():
    with pytest.raises(ValueError, match="conserves current"):
        four_terminal_resistance(device(0.9 * np.eye(2)[::-1]), ("a", "b"), ("a", "b"))
    one_way = sw.SMatrix(np.eye(1), {"a": sw.Lead([0], []), "b": sw.Lead([], [1])})
    with pytest.raises(ValueError, match="1 incoming and 0 outgoing"):
        four_terminal_resistance(one_way, ("a", "b"), ("a", "b"))
