"""The one search for close pairs, which feeds every second-order statistic."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, Self

import numpy as np
from pydantic import Field

from ppstudy.errors import InputError
from ppstudy.geometry.data import Batch, Relabellings
from ppstudy.geometry.patterns import Pattern, Patterns
from ppstudy.geometry.windows import Box
from ppstudy.kernels import edges
from ppstudy.kernels.grid import find_pairs, sort_into_cells
from ppstudy.kernels.tallies import ROUNDING, first_bins
from ppstudy.summaries.distances import DistanceStatistic

Correction = Literal["isotropic", "translation", "border", "none"]

# Pairs are handled in lists that stay in cache, which also keeps memory linear in n.
_PAIRS_AT_ONCE = 8192


@dataclass(slots=True)
class Pairs:
    """Close pairs, as places in the sorted order. The arrays are reused for the next list."""

    first: np.ndarray
    second: np.ndarray
    distances: np.ndarray
    forward: np.ndarray
    """The edge weight of the pair as seen from its first point."""
    backward: np.ndarray
    slack: float
    _bins: dict[tuple[float, int], np.ndarray] = field(default_factory=dict)

    def bins(self, r: np.ndarray) -> np.ndarray:
        """The index of the least r that each pair is within; len(r) if there is none."""
        if (key := (r[1], len(r))) not in self._bins:
            self._bins[key] = np.empty(len(self.first), np.uint32)
            first_bins(self.distances, r[1], self.slack, len(r), self._bins[key])
        return self._bins[key]


class Tally(Protocol):
    """Sums over the pairs of a batch. It must ignore pairs beyond its own reach."""

    reach: float

    def add(self, pairs: Pairs) -> None: ...


class PairSearch:
    """Patterns sorted for searching. `order` leads from sorted places back to the points."""

    def __init__(self, patterns: Patterns) -> None:
        self.patterns = patterns
        self.coordinates, self.order, self.owners, self._layout, self._bounds = sort_into_cells(
            patterns.local, patterns.starts, patterns.window.sides
        )
        self._tallies: dict[tuple[str, Hashable], Any] = {}
        self._waiting: dict[str, list[Tally]] = {}

    @classmethod
    def of(cls, batch: Batch) -> "PairSearch":
        patterns: Any = batch
        if isinstance(batch, Relabellings):
            patterns = batch.shared("positions", lambda: Pattern.batch([patterns.data]))
        return batch.shared("pair search", lambda: cls(patterns))

    def request(self, correction: str, key: Hashable, make: Callable[[], Tally]) -> None:
        if (correction, key) not in self._tallies:
            self._tallies[correction, key] = tally = make()
            self._waiting.setdefault(correction, []).append(tally)

    def finished(self, correction: str, key: Hashable) -> Any:
        """A requested tally, filled in one pass with all others that await the same weights."""
        if waiting := self._waiting.pop(correction, None):
            for pairs in self.pairs(max(tally.reach for tally in waiting), correction):
                for tally in waiting:
                    tally.add(pairs)
        return self._tallies[correction, key]

    def pairs(self, reach: float, correction: str = "none") -> Iterator[Pairs]:
        """Lists that hold all pairs within `reach`, and perhaps some a rounding beyond it."""
        window = self.patterns.window
        reach = min(reach * (1 + 4 * ROUNDING) + 2 * window.slack, 2 * window.sides.sum())
        # In a polygon it pays to weigh all circles about a point at once, so each end lists a pair.
        both_ways = correction == "isotropic" and not isinstance(window, Box)
        room = _PAIRS_AT_ONCE + int(self.patterns.counts.max()) + 1
        first, second = np.empty((2, room), np.uint32)
        distances, inverses, forward, backward = np.empty((4, room))
        weigh = self._weigher(correction, reach, forward, backward)
        xs, ys, zs = *self.coordinates[:2], self.coordinates[2] if window.dimension == 3 else None
        grid = self.owners, self._layout, self._bounds, window.sides, reach, both_ways
        start = 0
        while start < len(self.order):
            start, count = find_pairs(
                xs, ys, zs, *grid, start, _PAIRS_AT_ONCE, first, second, distances
            )
            pairs = Pairs(
                first[:count], second[:count], distances[:count], forward, backward, window.slack
            )
            edges.take_roots(pairs.distances, inverses)
            weigh(pairs, inverses)
            yield pairs

    def _weigher(
        self, correction: str, reach: float, forward: np.ndarray, backward: np.ndarray
    ) -> Callable[[Pairs, np.ndarray], None]:
        window: Any = self.patterns.window
        coordinates, sides, slack = self.coordinates, window.sides, window.slack

        def translation(pairs: Pairs, _: np.ndarray) -> None:
            lists = coordinates, pairs.first, pairs.second, sides
            if isinstance(window, Box):
                edges.translation_in_box(*lists, forward)
            else:
                edges.translation_from_table(*lists, window.overlaps, forward)
            pairs.backward = forward

        def in_polygon(pairs: Pairs, _: np.ndarray) -> None:
            xs, ys = coordinates
            edges.isotropic_in_polygon(
                xs, ys, pairs.first, pairs.distances, window.edges, slack, forward
            )

        if correction != "isotropic" or not isinstance(window, Box):
            forward[:], backward[:] = 1, correction != "isotropic"
            weighers = {"translation": translation, "isotropic": in_polygon}
            return weighers.get(correction, lambda pairs, inverses: None)

        # The slack keeps a circle that just touches a side from losing an arc to rounding.
        gaps_x, gaps_y = np.minimum(coordinates, sides[:, np.newaxis] - coordinates).clip(0) + slack
        padded, wide = sides + 2 * slack, reach > window.shorter_side / 2
        scratch = np.empty((2, len(forward)))

        def in_rectangle(pairs: Pairs, inverses: np.ndarray) -> None:
            for centres, weights in ((pairs.first, forward), (pairs.second, backward)):
                edges.isotropic_in_rectangle(
                    gaps_x, gaps_y, centres, inverses, padded, wide, scratch, weights
                )

        return in_rectangle


class PairStatistic(DistanceStatistic):
    """A curve made of sums over close pairs. A subclass defines `tally_key`, `tally`, `finish`."""

    correction: Correction | None = Field(
        None, description="Edge correction; by default isotropic, or translation in 3D"
    )

    def check(self, data: Any) -> None:
        super().check(data)
        if self.correction == "isotropic" and data.window.dimension == 3:
            raise InputError("the isotropic correction is for 2D; in 3D use translation")

    def resolved(self, data: Any) -> Self:
        resolved = super().resolved(data)
        if self.correction is not None:
            return resolved
        planar = data.window.dimension == 2
        return resolved.replace(correction="isotropic" if planar else "translation")

    def tally_key(self) -> Hashable:
        """Statistics with equal keys share one tally."""
        raise NotImplementedError

    def tally(self, search: PairSearch, batch: Any) -> Tally:
        raise NotImplementedError

    def finish(self, tally: Any, batch: Any) -> np.ndarray:
        raise NotImplementedError

    def announce(self, batch: Batch) -> None:
        search = PairSearch.of(batch)
        search.request(str(self.correction), self.tally_key(), lambda: self.tally(search, batch))

    def evaluate(self, batch: Batch) -> np.ndarray:
        tally = PairSearch.of(batch).finished(str(self.correction), self.tally_key())
        return self.finish(tally, batch)
