"""Edge-correction weights for lists of pairs. Coordinates start from the window's lower corner."""

import math

import numpy as np

from ppstudy.kernels.compiled import finite_kernel
from ppstudy.kernels.elementary import arc_cosine
from ppstudy.kernels.polygons import inside_angles

HEAVIEST = 100.0
_QUARTER_TURN = math.pi / 2


@finite_kernel
def _weight(inside: float) -> float:
    return 2 * math.pi / max(inside, 2 * math.pi / HEAVIEST)


@finite_kernel
def _corner(a: float, b: float) -> float:
    """How much the arcs cut off by two adjacent sides overlap, given their half-angles."""
    return max(a + b - _QUARTER_TURN, 0.0)


@finite_kernel
def isotropic_in_rectangle(
    gaps_x: np.ndarray,
    gaps_y: np.ndarray,
    centres: np.ndarray,
    inverses: np.ndarray,
    sides: np.ndarray,
    wide: bool,
    scratch: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Ripley's weight of the circle about each centre, from its distances to the nearer sides.

    `inverses` are 1 / radius. Only if `wide` can a circle reach the further sides too.
    """
    # A loop that gathers does not vectorise, so that is done first.
    near_x, near_y = scratch[0], scratch[1]
    for k in range(len(centres)):
        near_x[k], near_y[k] = gaps_x[centres[k]], gaps_y[centres[k]]
    for k in range(len(centres)):
        a, b = arc_cosine(near_x[k] * inverses[k]), arc_cosine(near_y[k] * inverses[k])
        weights[k] = _weight(2 * math.pi - (2 * (a + b) - _corner(a, b)))
    width, height = sides[0], sides[1]
    # The other circles keep the weights above, to the last bit, however far the search goes.
    for k in range(len(centres) if wide else 0):
        a, b = arc_cosine(near_x[k] * inverses[k]), arc_cosine(near_y[k] * inverses[k])
        c = arc_cosine((width - near_x[k]) * inverses[k])
        d = arc_cosine((height - near_y[k]) * inverses[k])
        corners = _corner(a, b) + _corner(a, d) + _corner(c, b) + _corner(c, d)
        weight = _weight(2 * math.pi - 2 * (a + b + c + d) + corners)
        weights[k] = weight if c + d > 0 else weights[k]


@finite_kernel
def take_roots(squares: np.ndarray, inverses: np.ndarray) -> None:
    """Turns squares into distances. A zero one gets a huge inverse, and so the weight 1."""
    for k in range(len(squares)):
        squares[k] = math.sqrt(squares[k])
        inverses[k] = 1 / max(squares[k], 1e-200)


@finite_kernel
def isotropic_in_polygon(
    xs: np.ndarray,
    ys: np.ndarray,
    centres: np.ndarray,
    radii: np.ndarray,
    edges: np.ndarray,
    slack: float,
    weights: np.ndarray,
) -> None:
    """Ripley's weight of each circle; circles about one centre must be listed together."""
    start = 0
    while start < len(centres):
        i, stop = centres[start], start + 1
        while stop < len(centres) and centres[stop] == i:
            stop += 1
        inside_angles(xs[i], ys[i], radii[start:stop], edges, slack, weights[start:stop])
        start = stop
    for k in range(len(centres)):
        weights[k] = _weight(weights[k]) if radii[k] > 0 else 1.0


@finite_kernel
def translation_in_box(
    coordinates: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    sides: np.ndarray,
    weights: np.ndarray,
) -> None:
    for k in range(len(first)):
        weights[k] = 1.0
    for axis in range(len(sides)):
        values, inverse = coordinates[axis], 1 / sides[axis]
        for k in range(len(first)):
            weights[k] *= 1 - abs(values[first[k]] - values[second[k]]) * inverse
    for k in range(len(first)):
        weights[k] = 1 / max(weights[k], 1 / HEAVIEST)


@finite_kernel
def translation_from_table(
    coordinates: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    sides: np.ndarray,
    overlaps: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Interpolates in a table of overlaps whose rim is a shift by the bounding box's side."""
    half_x, half_y = overlaps.shape[0] // 2, overlaps.shape[1] // 2
    for k in range(len(first)):
        u = half_x * (1 + (coordinates[0, first[k]] - coordinates[0, second[k]]) / sides[0])
        v = half_y * (1 + (coordinates[1, first[k]] - coordinates[1, second[k]]) / sides[1])
        a, b = min(int(u), 2 * half_x - 1), min(int(v), 2 * half_y - 1)
        left = overlaps[a, b] + (v - b) * (overlaps[a, b + 1] - overlaps[a, b])
        right = overlaps[a + 1, b] + (v - b) * (overlaps[a + 1, b + 1] - overlaps[a + 1, b])
        weights[k] = 1 / max(left + (u - a) * (right - left), 1 / HEAVIEST)
