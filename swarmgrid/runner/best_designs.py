"""After the runs: the constraint values at the best points, which the report shows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.errors import InputError
from swarmgrid.execution.elsewhere import Call, can_fork, in_fork, in_new_process
from swarmgrid.problems import Problem
from swarmgrid.runner.job import Job
from swarmgrid.search import Rules
from swarmgrid.store.best_designs import (
    ConstraintValues,
    best_runs,
    read_constraint_values,
    with_few_variables,
    write_constraint_values,
)

_FEWEST_POINTS, _MOST_POINTS = 3, 40  # per problem
_SECONDS_PER_PROBLEM = 1.0
_PATIENCE_SECONDS = 10.0  # beyond what the points should take
_UNKNOWN = ConstraintValues([], [])


class _Best(NamedTuple):
    run_id: str
    x: Array
    violation: float
    seconds: float  # that an evaluation took


def store_constraint_values(job: Job) -> None:
    """No point is evaluated twice, however often the campaign is resumed."""
    before = read_constraint_values(job.folder)
    values: dict[str, ConstraintValues] = {}
    calls, asked = [], []
    for number, points in _best_points(job):
        values |= {point.run_id: before.get(point.run_id, _UNKNOWN) for point in points}
        problem, rules = job.plan.problems[number], job.plan.rules[number]
        new = [point for point in points if point.run_id not in before]
        if problem.built_in:
            values |= values_at(problem, new, rules)
        elif new:
            calls.append(Call(f"problem {problem.name!r}", values_at, problem, (new, rules)))
            asked += new
    for answer in _answers(calls, _PATIENCE_SECONDS + 3 * sum(one.seconds for one in asked)):
        if isinstance(answer, dict):
            values |= answer
    if values.keys() != before.keys():
        write_constraint_values(job.folder, values)


def values_at(problem: Problem, points: list[_Best], rules: Rules) -> dict[str, ConstraintValues]:
    """By run id; without the points that raise, or no longer give the violation that was stored."""
    values = {}
    for point in points:
        try:
            with np.errstate(all="ignore"):
                _, g, h, _ = problem.evaluate(point.x)
                violation = rules.excess(g[:, None], h[:, None]).sum()
        except (Exception, SystemExit):
            continue
        if np.isclose(violation, point.violation, rtol=1e-5, atol=1e-6):
            values[point.run_id] = ConstraintValues(g.tolist(), h.tolist())
    return values


def _answers(calls: list[Call], seconds: float) -> list[Any]:
    try:
        return (in_fork if can_fork() else in_new_process)(calls, seconds)
    except InputError:  # the problems cannot be sent to another process
        return []


def _best_points(job: Job) -> Iterator[tuple[int, list[_Best]]]:
    """By the problem's number, each variant's best point; of a slow problem, only the best few."""
    plan = job.plan
    few = [one for one in with_few_variables(plan.design.problems) if one.kind == "constrained"]
    if not few:
        return
    selection = job.inventory.select(plan.seeds)
    table = job.inventory.table(selection)
    numbers, variants = np.divmod(selection.slots // len(plan.seeds), len(plan.solvers))
    for number in map(plan.design.problems.index, few):
        own, problem = selection.ok & (numbers == number), plan.problems[number]
        if not own.any() or problem.noisy:
            continue
        rows = table.filter(own)
        violation, f, seed = (rows[key].to_numpy() for key in ("violation", "best_f", "seed"))
        each = rows["seconds"].to_numpy().sum() / rows["evaluations"].to_numpy().sum()
        count = int(np.clip(_SECONDS_PER_PROBLEM / max(each, 1e-9), _FEWEST_POINTS, _MOST_POINTS))
        best = rows.take(best_runs(variants[own], violation, problem.sign * f, seed)[:count])
        records = best.select(["run_id", "best_x", "violation"]).to_pylist()
        yield (
            number,
            [_Best(r["run_id"], np.array(r["best_x"]), r["violation"], each) for r in records],
        )
