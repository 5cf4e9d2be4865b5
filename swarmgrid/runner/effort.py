"""How much of an invocation's work is done, for the estimate of the time left."""

from collections.abc import Sequence

from swarmgrid.campaign.planner import Group, Task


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

    def share_after(self, task: Task, seconds: float) -> float:
        """The share that is done, now that `task` has ended."""
        group = task.group
        self._runs_left[group] -= len(task.slots)
        expected = group.correction * self._per_run[group] * self._runs_left[group]
        self._left += expected - self._expected[group]
        self._expected[group] = expected
        self._done += max(seconds, 1e-9)
        return self._done / (self._done + max(self._left, 0.0))
