"""How the correlation of a surface falls with distance. The models are those of GSTools."""

from functools import cache
from typing import Any, Literal

import numpy as np

from ppstudy.errors import import_extra

CovarianceName = Literal["exponential", "spherical", "gaussian"]

SCALE_HELP = "Correlation is exp(−d/scale), ends at d = scale (spherical), or is exp(−(d/scale)²)"


def covariance_model(name: str) -> Any:
    """A new model with unit variance and unit scale, as gstat defines the scale."""
    return getattr(import_extra("gstools", "geo"), name.title())(dim=3, rescale=1.0)


_unit_model = cache(covariance_model)


def correlations(name: str, first: np.ndarray, second: np.ndarray, scale: float) -> np.ndarray:
    """Between each of the first places and each of the second."""
    from scipy.spatial.distance import cdist

    return _unit_model(name).correlation(cdist(first, second) / scale)
