"""How long a command takes beyond a bare interpreter's start, and the first compilation."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, command, in_turns, ppstudy_command
from benchmarks.study import CONFIG


def _beyond_start(*arguments: object) -> float:
    ours, bare = in_turns(lambda: ppstudy_command(*arguments)[0], lambda: command("-c", "")[0])
    return ours - bare


def rows() -> Iterator[Row]:
    yield Row("ppstudy --help", "the limit", _beyond_start("--help"), 0.3, 1)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "points.csv")
        points = np.random.default_rng(0).random((100, 2))
        np.savetxt(file, points, delimiter=",", header="x,y", comments="")
        test = _beyond_start("test", file, "--window", "0,1,0,1", "--statistic", "L")
        yield Row("ppstudy test, 100 points", "the limit", test, 1.5, 1)
        brief = "run", CONFIG, "--replicates", 20, "--jobs", 1
        cold, warm = (ppstudy_command(*brief, NUMBA_CACHE_DIR=folder)[0] for _ in range(2))
    yield Row("Compiling for the main study, once", "the limit", cold - warm, 20, 1)
