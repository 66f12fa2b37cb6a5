"""Measurements of a continuous surface at sample sites."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ppstudy.geometry.data import Data
from ppstudy.geometry.windows import Window


@dataclass(eq=False)
class Samples(Data):
    """A number measured at each site. Unlike a pattern's points, the sites are not of interest."""

    noun: ClassVar[str] = "samples of a surface"

    points: np.ndarray
    window: Window
    values: np.ndarray

    @property
    def n(self) -> int:
        return len(self.points)

    def with_values(self, values: np.ndarray) -> Self:
        return replace(self, values=values)

    def columns(self) -> dict[str, np.ndarray]:
        return dict(zip("xyz", self.points.T, strict=False)) | {"value": self.values}
