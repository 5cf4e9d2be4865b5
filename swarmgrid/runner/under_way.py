"""Progress inside runs, for the terminal and for `status`. Only users' problems report it."""

import time
from collections.abc import Mapping, Sequence

from swarmgrid.campaign.planner import Group, Task
from swarmgrid.errors import printable
from swarmgrid.execution.overseer import Watched
from swarmgrid.execution.task import Receipt
from swarmgrid.runner.display import Meter
from swarmgrid.runner.effort import Effort
from swarmgrid.runner.job import Job
from swarmgrid.store.progress import Progress, best_text, title_of

_LONG_TASK_SECONDS = 2.0  # until one has taken so long, the count of runs says enough
_SECONDS_BETWEEN_UPDATES = 0.2


class UnderWay:
    def __init__(self, jobs: Mapping[int, Job], groups: Sequence[Group], meter: Meter) -> None:
        """`jobs` is by the `id` of each one's plan. Make it before the planner cuts the groups."""
        self._jobs, self._meter, self._effort = jobs, meter, Effort(groups)
        self._progress = {plan: Progress() for plan in jobs}  # evaluations of ended runs only
        self._is_shown = False
        self._updated = 0.0
        self._planned = ""
        if meter.runs + sum(len(group.slots) for group in groups) == meter.total:
            budgets = (len(group.slots) * group.budget for group in groups)
            self._planned = f"/{meter.evaluations + sum(budgets):,}"

    def hear(self, task: Task, running: Mapping[Task, Watched]) -> None:
        """One of the `running` tasks has sent a note."""
        now, watched, group = time.monotonic(), running[task], task.group
        self._progress[id(group.plan)].offer(group.plan.design, group.problem, watched.note.best)
        if not self._is_shown and watched.heard - watched.began > _LONG_TASK_SECONDS:
            self._is_shown = True
            for plan, job in self._jobs.items():
                self._progress[plan].add_stored(job.inventory, job.plan.design, job.plan.seeds)
        if self._is_shown and now - self._updated > _SECONDS_BETWEEN_UPDATES:
            self._updated = now
            self._show(group, running)

    def add(self, task: Task, receipt: Receipt, running: Mapping[Task, Watched]) -> None:
        """Its rows are stored."""
        self._meter.replayed += receipt.replayed
        self._progress[id(task.group.plan)].evaluations += receipt.evaluations
        share = self._effort.share_after(task, receipt.seconds, receipt.replayed)
        self._meter.advance(receipt.runs, receipt.evaluations, share)
        if self._is_shown:
            self._show(task.group, running)

    def _show(self, latest: Group, running: Mapping[Task, Watched]) -> None:
        notes = {task: watched.note for task, watched in running.items()}
        for plan, progress in self._progress.items():
            inside = sum(
                one.evaluations for task, one in notes.items() if id(task.group.plan) == plan
            )
            told = {"evaluations": progress.evaluations + inside, "best": dict(progress.best)}
            self._jobs[plan].lock.progress.update(told)
        inside = sum(note.evaluations for note in notes.values())
        text = f"{self._meter.evaluations + inside:,}{self._planned} evaluations"
        design = latest.plan.design
        title = title_of(design.problems[latest.problem], design)
        if best := self._progress[id(latest.plan)].best.get(title):
            several = len(self._jobs) > 1 or len(design.problems) > 1
            text += f", best {best_text(best)}" + f" on {printable(title)}" * several
        new = inside - sum(note.replayed for note in notes.values())
        self._meter.look_inside(text, new, self._effort.share_with(notes))
