"""Fitting cluster processes to a pattern by minimum contrast (Diggle and Gratton 1984)."""

import math
from typing import Any

import numpy as np

from ppstudy.errors import InputError
from ppstudy.geometry.patterns import Pattern
from ppstudy.models.clusters import PoissonCluster, Thomas
from ppstudy.summaries.base import evaluate_all
from ppstudy.summaries.ripley import RipleyK

_K = RipleyK(r_count=129)
_ZOOMS, _STEPS = 7, 15


def fit_clusters(family: type[PoissonCluster], pattern: Pattern) -> PoissonCluster:
    """The model whose K^¼ is nearest to the pattern's, in integrated square.

    A pattern with no clustering gets the weakest clusters on offer: a tenth of a point each.
    """
    if pattern.window.dimension != 2:
        raise InputError("cluster models are fitted in two dimensions only")
    _K.check(pattern)
    k = _K.resolved(pattern)
    [[estimate]] = evaluate_all([k], Pattern.batch([pattern]))
    reach, r = k.r[-1], np.linspace(0, 1, k.r_count)
    target, area = (estimate / reach**2) ** 0.25, pattern.window.size / reach**2
    model: Any = family

    # A grid that zooms in on its best node cannot diverge, and takes the same time on any data.
    # Its axes are the logs of the parents in the window, and of the clusters' scale over the reach.
    bounds = np.log([[0.5, 10 * pattern.n], [0.003, 1.0]])
    ranges = bounds
    for _ in range(_ZOOMS):
        nodes = np.linspace(ranges[:, 0], ranges[:, 1], _STEPS)
        parents, scales = np.exp(nodes.T)
        excess = model.sibling_distances(r / scales[:, None]) * (area / parents)[:, None, None]
        contrast = ((np.sqrt(np.sqrt(math.pi * r**2 + excess.clip(0))) - target) ** 2).sum(axis=2)
        row, column = np.unravel_index(contrast.argmin(), contrast.shape)
        best, step = np.array([nodes[row, 0], nodes[column, 1]]), nodes[1] - nodes[0]
        ranges = np.column_stack([best - 2.5 * step, best + 2.5 * step])
        ranges = ranges.clip(bounds[:, :1], bounds[:, 1:])
    count, scale = np.exp(best)
    return model(
        parent_intensity=count / pattern.window.size,
        mean_offspring=pattern.n / count,
        **{"sigma" if family is Thomas else "radius": scale * reach},
    )
