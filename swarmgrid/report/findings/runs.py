"""What became of the runs: how many there are, which count as equal, and which went wrong."""

from collections.abc import Iterator

import numpy as np

from swarmgrid.analysis.frames import numbers
from swarmgrid.report.sections.results import dropped_points
from swarmgrid.report.subject import DAGGER, Subject
from swarmgrid.report.text import listing, percent, plural


def coverage(subject: Subject) -> Iterator[str]:
    done, planned = len(subject.analysis.runs), subject.design.run_count
    if subject.at is not None:
        yield (
            f"This is the state at checkpoint {subject.design.budget:,}, the last one within "
            f"{subject.at:,} of the campaign's {subject.manifest.design.budget_text}."
        ) + " Runs with a smaller budget are at their end." * (len(subject.design.budgets) > 1)
    if done < planned and not subject.manifest.sources:
        yield f"Only {done:,} of {planned:,} runs have finished, so these results are provisional."


def resolution(subject: Subject) -> Iterator[str]:
    if not subject.resolution_note:
        return
    ranks = subject.named(subject.analysis.summary).groupby("problem_name", sort=False)["rank"]
    level = (ranks.nunique() == 1) & (ranks.size() > 1)
    where = listing(name for name in subject.merged_problems if level[name])
    effect = f" That leaves all variants level on {where}." if where else ""
    yield f"{subject.resolution_note}{effect} To compare exact values, report with --resolution 0."


def success(subject: Subject) -> Iterator[str]:
    judged = subject.named(subject.analysis.success.dropna(subset="success_rate"))
    if judged.empty:
        return
    totals = judged.groupby("variant_name", sort=False)[["successes", "runs"]].sum()
    rates = totals["successes"] / totals["runs"]
    solved = judged.groupby("problem_name", sort=False)["successes"].sum()
    # Joined results may leave the success of some runs open.
    is_open = bool(subject.manifest.sources) and len(judged) < len(subject.analysis.success)
    known = " whose success is known" * is_open
    if subject.design.run_count == 1:
        yield f"The run {'reached' if solved.any() else 'did not reach'} its goal."
        return
    if not solved.any():
        yield f"No run{known} reached its goal."
        return
    share = percent(solved.sum() / totals["runs"].sum())
    sentence = f"{share} of the runs{known} reached their goal"
    if percent(rates.min()) != percent(rates.max()):
        control = subject.variant_names.get(subject.design.control or "", "")
        own = f", and {percent(rates[control])} for {control}" if control in rates.index else ""
        sentence += f" ({percent(rates.min())} to {percent(rates.max())} per variant{own})"
    never = listing(solved.index[solved == 0])
    yield f"{sentence}; none did on {never}." if never else f"{sentence}."


def faults(subject: Subject) -> Iterator[str]:
    summary = subject.named(subject.analysis.summary)
    if failed := int(summary["failed"].sum()):
        who = listing(summary.loc[summary["failed"] > 0, "variant_name"].unique(), 3)
        yield (
            f"{plural(failed, 'run')} failed ({who}); failed runs rank last, count as misses and "
            "are left out of means."
        )
    infeasible = summary["runs"] - summary["feasible"]
    if infeasible.any():
        where = listing(summary.loc[infeasible > 0, "problem_name"].unique())
        yield (
            f"{plural(int(infeasible.sum()), 'run')} found no feasible point ({where}); "
            "such runs rank after the feasible ones and are left out of means."
        )
    yield from _dropped_points(subject)
    if infinite := int(np.isinf(numbers(subject.analysis.scores, "best_f")).sum()):
        yield f"{plural(infinite, 'run')} ended with an infinite value, which ANOVA leaves out."
    rebuilt = [subject.variant_names[v.label] for v in subject.design.variants if v.reconstruction]
    if rebuilt:
        yield f"{DAGGER} marks a reconstruction from incomplete descriptions: {listing(rebuilt)}."


def _dropped_points(subject: Subject) -> Iterator[str]:
    cells = subject.named(dropped_points(subject))
    for column, event in (("timeouts", "timed out"), ("skipped", "raised an exception")):
        if total := int(cells[column].sum()):
            names = cells.loc[cells[column] > 0, "problem_name"].unique()
            evaluated = int(cells.loc[cells["problem_name"].isin(names), "evaluations"].sum())
            fate = "counted as NaN" if column == "timeouts" else "skipped"
            yield (
                f"{total:,} of {plural(evaluated, 'point')} on {listing(names)} {event} and "
                f"{'was' if total == 1 else 'were'} {fate}."
            )
