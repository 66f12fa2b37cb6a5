"""The dissertation's tables beside ours. It fails if they do not agree.

Usage: python -m analyses.tables table1 [table2 ...]
"""

import sys

import numpy as np
import pandas as pd

from analyses.studies import keep, reference_folder, run
from ppstudy.report.tables import TextTable
from ppstudy_cli.console import print_table

_ROWS = {"table1": ["parent_intensity", "radius"], "table2": ["distance"], "table3": ["beta"]}
_ERRORS, _FLOOR, _MEAN = 4, 0.02, 0.02


def disagreements(power: pd.DataFrame) -> list[str]:
    """A cell may be four standard errors off, or 0.02 if that is more; the mean, under 0.02."""
    gaps = power["difference"].abs()
    apart = power[~(gaps <= np.maximum(_ERRORS * power["difference_se"], _FLOOR))]
    faults = [f"disagrees: {row}" for row in apart.dropna(axis=1).to_dict("records")]
    return faults + ([] if gaps.mean() < _MEAN else [f"the mean difference is {gaps.mean():.3f}"])


def as_published(title: str, power: pd.DataFrame, keys: list[str]) -> TextTable:
    rows = []
    for values, tests in power.groupby(keys, sort=False):
        figures = tests[["power", "reference", "difference_z"]].to_numpy()
        texts = (f"{ours:.3f} {theirs:.3f} {z:+.1f}".split() for ours, theirs, z in figures)
        rows.append([*(f"{value:g}" for value in values), *(text for own in texts for text in own)])
    header = [
        *keys,
        *(name for test in power["test"].unique() for name in (test, "published", "z")),
    ]
    gaps = power["difference"].abs()
    note = (
        f"Power from {power['replicates'].max():,} replicates; z is the difference in standard "
        f"errors. The mean absolute difference is {gaps.mean():.4f}, the largest {gaps.max():.3f}, "
        f"and the largest |z| {power['difference_z'].abs().max():.1f}."
    )
    return TextTable(title, header, rows, note)


def reproduce(name: str) -> list[str]:
    results = run(name)
    table = as_published(results.manifest["title"], results.power, _ROWS[name])
    print_table(table)
    keep(name, "power.csv", "power.png")
    (reference_folder(name) / "table.md").write_text(table.markdown(), encoding="utf-8")
    (reference_folder(name) / "table.tex").write_text(table.latex(), encoding="utf-8")
    faults = disagreements(results.power)
    print(*faults or [f"All {len(results.power)} cells agree."], sep="\n", end="\n\n")
    return faults


if __name__ == "__main__":
    found = [fault for name in sys.argv[1:] for fault in reproduce(name)]
    sys.exit(1 if found else 0)
