"""Keeping count of failed runs, and knowing when it is pointless to go on."""

import re
from collections import Counter
from collections.abc import Sequence

from swarmgrid.campaign.planner import Group, Task
from swarmgrid.execution.task import Failure, Receipt
from swarmgrid.search.outcome import BEST_SO_FAR

_EARLY_RUNS = 12


class Failures:
    def __init__(self, groups: Sequence[Group], any_success: bool) -> None:
        self.examples: dict[str, Failure] = {}
        self.counts: Counter[str] = Counter()
        self._any_success = any_success
        self._untried = {suspect for group in groups for suspect in _suspects(group)}

    def add(self, task: Task, receipt: Receipt) -> None:
        self._any_success |= receipt.runs > len(receipt.failures)
        self._untried -= _suspects(task.group)
        for failure in receipt.failures:
            error = failure.message.partition(BEST_SO_FAR)[0]
            way = re.sub(r"[-+]?\d[\d.]*(e[-+]?\d+)?|\s", "", error)
            self.examples.setdefault(way, failure)
            self.counts[way] += 1

    @property
    def hopeless(self) -> bool:
        """Every problem and algorithm has been tried, and every run failed in the same way."""
        same_way = len(self.counts) == 1 and self.counts.total() >= _EARLY_RUNS
        return same_way and not self._any_success and not self._untried


def _suspects(group: Group) -> set[str]:
    """What may be to blame for a group's failures. All that is built in counts as one."""
    problem, variant = group.plan.problems[group.problem], group.variant
    return {
        f"problem {'' if problem.built_in else problem.name}",
        f"algorithm {'' if variant.built_in else variant.algorithm}",
    }
