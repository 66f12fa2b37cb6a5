"""Observation windows: the region in which points were looked for."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ppstudy import limits
from ppstudy.errors import InputError
from ppstudy.streams import digest


class Window(ABC):
    """A region of the plane or of space. `lower` and `upper` are corners of its bounding box."""

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower = np.array(lower, dtype=float)
        self.upper = np.array(upper, dtype=float)
        self.dimension = len(self.lower)
        for axis, low, high in zip("xyz", self.lower.tolist(), self.upper.tolist(), strict=False):
            if not low < high:
                raise InputError(
                    f"the window's {axis} range must rise, but runs from {low:g} to {high:g}"
                )
            if not 1e-30 < high - low < 1e30:
                raise InputError(f"the window's side along {axis} must be from 1e-30 to 1e30")
        self.sides = self.upper - self.lower
        self.shorter_side = float(self.sides.min())

    @cached_property
    def slack(self) -> float:
        """How far rounding of the coordinates can move a distance; it grows with their offset."""
        return 2 * float(np.spacing(np.abs([self.lower, self.upper]).max()))

    @property
    @abstractmethod
    def size(self) -> float:
        """Area, or volume."""

    @property
    @abstractmethod
    def perimeter(self) -> float: ...

    @property
    @abstractmethod
    def identity(self) -> bytes: ...

    @abstractmethod
    def contains(self, points: np.ndarray) -> np.ndarray:
        """Which points are inside; the boundary is."""

    @abstractmethod
    def boundary_distances(self, points: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def uniform(self, count: int, rng: Generator) -> np.ndarray: ...

    @abstractmethod
    def with_size(self, size: float) -> "Window":
        """The same shape, scaled about its lower corner."""

    @abstractmethod
    def tile_sizes(self, shape: tuple[int, ...]) -> np.ndarray:
        """How much of the window lies in each tile of an even grid on the bounding box."""

    @cached_property
    def rings(self) -> list[np.ndarray]:
        """Closed outlines of the window, or of a box as seen along z."""
        (left, bottom), (right, top) = self.lower[:2], self.upper[:2]
        return [np.array([[left, right, right, left, left], [bottom, bottom, top, top, bottom]]).T]

    def clip(self, points: np.ndarray) -> np.ndarray:
        return points.compress(self.contains(points), axis=0)

    def wrapped(self, points: np.ndarray) -> np.ndarray:
        """The points moved into the bounding box, as if it were a torus."""
        return self.lower + (points - self.lower) % self.sides

    def grown(self, margin: float) -> "Box":
        """A box that holds everything within `margin` of the window."""
        return Box(self.lower - margin, self.upper + margin)

    def tile_shape(self, tiles: int) -> tuple[int, ...]:
        """A grid of about that many tiles, as near to square as can be."""
        side = (self.sides.prod() / tiles) ** (1 / self.dimension)
        return tuple(min(max(1, round(length / side)), tiles) for length in self.sides)

    def tile_centres(self, shape: tuple[int, ...]) -> np.ndarray:
        """Centres of an even grid on the bounding box, the last axis varying fastest."""
        indices = np.indices(shape).reshape(self.dimension, -1).T
        return np.ascontiguousarray(self.lower + (indices + 0.5) * self.sides / shape)

    def tile_of(self, points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """Each point's tile, as a flat index. A point on a grid line goes to the lower tile."""
        position = np.ceil((points - self.lower - self.slack) / self.sides * shape - 1e-9) - 1
        return np.ravel_multi_index(tuple(position.astype(np.intp).T), shape, mode="clip")


class Box(Window):
    """A rectangle, or a box in three dimensions."""

    def __str__(self) -> str:
        ranges = zip(self.lower, self.upper, strict=True)
        return " × ".join(f"[{low:.10g}, {high:.10g}]" for low, high in ranges)

    @cached_property
    def size(self) -> float:
        return float(self.sides.prod())

    @property
    def perimeter(self) -> float:
        return float(2 * (self.size / self.sides).sum())

    @cached_property
    def identity(self) -> bytes:
        return digest("box", self.lower.tolist(), self.upper.tolist())

    @cached_property
    def _limits(self) -> tuple[np.ndarray, np.ndarray]:
        return self.lower - self.slack, self.upper + self.slack

    def contains(self, points: np.ndarray) -> np.ndarray:
        low, high = self._limits
        inside = np.ones(len(points), dtype=bool)
        for axis, values in enumerate(points.T):  # numpy is slow along a short last axis
            inside &= (values >= low[axis]) & (values <= high[axis])
        return inside

    def boundary_distances(self, points: np.ndarray) -> np.ndarray:
        nearest = np.full(len(points), np.inf)
        for values, low, high in zip(points.T, self.lower, self.upper, strict=True):
            np.minimum(nearest, np.minimum(values - low, high - values), out=nearest)
        return np.maximum(nearest, 0)

    def uniform(self, count: int, rng: Generator) -> np.ndarray:
        points = rng.random((count, self.dimension))
        for values, low, side in zip(points.T, self.lower, self.sides, strict=True):
            if (low, side) != (0, 1):  # the default window is spared two slow, strided passes
                values *= side
                values += low
        return points

    def with_size(self, size: float) -> "Box":
        return Box(self.lower, self.lower + self.sides * (size / self.size) ** (1 / self.dimension))

    def tile_sizes(self, shape: tuple[int, ...]) -> np.ndarray:
        return np.full(math.prod(shape), self.size / math.prod(shape))


def ball_size(radius: float | np.ndarray, dimension: int) -> np.ndarray:
    """The area of a disc, or the volume of a ball."""
    return np.asarray(radius) ** dimension * (math.pi if dimension == 2 else 4 * math.pi / 3)


def ball_radius(size: float | np.ndarray, dimension: int) -> np.ndarray:
    return np.sqrt(size / math.pi) if dimension == 2 else np.cbrt(size * 3 / (4 * math.pi))


def rejection_sample(count: int, propose: Callable[[int], np.ndarray]) -> np.ndarray:
    """`count` points from `propose`, which makes so many proposals and returns those it accepts."""
    accepted = [propose(count)]
    tried, kept = count, len(accepted[0])
    while kept < count:
        if tried > 10_000 * (kept + 1_000):
            raise InputError("under one in 10,000 drawn points lands in the window")
        more = min(int(1.2 * (count - kept) * tried / (kept + 1)) + 16, limits.POINTS)
        accepted.append(propose(more))
        tried, kept = tried + more, kept + len(accepted[-1])
    return np.concatenate(accepted)[:count]
