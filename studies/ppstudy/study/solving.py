"""The value of one parameter at which each test of a study reaches a power."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppstudy.component import Component
from ppstudy.errors import InputError, caution, unknown
from ppstudy.inference.building import Options
from ppstudy.study.backends import Backend
from ppstudy.study.config import build_study, entries_of
from ppstudy.study.design import Cell, Study
from ppstudy.study.grid import Locator
from ppstudy.study.planning import all_missing, plan_jobs
from ppstudy.study.preflight import Cost, rehearse
from ppstudy.study.runner import Observer
from ppstudy.study.search import Answer, Requests, Search

# What must grow with the window for the intensity to stay as it is.
_COUNTS = ("mean_points", "points", "clusters")


@dataclass(frozen=True)
class Solution:
    cell: dict[str, Any]
    test: dict[str, Any]
    """Both as the power table's columns, less the parameter that was solved for."""
    name: str
    answer: Answer
    mean_points: float | None
    """At the answer."""


class _Parameter:
    """A setting of the models or else of the tests, and the study for each of its values."""

    def __init__(self, study: Study, name: str) -> None:
        self._study, self._made = study, dict[float, Study]()
        self.name = name = name.strip().lower()
        models = {cell.entry: cell.model for cell in study.cells}
        of_models = {entry: _numeric_settings(model) for entry, model in models.items()}
        of_tests: dict[int, dict[str, tuple[tuple[str, ...], bool]]] = {}
        for trial in study.cells[0].trials:
            for owner in (Options(), *trial.test.statistics):
                of_tests.setdefault(trial.entry, {}).update(_numeric_settings(owner))
        self._section = "models" if any(name in own for own in of_models.values()) else "tests"
        if self._section == "tests":
            self.name = name = name.removeprefix("test_")
        found = of_models if self._section == "models" else of_tests
        self._paths = {entry: own[name][0] for entry, own in found.items() if name in own}
        if not self._paths:
            known = {key for own in (*of_models.values(), *of_tests.values()) for key in own}
            raise InputError(f"--for: {unknown('parameter', name, known)}")
        if len(self._paths) < len(found):
            caution(f"entries of {self._section} that have no {name} are left out")
        self.whole = any(own[name][1] for own in found.values() if name in own)
        self._models = models
        for entry in entries_of(study.settings, "tests", Locator(study.source, None)):
            null = entry.get("null_model")
            if name == "area" and isinstance(null, Mapping):
                for key in _COUNTS:
                    if null.get(key, "from_cell") != "from_cell":
                        raise InputError(f"--for area needs the null model's {key} to be from_cell")

    def study(self, value: float) -> Study:
        if value not in self._made:
            study, settings = self._study, dict(self._study.settings)
            entries = entries_of(settings, self._section, Locator(study.source, None))
            settings[self._section] = [
                self._changed(entry, entries[entry], path, value)
                for entry, path in self._paths.items()
            ]
            settings |= {"compare_with": None, "precision": None, "replicates": 1}
            source = f"{study.source} with {self.name} {value:g}"
            self._made[value] = build_study(settings, source, study.folder, {})
        return self._made[value]

    def _changed(self, index: int, entry: Any, path: tuple[str, ...], value: float) -> Any:
        entry = dict(entry)
        if len(path) == 2:
            inner = entry[path[0]]
            inners = inner if isinstance(inner, list) else [inner]
            inners = [each if isinstance(each, Mapping) else {"kind": each} for each in inners]
            changed = [{**each, path[1]: value} for each in inners]
            return entry | {path[0]: changed if isinstance(inner, list) else changed[0]}
        if self._section == "models":
            model = self._models[index]
            alternatives = getattr(model, "counts", ())
            for key in alternatives if self.name in alternatives else ():
                entry.pop(key, None)
            if self.name == "area":
                factor = value / (getattr(model, "area", None) or self._study.window.size)
                for key in set(_COUNTS) & set(entry):
                    entry[key] = self._scaled(index, key, factor)
        return entry | {self.name: value}

    def _scaled(self, index: int, key: str, factor: float) -> Any:
        given = dict.fromkeys(getattr(c.model, key) for c in self._study.cells if c.entry == index)
        if key == "mean_points":
            counts = [count * factor for count in given]
            return counts if len(counts) > 1 else counts[0]
        if len(given) > 1:
            raise InputError(f"--for area scales {key}, so give that one value, not several")
        return max(round(next(iter(given)) * factor), 1)


