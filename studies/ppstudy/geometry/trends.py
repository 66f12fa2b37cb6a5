"""Intensities that are log-linear in the coordinates."""

from functools import lru_cache

import numpy as np
from numpy.random import Generator

from ppstudy.geometry.windows import Box, Window, rejection_sample
from ppstudy.kernels.trends import match_means, moments

_POLYGON_TILES = 4096


class Trend:
    """The probability density on a window that is proportional to exp(slope · position)."""

    def __init__(self, window: Window, slope: np.ndarray) -> None:
        self.window, self.slope = window, slope
        self.peak = np.where(slope > 0, window.upper, window.lower)
        """The corner of the bounding box where the density is greatest."""

    @classmethod
    def falling(cls, window: Window, beta: float, angle: float = 0.0) -> "Trend":
        """exp(−beta · t), where t runs at `angle` degrees from the x axis."""
        direction = [np.cos(np.radians(angle)), np.sin(np.radians(angle)), 0.0]
        return cls(window, -beta * np.array(direction[: window.dimension]))

    def relative(self, points: np.ndarray) -> np.ndarray:
        """The density as a share of its value at `peak`."""
        return np.exp(np.einsum("ij,j->i", points - self.peak, self.slope))

    def mean_relative(self) -> float:
        """The mean of `relative` over the window."""
        scaled = self.slope * self.window.sides
        log_mean = moments(scaled, *_tiles(self.window))[0]
        return float(np.exp(log_mean - np.maximum(scaled, 0).sum()))

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        if isinstance(self.window, Box):
            return self._sample_box(count, rng)
        return rejection_sample(count, lambda more: self.window.clip(self._sample_box(more, rng)))

    def _sample_box(self, count: int, rng: Generator) -> np.ndarray:
        points = rng.random((count, self.window.dimension))
        axes = zip(points.T, self.slope, self.window.sides, self.peak, strict=True)
        for values, slope, side, peak in axes:
            if (rate := abs(slope) * side) > 1e-12:  # invert the truncated exponential law
                values[:] = -np.log1p(values * np.expm1(-rate)) / rate
            values[:] = peak + values * (-side if slope > 0 else side)
        return points


def fit_slopes(window: Window, centroids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Maximum-likelihood slopes of patterns with these centroids.

    Also the log of the window's mean of exp(slope · (position − lower corner)) for each.
    """
    targets = np.ascontiguousarray((centroids - window.lower) / window.sides)
    slopes, log_means = match_means(targets, *_tiles(window))
    return slopes / window.sides, log_means


@lru_cache(maxsize=16)
def _tiles(window: Window) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Centres, shares of the window and half-widths of tiles, in a bounding box of unit sides."""
    whole = (1,) * window.dimension
    shape = whole if isinstance(window, Box) else window.tile_shape(_POLYGON_TILES)
    shares = window.tile_sizes(shape) / window.size
    centres = (window.tile_centres(shape) - window.lower) / window.sides
    return centres[shares > 0], shares[shares > 0], 0.5 / np.array(shape)
