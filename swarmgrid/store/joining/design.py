"""The design of joined results. Unlike a campaign's, not every cell of it need have runs."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from swarmgrid.design import Design, ProblemInfo, Study, Variant
from swarmgrid.store.joining.differences import allowances
from swarmgrid.store.joining.sources import FolderSource, Source


def joined_design(
    sources: Sequence[Source],
    variants: Sequence[Variant],
    problems: Sequence[ProblemInfo],
    runs: pd.DataFrame,
) -> Design:
    """Seeds and budgets are the largest that occur. A budget of 0 is one that nobody gave."""
    folders = [source for source in sources if isinstance(source, FolderSource)]
    designs = [folder.results.design for folder in folders]
    most = allowances(runs).fillna(0).groupby([runs["problem"], runs["dim"]]).max().to_dict()
    budget = int(max([*most.values(), *(design.budget for design in designs)]))
    own = {one: int(most.get((one.name, one.dim), 0)) for one in problems}
    controls = (folder.labels.get(folder.results.design.control or "") for folder in folders)
    design = Design(
        name=" + ".join(source.name for source in sources),
        variants=tuple(variants),
        problems=tuple(
            replace(one, budget=own[one] if 0 < own[one] < budget else None) for one in problems
        ),
        seed_count=max(runs.groupby(["variant", "problem", "dim"]).size().tolist(), default=0),
        budget=budget,
        studies=_studies(folders),
        # A file does not tell when its runs reached the goal.
        stop_at_goal=len(folders) == len(sources) and any(one.stop_at_goal for one in designs),
        resolution=next((one.resolution for one in designs if one.resolution is not None), None),
        control=next(filter(None, controls), None),
    )
    if not designs:
        return design
    return replace(
        design,
        equality_tolerance=designs[0].equality_tolerance,
        inequality_tolerance=designs[0].inequality_tolerance,
    )


def _studies(folders: Sequence[FolderSource]) -> tuple[Study, ...]:
    studies: dict[tuple[str, tuple[str, ...]], Study] = {}
    for folder in folders:
        for study in folder.results.design.studies:
            study = replace(study, variants=tuple(folder.labels[one] for one in study.variants))
            if studies.get((study.name, study.factors), study) != study:
                study = replace(study, name=f"{study.name} [{folder.name}]")
            studies[study.name, study.factors] = study
    return tuple(studies.values())
