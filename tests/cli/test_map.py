import io

import pandas as pd
import pytest
from typer.testing import CliRunner

from ppstudy.files.datasets import DATASETS
from ppstudy_cli.main import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, ["map", *map(str, words)], catch_exceptions=False)


@pytest.mark.parametrize(
    ("words", "column"),
    [
        (["cells"], "intensity"),
        (["columbus"], "class"),
        (["meuse"], "estimate"),
        ([DATASETS["columbus"].path, "--value", "inc"], "class"),
        ([DATASETS["meuse"].path, "--value", "zinc"], "estimate"),
        ([DATASETS["cells"].path, "--window", "0,1,0,1"], "intensity"),
        (["columbus", "--kind", "GI_STAR", "--set", "weights=rook"], "cluster"),
    ],
)
def test_the_kind_suits_the_data_and_a_table_alone_writes_no_file(run, tmp_path, words, column):
    assert pd.read_csv(io.StringIO(run(*words, "--csv").stdout)).columns[-1] == column
    assert not list(tmp_path.iterdir())


def test_a_default_figure_replaces_nothing(run, tmp_path):
    (mine := tmp_path / "cells_intensity.png").write_text("mine")
    printed = run("cells", "--set", "bandwidth=0.2").stdout
    assert "bandwidth 0.2" in " ".join(printed.split())
    assert mine.read_text() == "mine"
    assert (tmp_path / "cells_intensity_2.png").read_bytes().startswith(b"\x89PNG")


def test_a_table_and_a_named_figure_together(run, tmp_path):
    printed = run("columbus", "--csv", "--plot", "out/crime.svg").stdout
    assert len(printed.splitlines()) == 50
    assert b"<svg" in (tmp_path / "out" / "crime.svg").read_bytes()


def test_the_seed_reaches_the_permutations(run):
    tables = [run("columbus", "--kind", "gi", "--csv", "--seed", seed).stdout for seed in (1, 1, 2)]
    assert tables[0] == tables[1] != tables[2]
