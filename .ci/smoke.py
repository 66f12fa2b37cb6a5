"""Installs ppstudy as a user would, outside the checkout, and runs what it ships."""

import os
import subprocess
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parent.parent


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")


def pip(folder, *arguments):
    options = "--quiet", "-c", ROOT / "constraints.txt"
    call(folder / "env/bin/python", "-m", "pip", *arguments, *options, cwd=folder)


def environment(folder):
    venv.create(folder / "env", with_pip=True)
    return folder


def main_study(folder):
    call(folder / "env/bin/ppstudy", "init", "matern_power", cwd=folder)
    call(folder / "env/bin/ppstudy", "run", "matern_power.yaml", "--replicates", "50", cwd=folder)
    rows = (folder / "results/matern_power/power.csv").read_text().splitlines()
    assert len(rows) == 81, rows
    print(f"ok  the main study, installed from {folder.name}", flush=True)


def ends(value):
    """A model's entry with only the two ends of each axis."""
    if isinstance(value, dict) and "from" in value:
        return [value["from"], value["to"]]
    if isinstance(value, dict):
        return {key: ends(item) for key, item in value.items()}
    return [value[0], value[-1]] if isinstance(value, list) and len(value) > 2 else value


def reduced_study(folder, name):
    ppstudy, config = folder / "env/bin/ppstudy", folder / f"small_{name}.yaml"
    call(ppstudy, "init", name, "--out", config, cwd=folder)
    settings = yaml.safe_load(config.read_text(encoding="utf-8"))
    settings["models"] = list(map(ends, settings["models"]))
    config.write_text(yaml.safe_dump(settings, sort_keys=False))
    call(ppstudy, "run", config, "--replicates", "4", "--jobs", "1", cwd=folder)
    table = (folder / "results" / config.stem / "power.csv").read_text(encoding="utf-8")
    header, *rows = (line.split(",") for line in table.splitlines())
    from_end = header.index("errors") - len(header)
    assert rows, name
    assert all(row[from_end] == "0" for row in rows), table
    print(f"ok  {name}", flush=True)


def from_wheel(folder):
    pip(folder, "wheel", "--no-deps", ROOT)
    [wheel] = folder.glob("*.whl")
    pip(folder, "install", wheel)
    main_study(folder)
    pip(folder, "install", f"{wheel}[geo]")


def from_git(folder):
    pip(folder, "install", f"git+{ROOT.as_uri()}")
    main_study(folder)


if __name__ == "__main__":
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        wheel, git = pool.map(environment, [Path(scratch, "wheel"), Path(scratch, "git")])
        for install in [pool.submit(from_wheel, wheel), pool.submit(from_git, git)]:
            install.result()
        names = sorted(path.stem for path in (ROOT / "configs").rglob("*.yaml"))
        list(pool.map(reduced_study, [wheel] * len(names), names))
