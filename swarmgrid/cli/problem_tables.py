"""The catalogue's suites as `swarmgrid list` shows them, without evaluating or reading anything."""

from collections.abc import Sequence
from typing import NamedTuple

from swarmgrid.problems.catalogue import SUITES
from swarmgrid.problems.cec.entry import CecEntry
from swarmgrid.problems.entry import Entry
from swarmgrid.problems.values import TableFormula


class SuiteTable(NamedTuple):
    summary: str
    header: Sequence[str]
    rows: list[Sequence[str]]
    notes: list[tuple[str, str]]  # a problem's name, and what to know of it


def suite_table(name: str) -> SuiteTable:
    if name == "bbob":
        about = "The noiseless BBOB functions, bbob_f01 to bbob_f24, as ioh computes them."
        return SuiteTable(f"{about} From 2 variables on. Needs the bbob extra.", (), [], [])
    _, about, entries = SUITES[name]
    if functions := [entry for entry in entries if isinstance(entry, CecEntry)]:
        return _competition(about, functions)
    plain = [entry for entry in entries if isinstance(entry, Entry)]
    cells = list(map(_cells, plain))
    header = [title for title in cells[0] if any(row[title] not in ("", "0") for row in cells)]
    rows: list[Sequence[str]] = [[row[title] for title in header] for row in cells]
    return SuiteTable(about, header, rows, [(one.name, one.note) for one in plain if one.note])


def _competition(about: str, entries: Sequence[CecEntry]) -> SuiteTable:
    sizes = ", ".join(map(str, entries[0].sizes))
    summary = f"{about} Sizes: {sizes}; the first is the default. Needs the cec extra."
    rows: list[Sequence[str]] = [
        (one.name, one.recipe.title, str(one.best_known)) for one in entries
    ]
    return SuiteTable(summary, ("problem", "function", "optimum"), rows, [])


def _cells(entry: Entry) -> dict[str, str]:
    problem = entry.problem()
    assert isinstance(problem.formula, TableFormula)
    layout, ranges = problem.formula.layout(problem.dim), set(problem.bounds)
    return {
        "problem": entry.name,
        "variables": f"{problem.dim}{' or any' * entry.scalable}",
        "integer": str(problem.integer.sum()),
        "box": "[{:g}, {:g}]".format(*ranges.pop()) if len(ranges) == 1 else "varies",
        "inequalities": str(layout.g),
        "equalities": str(layout.h),
        "best known": "none" if entry.best_known is None else f"{entry.best_known:.10g}",
    }
