"""What the benchmarks share. Each module of this folder has a function `rows`."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """Our cost and another's for the same work, measured side by side on one core."""

    work: str
    beside: str
    ours: float
    theirs: float
    at_least: float | None = None
    """The ratio of theirs to ours that the project aims for."""
    unit: str = "s"


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time of a call, after one more that warms it."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return sorted(times)[len(times) // 2]
