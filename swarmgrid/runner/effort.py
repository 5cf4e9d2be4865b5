"""How much of an invocation's work is done, for the estimate of the time left."""

from collections.abc import Mapping, Sequence

from swarmgrid.campaign.planner import Group, Task
from swarmgrid.execution.notes import Note


class Effort:
    """Runs differ widely in cost, and the planner's first guess at a user's code may be far off.

    So what is done counts by the time that it took, and what is left by the corrected guesses.
    Make it before the planner cuts the groups.
    """

    def __init__(self, groups: Sequence[Group]) -> None:
        self._runs_left = {group: len(group.slots) for group in groups}
        self._per_run = {group: group.per_run + group.fixed / len(group.slots) for group in groups}
        self._expected = {group: self._per_run[group] * len(group.slots) for group in groups}
        self._done, self._left = 0.0, sum(self._expected.values())

    def share_after(self, task: Task, seconds: float, replayed: int = 0) -> float:
        """The share that is done, now that `task` has ended."""
        group = task.group
        self._runs_left[group] -= len(task.slots)
        expected = group.correction * self._per_run[group] * self._runs_left[group]
        self._left += expected - self._expected[group]
        self._expected[group] = expected
        self._done += max(seconds * (1 - replayed / (group.budget * len(task.slots))), 1e-9)
        return self.share_with({})

    def share_with(self, running: Mapping[Task, Note]) -> float:
        """The same, with what the `running` tasks have done. A replay takes no time."""
        done, left = self._done, self._left
        for task, note in running.items():
            each = task.group.correction * self._per_run[task.group] / task.group.budget
            done += each * (note.evaluations - note.replayed)
            left -= each * note.evaluations
        return done / (done + max(left, 0.0)) if done > 0 else 0.0
