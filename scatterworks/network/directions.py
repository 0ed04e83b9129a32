"""The directions of links at a node: the order that they give its ports, and the turns between.

A direction is a complex number, ``x + iy``.
"""

import numpy as np

TURNS = "left", "straight", "right", "back"
LEFT, STRAIGHT, RIGHT, BACK = range(4)

_START = np.exp(1j * np.radians(97))  # Just past the top, where no usual lattice has a link.
_SAME = 1e-4  # Radians within which two links run along each other.
_AHEAD = np.pi / 8


def port_order(leaving: np.ndarray, arriving: np.ndarray) -> tuple[list[int], list[int]]:
    """Order a node's outputs and inputs by the directions in which their links run.

    Inputs count anticlockwise, from one that follows an output. Each is given the nearest free
    output clockwise of it as its row. So the diagonal of a matrix holds paths that keep left and
    never cross, or that turn back where links run both ways. Loops come last.
    """
    ports = []
    for end, rays in enumerate((leaving, -arriving)):
        sign = 2 * end - 1
        for index, ray in enumerate(rays):
            # Links along one line lie as they are drawn: the first on the left.
            if ray:
                ports.append((np.angle(ray / _START) % (2 * np.pi), sign * (1 + index), end, index))
    ring = _round_the_node(ports)
    first = next((i for i, (end, _) in enumerate(ring) if end and not ring[i - 1][0]), 0)
    ring = ring[first:] + ring[:first]
    columns = [index for end, index in ring if end]
    row_of: dict[int, int] = {}
    free: list[int] = []
    # In the second round, inputs meet the outputs that lie clockwise beyond the start.
    for place, (end, index) in enumerate(ring * 2):
        if not end and place < len(ring):
            free.append(index)
        elif end and free and index not in row_of:
            row_of[index] = free.pop()
    rows = [row_of[column] for column in columns if column in row_of] + free
    return (
        rows + np.flatnonzero(leaving == 0).tolist(),
        columns + np.flatnonzero(arriving == 0).tolist(),
    )


def _round_the_node(ports: list[tuple[float, int, int, int]]) -> list[tuple[int, int]]:
    """Sort rows ``(angle, lane, end, index)`` by angle, and by lane where that is equal."""
    keyed, line = [], -1.0
    for angle, lane, end, index in sorted(ports):
        line = line if angle - line < _SAME else angle
        keyed.append((line, lane, end, index))
    return [(end, index) for _, _, end, index in sorted(keyed)]


def turns_between(leaving: np.ndarray, arriving: np.ndarray) -> np.ndarray:
    """Return the index in `TURNS` of each path, as ``[node, output, input]``.

    The directions have a row for each node. Links along one line are channels: only the first is
    joined to the first, and so on, and the other paths get -1.
    """
    angle = np.angle(leaving[:, :, None] * arriving[:, None, :].conj())
    kinds = np.select(
        [abs(angle) < _AHEAD, abs(angle) > np.pi - _AHEAD, angle > 0], [STRAIGHT, BACK, LEFT], RIGHT
    )
    return np.where(_channels(leaving)[:, :, None] == _channels(arriving)[:, None, :], kinds, -1)


def _channels(directions: np.ndarray) -> np.ndarray:
    """Count, for each port, the earlier ones of its node that have its direction."""
    same = abs(np.angle(directions[:, :, None] * directions[:, None, :].conj())) < _SAME
    return np.tril(same, -1).sum(axis=2)
