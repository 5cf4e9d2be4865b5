"""The best point that each variant found on problems with few variables, with its constraints."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from swarmgrid.analysis.frames import completed, numbers
from swarmgrid.analysis.resolution import denoise
from swarmgrid.analysis.scores import by_problem, in_design_order
from swarmgrid.design import ProblemInfo
from swarmgrid.report.document import Column, PaperTable
from swarmgrid.report.subject import Subject
from swarmgrid.report.text import MISSING, file_stem, number, printable
from swarmgrid.store.best_designs import (
    ConstraintValues,
    best_runs,
    read_constraint_values,
    with_few_variables,
)

if TYPE_CHECKING:
    from swarmgrid.store import Results

MOST_ACROSS = 6
DIGITS = 8
OBJECTIVE, VIOLATION = "Objective", "Violation"
# The steps to which a catalogue formula rounds its first variables; `best_x` holds them unrounded.
STEPS = {"pressure_vessel": (0.0625, 0.0625)}


def design_tables(subject: Subject, results: "Results") -> list[PaperTable]:
    """None for an earlier budget, since the traces hold no points."""
    problems = with_few_variables(subject.design.problems)
    if not problems or subject.at is not None:
        return []
    runs = results.read_runs(without=("cell", "message"))
    if "best_x" not in runs:
        return []
    runs = in_design_order(subject.design, runs[completed(runs) & runs["best_x"].notna()])
    stored: dict[str, ConstraintValues] = {}
    for folder in results.folders:
        stored |= read_constraint_values(folder)
    return [
        _table(subject, problem, rows, stored)
        for problem, rows in by_problem(subject.design, runs)
        if problem in problems and len(rows)
    ]


def _table(
    subject: Subject,
    problem: ProblemInfo,
    runs: pd.DataFrame,
    stored: Mapping[str, ConstraintValues],
) -> PaperTable:
    minimised = numbers(runs, "best_f") * (-1 if problem.maximize else 1)
    violation = numbers(runs, "violation")
    ranked = best_runs(runs["variant"].array.codes, violation, minimised, runs["seed"].to_numpy())
    is_control = (runs["variant"] == subject.design.control).to_numpy()
    chosen = sorted(ranked, key=lambda row: not is_control[row])[:MOST_ACROSS]
    feasible = np.where(violation == 0, minimised, np.nan)
    level, _ = denoise(feasible, problem, subject.design.resolution)

    records = runs.iloc[chosen].to_dict("records")
    figures = [_figures(run, problem, stored.get(run["run_id"])) for run in records]
    fullest = max(figures, key=len)
    rows = list(fullest)
    frame: dict[str, list[Any]] = {"row": [printable(row) for row in rows]}
    unrounded: dict[str, list[Any]] = {"Quantity": rows}
    columns = [Column("", "row")]
    for index, (run, own) in enumerate(zip(records, figures, strict=True)):
        best = len(ranked) > 1 and level[chosen[index]] == level[ranked[0]]
        frame[f"text{index}"] = [_text(own.get(row)) for row in rows]
        frame[f"bold{index}"] = [best and row == OBJECTIVE for row in rows]
        name = subject.variant_names[run["variant"]]
        columns.append(Column(name, f"text{index}", str, bold=f"bold{index}"))
        unrounded[name] = [own.get(row) for row in rows]

    design, name = subject.design, subject.problem_names[problem.name, problem.dim]
    known = [any(stored.get(run["run_id"], ())) for run in records]
    sentences = {
        "Each variant's best run, rounded; runs.parquet has every digit.": True,
        "The objective is maximised.": problem.maximize,
        f"A design is feasible if each g is at most {design.inequality_tolerance:g}"
        + f" and each h within {design.equality_tolerance:g} of 0" * ("h(1)" in rows)
        + ".": any(known),
        "Constraint values that were not stored are left out.": (
            problem.kind == "constrained" and not all(known)
        ),
        "Bold: the best feasible value.": any(any(frame[c.bold]) for c in columns if c.bold),
        f"{len(chosen)} of {len(ranked):,} variants are shown, the best first"
        + " after the control" * bool(is_control.any())
        + ".": len(chosen) < len(ranked),
    }
    note = " ".join(text for text, applies in sentences.items() if applies)
    stem = file_stem("design", str(design.problems.index(problem) + 1), problem.name)
    return PaperTable(
        stem,
        f"Best designs for {name}",
        pd.DataFrame(frame),
        columns,
        subject.with_footnote(note, [run["variant"] for run in records]),
        closing=1 + (VIOLATION in rows),
        files=(stem,),
        unrounded=pd.DataFrame(unrounded),
    )


def _figures(
    run: dict[Any, Any], problem: ProblemInfo, constraints: ConstraintValues | None
) -> dict[str, Any]:
    """A column of the table. Variables that have names are given in the user's units."""
    named = {key: x for key, x in run.items() if key.startswith("x_") and not pd.isna(x)}
    figures = {key.removeprefix("x_"): x for key, x in named.items()}
    if {OBJECTIVE, VIOLATION} & figures.keys():
        figures = named
    point = list(run["best_x"])
    for index, step in enumerate(STEPS.get(problem.name, ()) if problem.built_in else ()):
        point[index] = step * np.rint(point[index] / step)
    figures = figures or {f"x({i})": x for i, x in enumerate(point, 1)}
    for letter, values in zip("gh", constraints or (), strict=False):
        figures |= {f"{letter}({i})": value for i, value in enumerate(values, 1)}
    figures[OBJECTIVE] = run["best_f"]
    if problem.kind == "constrained" or run["violation"]:
        figures[VIOLATION] = run["violation"]
    return figures


def _text(value: Any) -> str:
    if value is None:
        return MISSING
    if isinstance(value, float):
        return number(value, DIGITS if abs(value) >= 1e-4 else 3)
    return printable(value)