def _numeric_settings(owner: Any) -> dict[str, tuple[tuple[str, ...], bool]]:
    """By column name: the keys that lead to a setting, and whether it is a whole number."""
    found: dict[str, tuple[tuple[str, ...], bool]] = {}
    for key in type(owner).model_fields:
        if isinstance(value := getattr(owner, key), Component):
            for name, (path, whole) in _numeric_settings(value).items():
                found[f"{key}_{name}"] = (key, *path), whole
        elif kinds := owner.accepts(key) & {int, float}:
            found[key] = (key,), float not in kinds
    return found


def solve(
    study: Study,
    name: str,
    between: tuple[float, float],
    power: float,
    tolerance: float,
    backend: Backend,
    observer: Observer | None = None,
) -> tuple[str, list[Solution]]:
    """The parameter's name and, for each cell and test, a solution at the study's first alpha."""
    (low, high), parameter = between, _Parameter(study, name)
    if parameter.whole and math.isfinite(high - low):
        low, high = math.ceil(low), math.floor(high)
    if not -math.inf < low < high < math.inf:
        raise InputError(f"--between needs two rising values of {parameter.name}, as in 20,500")
    if not study.alphas[0] < power <= 0.99:
        raise InputError(f"--power must be above alpha and at most 0.99, but is {power:g}")
    if not 0.002 <= tolerance <= 0.2:
        raise InputError(f"--tolerance must be from 0.002 to 0.2, but is {tolerance:g}")
    rehearsals = [rehearse(parameter.study(end)) for end in (low, high)]
    for note in dict.fromkeys(note for each in rehearsals for note in each.cautions):
        caution(note)

    searches = {
        (c, t): Search(low, high, parameter.whole, power, tolerance).run()
        for c, cell in enumerate(parameter.study(low).cells)
        for t in range(len(cell.trials))
    }
    wanted = {place: next(search) for place, search in searches.items()}
    answers: dict[tuple[int, int], Answer] = {}
    rounds = _Rounds(parameter, rehearsals[1].costs, backend, observer or Observer())
    while wanted:
        for place, hits in rounds.run(wanted).items():
            try:
                wanted[place] = searches[place].send(hits)
            except StopIteration as stop:
                answers[place] = stop.value
                del wanted[place]
    return parameter.name, [_solution(parameter, *place, answers[place]) for place in searches]


class _Rounds:
    """Runs what all the searches ask for, side by side."""

    def __init__(
        self, parameter: _Parameter, costs: list[Cost], backend: Backend, observer: Observer
    ) -> None:
        self._parameter, self._backend, self._observer = parameter, backend, observer
        self._costs = [Cost(cost.own + cost.shareable) for cost in costs]
        self._number = 0

    def run(self, wanted: dict[tuple[int, int], Requests]) -> dict[tuple[int, int], Requests]:
        self._number += 1
        together: dict[tuple[int, float, int], list[int]] = {}
        for (c, t), requests in wanted.items():
            for value, count in requests.items():
                together.setdefault((c, value, count), []).append(t)
        cells: list[Cell] = []
        keys: dict[tuple[int, int, float], str] = {}
        for (c, value, count), tests in together.items():
            study = self._parameter.study(value)
            # Every look has a seed of its own: the fit takes them to be independent.
            seed = f"{study.seed}, look {self._number} of {count} at {value!r}"
            cell = replace(study.cells[c], seed=seed, share_nulls=False)
            trials = [replace(cell.trials[t], key=cell.key_for(cell.trials[t].test)) for t in tests]
            cells.append(replace(cell, trials=tuple(trials)))
            keys |= {(c, t, value): trial.key for t, trial in zip(tests, trials, strict=True)}
        costs = [self._costs[c] for c, _, _ in together]
        ranges = [(0, count) for _, _, count in together]
        jobs = plan_jobs(cells, costs, ranges, all_missing, self._backend.workers)
        self._observer.planned(jobs, 0, self._backend.workers)
        hits = dict.fromkeys(keys.values(), 0)
        for job, finished in self._backend.run(jobs, study.plugins):
            for segment in finished.segments:  # NaN, for untestable, counts as a miss
                hits[segment.key] += int(np.sum(segment.rows["p_value"] <= study.alphas[0]))
            for name, error in finished.errors.items():
                caution(f"{name} failed on some replicates, which count as misses: {error}")
            self._observer.finished(job)
        return {
            (c, t): {value: hits[keys[c, t, value]] for value in requests}
            for (c, t), requests in wanted.items()
        }


def _solution(parameter: _Parameter, c: int, t: int, answer: Answer) -> Solution:
    cell = parameter.study(answer.checked_at).cells[c]
    columns = {key: value for key, value in cell.columns.items() if key != parameter.name}
    points = None if answer.value is None else cell.model.expected_points(cell.window)
    name = str(replace(cell, columns=columns))
    return Solution(columns, cell.trials[t].columns, name, answer, points)
