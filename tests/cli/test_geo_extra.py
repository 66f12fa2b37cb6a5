"""Without the geo extra, what needs it says so and nothing else tries to import it."""

import json
import subprocess
import sys

import pytest

from tests.support import ROOT

WITHOUT_THE_EXTRA = """
import io, json, sys
from contextlib import redirect_stderr, redirect_stdout

tried = []

class Absent:
    def find_spec(self, name, path=None, target=None):
        if name in ("libpysal", "esda", "gstools", "pyogrio", "geopandas", "pyproj"):
            tried.append(name)
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, Absent())
from ppstudy_cli.main import main

results = {}
for command in sys.argv[1:]:
    sys.argv[1:] = command.split()
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
        try:
            main()
        except SystemExit as stop:
            results[command] = stop.code, said.getvalue(), tried[:]
    tried.clear()
print(json.dumps(results))
"""
WORKING = [
    "list",
    "test cells --statistic L --set simulations=19",
    "map cells --csv",
    "map meuse --csv",
    "map columbus --csv",
    "summary meuse --statistic variogram",
]
NEEDING = [
    "test columbus --statistic moran",
    "map columbus --kind local_moran",
    "map meuse --kind kriging",
    "map layers.gpkg",
    "check areal_power.yaml",
    "check surface_power.yaml",
]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("no_extra")
    (folder / "layers.gpkg").write_bytes(b"SQLite format 3\0")
    for name in ("areal_power.yaml", "surface_power.yaml"):
        (folder / name).write_bytes((ROOT / "configs" / name).read_bytes())
    command = [sys.executable, "-c", WITHOUT_THE_EXTRA, *WORKING, *NEEDING]
    return json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)


@pytest.mark.parametrize("command", WORKING)
def test_the_rest_works_and_imports_none_of_it(results, command):
    status, said, tried = results[command]
    assert (status, tried) == (0, []), said


@pytest.mark.parametrize("command", NEEDING)
def test_what_needs_it_says_what_to_install(results, command):
    status, said, _ = results[command]
    assert status == 2
    assert "ppstudy[geo]" in said
