"""The main study as a whole command: beside a loop in R, without reuse, and on two workers."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.harness import ROOT, Row, ppstudy_command, r_timer

CONFIG = ROOT / "configs" / "matern_power.yaml"

# One replicate of each of the 40 cells, which is a thousandth of the study.
_SAMPLE = "for (parents in c(2, 5, 10, 20)) for (radius in 1:10 / 20) p_values(parents, radius)"


def rows() -> Iterator[Row]:
    ppstudy_command("check", CONFIG)
    r_timer("p_values(10, 0.1)")()
    before = ppstudy_command("run", CONFIG, "--jobs", 1)
    loop = 1000 * r_timer(_SAMPLE)()
    after = ppstudy_command("run", CONFIG, "--jobs", 1)
    seconds, work = mean([before[0], after[0]]), "The main study, on one core"
    yield Row(work, "an R loop, scaled up from one replicate of each cell", seconds, loop, 1500)
    yield Row(work, "the limit", after[1], 1e9, 1, unit="B")

    with tempfile.TemporaryDirectory() as folder:
        unshared = Path(folder, "unshared.yaml")
        unshared.write_text(CONFIG.read_text(encoding="utf-8") + "share_nulls: false\n", "utf-8")
        start, tenth = (
            ppstudy_command("run", unshared, "--replicates", count, "--jobs", 1)[0]
            for count in (1, 101)
        )
    beside = "itself without share_nulls, scaled up from a tenth"
    yield Row(work, beside, seconds, start + 10 * (tenth - start))

    replicates = 500 * round(2 * 65 / seconds + 0.5)
    one, two = (
        ppstudy_command("run", CONFIG, "--replicates", replicates, "--jobs", jobs)[0]
        for jobs in (1, 2)
    )
    yield Row(f"The main study with {replicates:,} replicates, two workers", "one", two, one, 1.7)
