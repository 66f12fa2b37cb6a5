"""What tests of every layer share."""

import json
import math
from functools import cache
from pathlib import Path

from ppstudy.geometry.data import batch_of
from ppstudy.inference.building import Context, build_statistics, build_test
from ppstudy.inference.outcome import run_test
from ppstudy.streams import Stream
from ppstudy.summaries.base import evaluate_all

ROOT = Path(__file__).parent.parent


@cache
def oracle(name):
    """Expected values, made by the R script of the same name."""
    return json.loads((ROOT / "tests" / "oracles" / f"{name}.json").read_text())


@cache
def dataset(name, marks=False):
    from ppstudy.files.loading import ReadOptions, load_data

    return load_data(name, ReadOptions(), needs_values=marks)


def estimate(statistic, data, **settings):
    """One data set's value of a statistic, as a row."""
    [built] = build_statistics({"statistic": statistic, **settings}, Context())
    built.check(data)
    return evaluate_all([built.resolved(data)], batch_of([data], [Stream.of("data")]))[0][0]


def outcome(statistic, data, **keys):
    test = build_test({"statistic": statistic, **keys})
    return run_test(test, data, Stream.of("data"), Stream.of("null"))


def power_table(models, tests, replicates, **config):
    """A study's power table, computed in this process and stored nowhere."""
    import ppstudy

    settings = {"models": models, "tests": tests, "replicates": replicates, **config}
    return ppstudy.run_study(ppstudy.load_config(settings), jobs=1)


def assert_sizes_hold(table, discrete=()):
    """Every row rejects within 3.5 standard errors of alpha; `discrete` tests may fall below."""
    assert len(table)
    for row in table.itertuples():
        testable = row.replicates - row.untestable
        z = (row.power - row.alpha) / math.sqrt(row.alpha * (1 - row.alpha) / testable)
        assert z <= 3.5, row
        assert z >= -3.5 or row.test in discrete, row
