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
    """One run's result, in the user's sign. A failed run has a message and no best point."""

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
    caution: str | None = None  # a doubt about a run that did not fail

    @property
    def failed(self) -> bool:
        return self.best_f is None

    @property
    def traceback(self) -> str | None:
        """From the first frame that is not swarmgrid's, if there is one."""
        if self.error is None or self.error.__traceback__ is None:
            return None
        frame: TracebackType | None = self.error.__traceback__
        while frame and _PACKAGE in Path(frame.tb_frame.f_code.co_filename).parents:
            frame = frame.tb_next
        shown = frame or self.error.__traceback__
        return "".join(traceback.format_exception(type(self.error), self.error, shown))

    @classmethod
    def of_error(cls, error: BaseException, evaluations: int = 0) -> "Outcome":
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
