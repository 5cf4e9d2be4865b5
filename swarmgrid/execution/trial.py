"""Trying a user's problem or algorithm briefly, before any run."""

import inspect
import re
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from swarmgrid.arrays import Array, round_half_away
from swarmgrid.campaign import generators
from swarmgrid.campaign.fingerprint import survey
from swarmgrid.campaign.local_code import package_of
from swarmgrid.errors import InputError, describe
from swarmgrid.execution.stopwatch import stopwatch
from swarmgrid.problems import Problem
from swarmgrid.search import Rules, Solver, solve
from swarmgrid.search.global_generators import seeded_for

UNKNOWN_COST = 1e-3
_CALL_OVERHEAD = 1e-6
_SLOW_SECONDS = 0.5
_ALGORITHM_BUDGET = 300  # enough for most populations to reach their second generation
_WRONG_ARGUMENTS = re.compile(r"\(\) (missing \d+ required|takes .*argument)")


@dataclass(frozen=True)
class Trial:
    """What a trial showed. `first` or `error` lets two processes be compared."""

    seconds: float = UNKNOWN_COST  # per evaluation
    first: list[float] = field(default_factory=list)  # the numbers of its first result
    error: str | None = None  # what was raised in their place
    drawn_from: Sequence[str] = ()  # the names of its own generators that it used
    data: dict[str, str] = field(default_factory=dict)  # its `data_digests` in that process

    def agrees_with(self, other: "Trial") -> bool:
        if self.error or other.error:
            return bool(self.error) == bool(other.error)
        if not self.first or not other.first:
            return True
        same_shape = len(self.first) == len(other.first)
        return same_shape and np.allclose(self.first, other.first, 1e-10, 0, equal_nan=True)


def try_problem(problem: Problem, calls: int = 3) -> Trial:
    """Evaluate it at random points. A malformed result or signature is an `InputError`."""
    try:
        return _watching_generators(problem, lambda: _evaluations(problem, calls))
    except InputError as error:
        raise InputError(f"problem {problem.name!r}: {error}", problem.name) from None


def try_algorithm(solver: Solver, like: dict[str, Any]) -> Trial:
    """Make a short run on a cheap problem. `like` comes from `outline`."""
    return _watching_generators(solver, lambda: _short_run(solver, like))


def data_digests(thing: object) -> dict[str, str]:
    return survey(thing).data_digests()


def outline(problem: Problem) -> dict[str, Any]:
    """Arguments for a problem that an algorithm can take for this one."""
    limits = {"inequalities": np.negative} if problem.constrained else {}
    return {"name": problem.name, "bounds": problem.bounds, "integer": problem.integer, **limits}


def _watching_generators(thing: object, attempt: Callable[[], Trial]) -> Trial:
    found = survey(thing)
    own = found.generators
    # Seeded, so that a noisy function gives the same value in two processes.
    with seeded_for([0]), generators.restoring(generator for _, generator in own):
        before = [(name, one, generators.snapshot(one)) for name, one in own]
        trial = attempt()
        used = {name for name, one, state in before if generators.snapshot(one) != state}
        return replace(trial, drawn_from=sorted(used), data=found.data_digests())


def _evaluations(problem: Problem, calls: int) -> Trial:
    # As many points as variables would hide a transposed result.
    points = (4 if problem.dim == 3 else 3) if problem.vectorized else 1
    rng = np.random.default_rng(0)
    noise = {"rng": np.random.default_rng(1)} if problem.noisy else {}
    trial = Trial()
    timings: list[float] = []
    for call in range(calls):
        x = rng.uniform(problem.lower, problem.upper, (points, problem.dim)).T.copy()
        x = np.where(problem.integer[:, None], round_half_away(x), x)
        elapsed = stopwatch()
        try:
            with np.errstate(all="ignore"):
                values = problem.formula(x, **noise)
                timings.append(elapsed())
                if points > 1 and len(timings) == 1:
                    _require_independent_columns(problem, x, values.f)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            _require_fitting_signature(error)
            # Other exceptions may well depend on the point, and are left to the runs.
            trial = trial if call else Trial(error=describe(error))
            continue
        if not call:
            trial = Trial(first=np.concatenate([np.ravel(rows) for rows in values]).tolist())
        if timings[-1] > _SLOW_SECONDS:
            break
    return replace(trial, seconds=(min(timings, default=UNKNOWN_COST) + _CALL_OVERHEAD) / points)


def _require_independent_columns(problem: Problem, x: Array, f: Array) -> None:
    alone = problem.formula(x[:, :1].copy()).f
    if np.allclose(alone, f[0], rtol=1e-3, atol=1e-6, equal_nan=True):
        return
    # A noisy objective also differs from itself.
    if np.array_equal(alone, problem.formula(x[:, :1].copy()).f):
        raise InputError(
            "with vectorized=True a point's value changes with the points beside it; "
            "x is (variables, points), so sum over axis=0"
        )


def _require_fitting_signature(error: BaseException) -> None:
    """Raise if the call failed on its way in: in swarmgrid, or in wrappers that take `*args`."""
    if not isinstance(error, TypeError) or not _WRONG_ARGUMENTS.search(str(error)):
        return
    if all(
        package_of(frame.f_globals.get("__name__")) == "swarmgrid"
        or frame.f_code.co_flags & inspect.CO_VARARGS
        for frame, _ in traceback.walk_tb(error.__traceback__)
    ):
        raise InputError(
            f"{error}, but it is called with x alone; "
            "give other arguments a default, or bind them with functools.partial"
        )


def _short_run(solver: Solver, like: dict[str, Any]) -> Trial:
    elapsed = stopwatch()

    def bowl(x: Array) -> float:
        if elapsed() > 2 * _SLOW_SECONDS:
            raise TimeoutError
        return float(x @ x)

    problem = Problem(objective=bowl, relaxable=True, **like)
    (outcome,) = solve(problem, [solver], [0], Rules(_ALGORITHM_BUDGET))
    if isinstance(outcome.error, TimeoutError):
        return Trial()
    if outcome.error is not None:
        return Trial(error=describe(outcome.error))
    return Trial(first=[] if outcome.best_x is None else outcome.best_x.tolist())
