"""What an invocation says before and after its runs."""

import operator
import textwrap
from collections.abc import Iterator, Sequence

from swarmgrid.errors import listed
from swarmgrid.runner.display import counted
from swarmgrid.runner.failures import Failures
from swarmgrid.runner.job import Job
from swarmgrid.runner.journaling import journaled_evaluations
from swarmgrid.runner.users_code import changed_data, doubts
from swarmgrid.search.outcome import BEST_SO_FAR
from swarmgrid.store.inventory import SET_ASIDE

_MOST_WAYS = 3
_MOST_STUCK = 10


def opening(job: Job) -> Iterator[str]:
    design = job.plan.design
    sizes = {
        "variant": len(design.variants),
        "problem": len(design.problems),
        "seed": design.seed_count,
    }
    product = " x ".join(counted(size, noun) for noun, size in sizes.items())
    yield (
        f"{design.name}: {product} = {counted(design.run_count, 'run')} "
        f"of {'up to ' * design.stop_at_goal}{design.budget_text}"
    )
    yield from standing(job)


def standing(job: Job, at_most: bool = False) -> Iterator[str]:
    """What has changed, and what is left to do."""
    if job.edited:
        effect = "its runs are made again" if job.left else "those runs are stored already"
        yield f"The code of {listed(job.edited)} has changed, so {effect}."
        for own in job.users_code if job.left else ():
            yield from changed_data(own, job.earlier_data.get(own.title, {}))
    if damaged := job.inventory.damaged:
        yield (
            f"{counted(len(damaged), 'damaged part')} will be set aside in "
            f"{job.folder.path_of(SET_ASIDE)}, and what was there is computed again."
        )
    retried = f" ({job.failed_before:,} failed last time)" if job.failed_before else ""
    stored, left = job.planned - job.left, f"{'at most ' * at_most}{job.left:,}"
    yield f"{stored:,} already done in {job.folder.path_of()}, {left} to run{retried}"
    if saved := journaled_evaluations(job.journal, job.plan, job.wanted):
        yield f"The journal holds {counted(saved, 'evaluation')} of those runs, to be used again."


def warnings(job: Job) -> Iterator[str]:
    """What looks wrong with the problems and algorithms as they are written."""
    for own in job.own_problems:
        yield from own.problem.cautions
    for code in job.users_code:
        yield from doubts(code)


def plan_details(job: Job) -> Iterator[str]:
    design = job.plan.design
    budgets = [design.budget_of(problem) for problem in design.problems]
    differ = len(design.budgets) > 1
    lists = {
        "variants": [variant.label for variant in design.variants],
        "problems": [
            f"{problem.name} (dim {problem.dim}{f', budget {budget:,}' * differ})"
            for problem, budget in zip(design.problems, budgets, strict=True)
        ],
        "studies": [f"{' x '.join(study.factors)} of {study.name}" for study in design.studies],
    }
    for title, names in lists.items():
        if names:
            # Lines break between names only.
            unbroken = listed([name.replace(" ", "\0") for name in names])
            text = textwrap.fill(
                f"{title}: {unbroken}", 98, subsequent_indent="    ", break_on_hyphens=False
            )
            yield "  " + text.replace("\0", " ")
    left = job.wanted.reshape(len(budgets), -1).sum(axis=1).tolist()
    yield f"  at most {sum(map(operator.mul, left, budgets)):,} evaluations to go"


def failure_summary(
    failures: Failures, sequel: str = "the same command tries them again"
) -> Iterator[str]:
    """One traceback, and a line for each of the commonest ways in which runs failed."""
    if shown := next((one for one in failures.examples.values() if one.traceback), None):
        where = f"{shown.variant} on {shown.problem}, seed {shown.seed}"
        yield f"{where}, failed:\n{(shown.traceback or '').rstrip()}"
    for way, count in failures.counts.most_common(_MOST_WAYS):
        one = failures.examples[way]
        error, between, best = one.message.partition(BEST_SO_FAR)
        message = textwrap.shorten(error, 300) + between + best
        yield f"{counted(count, 'run')} failed, such as {one.variant} on {one.problem}: {message}"
    if failures.counts:
        yield (
            f"{counted(failures.counts.total(), 'failed run')} in all: their rows have status "
            f"'failed', and {sequel}."
        )


def stuck_summary(sentences: Sequence[str]) -> Iterator[str]:
    """`sentences` has one on each run that is stuck."""
    yield from (f"{sentence}." for sentence in sentences[:_MOST_STUCK])
    if sentences:
        yield (
            f"{counted(len(sentences), 'stuck run')} in all. Give the problem a timeout=, and such "
            "a point counts as NaN."
        )
