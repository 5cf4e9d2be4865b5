"""Saying where the sources' runs were not made under the same conditions."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import pandas as pd

from swarmgrid.design import Design
from swarmgrid.errors import listed
from swarmgrid.store.joining.sources import FileSource, FolderSource, ProblemKey, keys_of, title_of

_CELL = ["variant", "problem", "dim"]
# A population often stops short of the budget, or passes it, by part of a generation.
_BUDGET_SLACK = 0.01
_SETTINGS: dict[str, Callable[[Design], object]] = {
    "equality tolerances": lambda design: design.equality_tolerance,
    "inequality tolerances": lambda design: design.inequality_tolerance,
    "controls, of which the first holds": lambda design: design.control,
    "resolutions, of which the first holds": lambda design: design.resolution,
}


def differences(
    folders: Sequence[FolderSource], files: Sequence[FileSource], runs: pd.DataFrame
) -> Iterator[str]:
    """`runs` are the joined ones."""
    yield from _budgets(runs)
    yield from _settings(folders)
    yield from _stopping(folders, files)
    yield from _goals(runs)
    yield from _seeds(runs)
    yield from _gaps(runs)
    for folder in folders:
        stored, planned = folder.results.read_runs(["run_id"]), folder.results.design.run_count
        if len(stored) < planned:
            yield f"{folder.name} is unfinished, with {len(stored):,} of {planned:,} runs."
    for file in files:
        if allowances(file.runs).isna().any():
            yield (
                f"{file.name} does not give the evaluations of every run, so it is not known "
                "whether the budgets were equal."
            )
    if folders and (untraced := [file.name for file in files if len(file.runs)]):
        yield (
            f"The runs of {listed(untraced, 4)} have final values only. They have no convergence "
            "curve, no runtime distribution and no evaluations to the goal."
        )


def allowances(runs: pd.DataFrame) -> "pd.Series[float]":
    """Each run's budget, or else the evaluations that it used."""
    return runs["budget"].astype(float).fillna(runs["evaluations"].astype(float))


def _budgets(runs: pd.DataFrame) -> Iterator[str]:
    cells = runs.assign(most=allowances(runs)).groupby(_CELL, sort=False)["most"].max().dropna()
    unequal = [
        rows
        for _, rows in cells.reset_index().groupby(["problem", "dim"], sort=False)
        if rows["most"].min() < rows["most"].max() * (1 - _BUDGET_SLACK)
    ]
    if unequal:
        titles = [title_of(keys_of(rows)[0]) for rows in unequal]
        amounts = [f"{most:,.0f} evaluations" for most in unequal[0]["most"]]
        example = _by_value(dict(zip(unequal[0]["variant"], amounts, strict=True)))
        yield (
            f"The budgets differ on {listed(titles, 4)}, which favours the variants with more. "
            f"On {titles[0]}: {example}."
        )


def _settings(folders: Sequence[FolderSource]) -> Iterator[str]:
    for what, setting in _SETTINGS.items():
        given = {folder.name: setting(folder.results.design) for folder in folders}
        values = {name: str(value) for name, value in given.items() if value is not None}
        if len(set(values.values())) > 1:
            yield f"The folders have different {what}: {_by_value(values)}."


def _stopping(folders: Sequence[FolderSource], files: Sequence[FileSource]) -> Iterator[str]:
    stopping = [folder.name for folder in folders if folder.results.design.stop_at_goal]
    stopped = f"The runs of {listed(stopping, 4)} stopped at the goal"
    if stopping and files:
        yield f"{stopped}, but all are ranked by final value, which favours runs that went on."
    elif 0 < len(stopping) < len(folders):
        yield (
            f"{stopped} and the others did not. All are ranked by their evaluations to the goal; "
            "their final values do not compare."
        )


def _goals(runs: pd.DataFrame) -> Iterator[str]:
    goals = runs.groupby(["problem", "dim"], sort=False)["goal"].nunique().reset_index()
    if differing := keys_of(goals[goals["goal"] > 1]):
        yield (
            f"The folders have different goals on {listed([*map(title_of, differing)], 4)}, so "
            "their success rates there do not compare."
        )


def _seeds(runs: pd.DataFrame) -> Iterator[str]:
    sizes = runs.groupby(_CELL, sort=False).size()
    if sizes.nunique() > 1:
        spans = sizes.groupby("variant", sort=False).agg(["min", "max"])
        counts = {
            str(label): f"{least:,} to " * (least < most) + f"{most:,}"
            for label, least, most in spans.itertuples()
        }
        yield f"The numbers of seeds per problem differ: {_by_value(counts)}."
        return
    seeds = runs.dropna(subset="seed").groupby("source", sort=False)["seed"].agg(frozenset)
    if seeds.nunique() > 1:
        yield "The sources used different seeds. No test pairs runs by seed, so that does no harm."


def _gaps(runs: pd.DataFrame) -> Iterator[str]:
    cells = runs.drop_duplicates(_CELL)
    tried: dict[str, set[ProblemKey]] = defaultdict(set)
    for label, key in zip(cells["variant"], keys_of(cells), strict=True):
        tried[label].add(key)
    problems = dict.fromkeys(keys_of(cells))
    lacking = defaultdict(list)
    for label, keys in tried.items():
        if missing := [title_of(key) for key in problems if key not in keys]:
            lacking[listed(missing, 4)].append(label)
    if lacking:
        gaps = [f"{listed(labels, 4)} on {where}" for where, labels in lacking.items()]
        yield (
            f"There are no runs of {'; nor of '.join(gaps[:3])}{'; and so on' * (len(gaps) > 3)}. "
            "Mean ranks use only the problems that every variant has."
        )


def _by_value(values: Mapping[str, str]) -> str:
    """As in "30 for a, b; 25 for c"."""
    names = defaultdict(list)
    for name, value in values.items():
        names[value].append(name)
    parts = [f"{value} for {listed(some, 3)}" for value, some in names.items()]
    return "; ".join(parts[:4]) + "; and so on" * (len(parts) > 4)
