"""What a finished run leaves behind."""

import traceback
from dataclasses import dataclass, field
from pathlib import Path
from types import TracebackType

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.errors import describe
from swarmgrid.search.batch import Batch

_PACKAGE = Path(__file__).parents[1]


@dataclass(frozen=True, slots=True)
class Outcome:
    """The result of one run, as `solve` returns it. Values are in the problem's own sign.

    Attributes:
        evaluations: How many the run used.
        best_f: The objective at its best point. Like `best_x` and `violation`, it is None if the
            run failed.
        best_x: The best point that it evaluated, by Deb's rules.
        violation: By how much that point misses the constraints; 0 if it is feasible.
        evaluations_to_goal: When it reached the goal, or None.
        message: Why it failed or ended early.
        error: The exception that ended it, if any.
        trace_evaluations: The checkpoints, at which `trace_f` and `trace_violation` hold the best
            point so far.
        caution: A doubt about a run that did not fail.
        timeouts: How many of its points passed the problem's `timeout`.
        skipped: How many raised an exception under `on_error="skip"`.
        best_g: The inequalities at `best_x`, and `best_h` the equalities. They are kept for a
            simulation and for a problem that has a `timeout` or skips errors, and else are None.

    Example:
        >>> de = swarmgrid.solvers.get_solver("de")
        >>> (outcome,) = solve(swarmgrid.get_problem("g06"), [de], [0], Rules(budget=5_000))
        >>> outcome.failed, outcome.evaluations, outcome.violation
        (False, 5000, 0.0)
    """

    evaluations: int = 0
    best_f: float | None = None
    best_x: Array | None = None
    violation: float | None = None
    evaluations_to_goal: int | None = None
    message: str | None = None
    error: BaseException | None = None
    trace_evaluations: Index = field(default_factory=lambda: np.empty(0, np.int64))
    trace_f: Array = field(default_factory=lambda: np.empty(0))
    trace_violation: Array = field(default_factory=lambda: np.empty(0))
    caution: str | None = None
    timeouts: int = 0
    skipped: int = 0
    best_g: Array | None = None
    best_h: Array | None = None

    @property
    def failed(self) -> bool:
        """Whether the run has no best point; `message` then says why."""
        return self.best_f is None

    @property
    def traceback(self) -> str | None:
        """The traceback of `error` as text, from the first frame that is not swarmgrid's."""
        if self.error is None or self.error.__traceback__ is None:
            return None
        frame: TracebackType | None = self.error.__traceback__
        while frame and _PACKAGE in Path(frame.tb_frame.f_code.co_filename).parents:
            frame = frame.tb_next
        shown = frame or self.error.__traceback__
        return "".join(traceback.format_exception(type(self.error), self.error, shown))

    @classmethod
    def of_error(cls, error: BaseException, evaluations: int = 0) -> "Outcome":
        """The outcome of a run that `error` ended."""
        return cls(evaluations, message=describe(error), error=error)


def outcomes(runs: Batch) -> list[Outcome]:
    """The results of a batch whose search has ended."""
    record = runs.record
    trace_f, trace_violation = record.traces()
    trace_f = np.where(trace_violation < np.inf, runs.problem.sign * trace_f, np.nan)
    to_goal = record.evaluations_to_goal.tolist()
    lengths = (np.searchsorted(record.checkpoints, runs.evaluations) + 1).tolist()
    results = []
    for run, (used, length) in enumerate(zip(runs.evaluations.tolist(), lengths, strict=True)):
        if run in runs.errors:
            results.append(Outcome.of_error(runs.errors[run], used))
        elif trace_violation[-1, run] == np.inf:
            nothing = f"all {used} evaluations gave NaN or an infinite violation"
            reason = runs.messages.get(run, nothing) if used else "no point was evaluated"
            results.append(Outcome(used, message=reason))
        else:
            results.append(
                Outcome(
                    evaluations=used,
                    best_f=float(trace_f[-1, run]),
                    best_x=record.best_x[:, run].copy(),
                    violation=float(trace_violation[-1, run]),
                    evaluations_to_goal=to_goal[run] or None,
                    message=runs.messages.get(run),
                    trace_evaluations=np.minimum(record.checkpoints[:length], used),
                    trace_f=trace_f[:length, run],
                    trace_violation=trace_violation[:length, run],
                    caution=runs.caution,
                )
            )
    return results
