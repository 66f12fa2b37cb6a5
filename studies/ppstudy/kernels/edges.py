"""Edge-correction weights for lists of pairs. Coordinates start from the window's lower corner."""

import math

import numpy as np

from ppstudy.kernels.compiled import finite_kernel, inlined
from ppstudy.kernels.elementary import arc_cosine
from ppstudy.kernels.polygons import inside_angles
from ppstudy.kernels.vectors import LANES, Vector, gather, load, store

HEAVIEST = 100.0
_LEAST_ANGLE = 2 * math.pi / HEAVIEST
_QUARTER_TURN = math.pi / 2
_BLOCK = 256


@inlined
def _half_angle(gap: Vector, inverse_radius: Vector) -> Vector:
    """Of the arc that a side cuts off. Listed pairs lie together, so often all eight escape it."""
    cosine = gap * inverse_radius
    return arc_cosine(cosine) if cosine <= 1.0 else cosine * 0.0


@inlined
def _corner(a: Vector, b: Vector) -> Vector:
    """How much the arcs cut off by two adjacent sides overlap, given their half-angles."""
    return max(a + b - _QUARTER_TURN, 0.0)


@inlined
def _inside(
    x: Vector, y: Vector, width: float, height: float, inverse_radius: Vector, wide: bool
) -> Vector:
    """The angle of a circle that lies in the rectangle."""
    a = _half_angle(min(x, width - x), inverse_radius)
    b = _half_angle(min(y, height - y), inverse_radius)
    angle = 2 * math.pi - (2.0 * (a + b) - _corner(a, b))
    if wide:
        # A circle that misses the further sides loses exactly nothing, whoever shares the search.
        c = _half_angle(max(x, width - x), inverse_radius)
        d = _half_angle(max(y, height - y), inverse_radius)
        corners = min(_corner(a, d), d) + min(_corner(c, b), c) + _corner(c, d)
        angle = angle - (2.0 * (c + d) - corners)
    return max(angle, _LEAST_ANGLE)


@finite_kernel
def isotropic_in_rectangle(
    xs: np.ndarray,
    ys: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    sides: np.ndarray,
    slack: float,
    wide: bool,
    distances: np.ndarray,
    forward: np.ndarray,
    backward: np.ndarray,
) -> None:
    """Each pair's distance, and Ripley's weight of the circle about each end through the other.

    `wide` says whether a circle may reach the further of two opposite sides. All the lists are
    followed by `LANES` spare places, which in `first` and `second` must name some point.
    """
    # The slack keeps a circle that just touches a side from losing an arc to rounding.
    margin = 2 * slack
    width, height = sides[0] + 2 * margin, sides[1] + 2 * margin
    ends = np.empty((4, _BLOCK))
    x1, y1, x2, y2 = ends[0], ends[1], ends[2], ends[3]
    zero, lanes, block = np.uint64(0), np.uint64(LANES), np.uint64(_BLOCK)
    for start in range(zero, np.uint64(len(first)), block):
        count = min(block, np.uint64(len(first)) - start)
        for k in range(zero, count, lanes):
            x, y = gather(xs, first, start + k), gather(ys, first, start + k)
            far_x, far_y = gather(xs, second, start + k), gather(ys, second, start + k)
            radius = math.sqrt((x - far_x) * (x - far_x) + (y - far_y) * (y - far_y))
            store(distances, start + k, radius)
            store(forward, start + k, 1.0 / max(radius, 1e-200))  # a radius of zero weighs 1
            store(x1, k, x + margin)
            store(y1, k, y + margin)
            store(x2, k, far_x + margin)
            store(y2, k, far_y + margin)
        for k in range(zero, count, lanes):
            inverse = load(forward, start + k)
            a = _inside(load(x1, k), load(y1, k), width, height, inverse, wide)
            b = _inside(load(x2, k), load(y2, k), width, height, inverse, wide)
            both = 2 * math.pi / (a * b)
            store(forward, start + k, both * b)
            store(backward, start + k, both * a)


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
        weights[k] = 2 * math.pi / max(weights[k], _LEAST_ANGLE) if radii[k] > 0 else 1.0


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
