"""Edge-correction weights for lists of pairs. Coordinates start from the window's lower corner."""

import math

import numpy as np

from ppstudy.kernels.compiled import finite_kernel
from ppstudy.kernels.elementary import arc_cosine
from ppstudy.kernels.polygons import inside_angles

HEAVIEST = 100.0
_QUARTER_TURN = math.pi / 2
_BLOCK = 512


@finite_kernel
def _weight(inside: float) -> float:
    return 2 * math.pi / max(inside, 2 * math.pi / HEAVIEST)


@finite_kernel
def _corner(a: float, b: float) -> float:
    """How much the arcs cut off by two adjacent sides overlap, given their half-angles."""
    return max(a + b - _QUARTER_TURN, 0.0)


@finite_kernel
def _inside_near_sides(x: float, y: float, width: float, height: float, inverse: float) -> float:
    """The angle of a circle of radius 1 / `inverse` that the two nearer sides leave."""
    a, b = arc_cosine(min(x, width - x) * inverse), arc_cosine(min(y, height - y) * inverse)
    return max(2 * math.pi - (2 * (a + b) - _corner(a, b)), 2 * math.pi / HEAVIEST)


@finite_kernel
def _reweigh_wide(
    xs: np.ndarray,
    ys: np.ndarray,
    radii: np.ndarray,
    width: float,
    height: float,
    weights: np.ndarray,
) -> None:
    """For circles that reach the further sides. The rest keep their weights, to the last bit."""
    for k in range(len(radii)):
        x, y, inverse = xs[k], ys[k], 1 / max(radii[k], 1e-200)
        a, b = arc_cosine(min(x, width - x) * inverse), arc_cosine(min(y, height - y) * inverse)
        c, d = arc_cosine(max(x, width - x) * inverse), arc_cosine(max(y, height - y) * inverse)
        corners = _corner(a, b) + _corner(a, d) + _corner(c, b) + _corner(c, d)
        weight = _weight(2 * math.pi - 2 * (a + b + c + d) + corners)
        weights[k] = weight if c + d > 0 else weights[k]


@finite_kernel
def isotropic_in_rectangle(
    xs: np.ndarray,
    ys: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    sides: np.ndarray,
    slack: float,
    wide: bool | None,
    distances: np.ndarray,
    forward: np.ndarray,
    backward: np.ndarray,
) -> None:
    """Each pair's distance, and Ripley's weight of the circle about each end through the other.

    `wide` is None if no circle can reach a further side, and then that code is not even compiled.
    """
    # The slack keeps a circle that just touches a side from losing an arc to rounding.
    margin = 2 * slack
    width, height = sides[0] + 2 * margin, sides[1] + 2 * margin
    ends = np.empty((4, _BLOCK))
    x1, y1, x2, y2 = ends[0], ends[1], ends[2], ends[3]
    for start in range(0, len(first), _BLOCK):
        one, other = first[start : start + _BLOCK], second[start : start + _BLOCK]
        radii, there, back = distances[start : start + len(one)], forward[start:], backward[start:]
        # A loop that gathers does not vectorise, so that is done first.
        for k in range(len(one)):
            x1[k], y1[k] = xs[one[k]], ys[one[k]]
        for k in range(len(one)):
            x2[k], y2[k] = xs[other[k]], ys[other[k]]
        for k in range(len(one)):
            radii[k] = math.sqrt((x1[k] - x2[k]) ** 2 + (y1[k] - y2[k]) ** 2)
            there[k] = 1 / max(radii[k], 1e-200)  # so a radius of zero gets the weight 1
        for k in range(len(one)):
            a = _inside_near_sides(x1[k] + margin, y1[k] + margin, width, height, there[k])
            b = _inside_near_sides(x2[k] + margin, y2[k] + margin, width, height, there[k])
            both = 2 * math.pi / (a * b)
            there[k], back[k] = both * b, both * a
        if wide is not None:
            _reweigh_wide(x1 + margin, y1 + margin, radii, width, height, there)
            _reweigh_wide(x2 + margin, y2 + margin, radii, width, height, back)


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
