"""Stationary Gaussian random fields on a grid, by circulant embedding (Wood and Chan 1994)."""

from functools import lru_cache

import numpy as np
from numpy.random import Generator

from ppstudy.geometry.windows import Window

_TILES_PER_SCALE = 8
_FEWEST_TILES, _MOST_TILES = 32**2, 256**2


def field_shape(window: Window, scale: float) -> tuple[int, ...]:
    """A grid fine enough for correlation that decays over `scale`, within a bounded cost."""
    wanted = np.prod(window.sides / scale * _TILES_PER_SCALE)
    return window.tile_shape(int(np.clip(wanted, _FEWEST_TILES, _MOST_TILES)))


def gaussian_field(window: Window, scale: float, rng: Generator) -> np.ndarray:
    """Values on the grid of `field_shape`, with mean 0, variance 1, correlation exp(−d / scale)."""
    from scipy import fft

    shape, torus, amplitudes = _embedding(window, scale)
    field = fft.irfftn(fft.rfftn(rng.standard_normal(torus)) * amplitudes, torus)
    return field[tuple(slice(count) for count in shape)]


@lru_cache(maxsize=16)
def _embedding(window: Window, scale: float) -> tuple[tuple[int, ...], list[int], np.ndarray]:
    from scipy import fft

    shape = field_shape(window, scale)
    spacing = window.sides / shape
    # Opposite edges must be far apart round the torus: seven scales, or else the whole window.
    margins = np.minimum(np.ceil(7 * scale / spacing), np.multiply(shape, 2))
    torus = [fft.next_fast_len(int(count), real=True) for count in shape + margins]
    lags = [
        np.fft.fftfreq(count, 1 / count) * gap for count, gap in zip(torus, spacing, strict=True)
    ]
    distances = np.sqrt(sum(lag**2 for lag in np.meshgrid(*lags, indexing="ij", sparse=True)))
    # A scale near the window's size leaves a few slightly negative eigenvalues.
    spectrum = np.maximum(fft.rfftn(np.exp(-distances / scale)).real, 0)
    return shape, torus, np.sqrt(spectrum / fft.irfftn(spectrum, torus).flat[0])
