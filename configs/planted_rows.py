"""An example of a plug-in: one model and one statistic."""

import numpy as np
from pydantic import PositiveFloat, PositiveInt

import ppstudy


class PlantedRows(ppstudy.PointModel):
    """Trees at random along evenly spaced rows, each a little off its line."""

    name = "planted_rows"

    rows: PositiveInt
    points: PositiveInt
    wobble: PositiveFloat

    def simulate(self, window, rng):
        shares = rng.random((self.points, 2))
        lines = (rng.integers(self.rows, size=self.points) + 0.5) / self.rows
        shares[:, 1] = rng.normal(lines, self.wobble) % 1
        return window.clip(window.lower + shares * window.sides)


class PairsInLine(ppstudy.DistanceStatistic):
    """The share of pairs whose y coordinates are within r of each other."""

    name = "pairs_in_line"

    def compute(self, pattern):
        y = pattern.points[:, 1]
        gaps = np.sort(np.abs(y[:, None] - y)[np.triu_indices(len(y), 1)])
        return gaps.searchsorted(self.r, "right") / len(gaps)
