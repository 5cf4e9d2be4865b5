"""A campaign spelled out: its distinct variants and problems, and an id for each cell."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from swarmgrid.arrays import Index
from swarmgrid.campaign import identity
from swarmgrid.campaign.campaign import Campaign
from swarmgrid.campaign.fingerprint import fingerprint
from swarmgrid.design import Design, ProblemInfo, Study, Variant
from swarmgrid.errors import InputError, unknown
from swarmgrid.problems import Problem
from swarmgrid.search import Rules, Solver
from swarmgrid.search.parameters import as_level
from swarmgrid.solvers.registry import is_built_in


@dataclass(frozen=True)
class Plan:
    """A run's slot is (problem * variants + variant) * seeds + seed, all counted from 0."""

    design: Design
    solvers: tuple[Solver, ...]
    problems: tuple[Problem, ...]
    rules: tuple[Rules, ...]  # per problem
    cells: tuple[str, ...]
    seeds: Index
    code: dict[str, str]  # a hash per algorithm and problem, to tell users what they changed

    @classmethod
    def of(cls, campaign: Campaign) -> Self:
        code: dict[str, str] = {}
        variants, studies = _variants(campaign, code)
        problems = _problems(campaign, code)
        design = Design(
            name=campaign.name,
            variants=tuple(variant for _, variant in variants.values()),
            problems=tuple(_problem_info(problem, campaign) for problem in problems.values()),
            seed_count=len(campaign.seed_list),
            budget=campaign.budget,
            studies=studies,
            stop_at_goal=campaign.stop_at_goal,
            equality_tolerance=campaign.equality_tolerance,
            inequality_tolerance=campaign.inequality_tolerance,
            paper=campaign.paper,
            tables=tuple(campaign.tables),
            resolution=campaign.resolution,
        )
        if campaign.control is not None:
            if (control := design.label_of(str(campaign.control))) is None:
                raise unknown("control", campaign.control, design.labels)
            design = replace(design, control=control)
        return cls(
            design=design,
            solvers=tuple(solver for solver, _ in variants.values()),
            problems=tuple(problems.values()),
            rules=tuple(map(campaign.rules, problems.values())),
            cells=tuple(identity.cell_id(posed, one) for posed in problems for one in variants),
            seeds=np.array(campaign.seed_list, np.int64),
            code=code,
        )

    def with_seeds(self, seeds: Index) -> Self:
        return replace(self, seeds=seeds, design=replace(self.design, seed_count=len(seeds)))


def _variants(
    campaign: Campaign, code: dict[str, str]
) -> tuple[dict[str, tuple[Solver, Variant]], tuple[Study, ...]]:
    """The distinct variants by hash, and the studies that they form."""
    variants: dict[str, tuple[Solver, Variant]] = {}
    studies: dict[tuple[tuple[str, ...], tuple[str, ...]], Study] = {}
    labels: Counter[object] = Counter()
    for variation in campaign.variations:
        base = variation.base
        base_code = fingerprint(identity.algorithm_of(base))
        if base_code not in code.values():
            code[_numbered(f"algorithm {base.name}", labels, "code")] = base_code
        for block in variation.blocks:
            members = {}
            for solver in block.solvers:
                key = identity.variant_hash(solver, base_code)
                if key not in variants:
                    variants[key] = solver, _variant(solver, _numbered(solver.label, labels))
                members[key] = variants[key][1]
            factors = tuple(
                name
                for name in block.factors
                if len({v.params[name] for v in members.values()}) > 1
            )
            cells = tuple(variant.label for variant in members.values())
            if factors and (factors, cells) not in studies:
                studies[factors, cells] = Study(
                    _numbered(base.label, labels, factors), factors, cells
                )
    return variants, tuple(studies.values())


def _numbered(label: str, taken: Counter[object], scope: object = None) -> str:
    """`label`, with a number if it has been given out before."""
    taken[scope, label] += 1
    return label if taken[scope, label] == 1 else f"{label} #{taken[scope, label]}"


def _variant(solver: Solver, label: str) -> Variant:
    return Variant(
        label=label,
        algorithm=solver.name,
        params={name: as_level(value) for name, value in solver.parameters().items()},
        changed=tuple(solver.changed()),
        built_in=is_built_in(solver),
        reconstruction=solver.reconstruction,
    )


def _problems(campaign: Campaign, code: dict[str, str]) -> dict[str, Problem]:
    """The distinct problems, by the hash of how they are posed."""
    problems: dict[str, Problem] = {}
    posed_as: dict[tuple[str, int], str] = {}
    for problem in campaign.problem_list:
        problem_code = identity.problem_hash(problem)
        posed = identity.posed_hash(problem, problem_code, campaign.rules(problem))
        if posed_as.setdefault((problem.name, problem.dim), posed) != posed:
            raise InputError(
                f"two different problems are named {problem.name!r}; give each its own name",
                problem.name,
            )
        problems.setdefault(posed, problem)
        code[f"problem {problem.name} (dim {problem.dim})"] = problem_code
    return problems


def _problem_info(problem: Problem, campaign: Campaign) -> ProblemInfo:
    return ProblemInfo(
        name=problem.name,
        dim=problem.dim,
        kind=problem.kind,
        maximize=problem.maximize,
        best_known=problem.best_known,
        optimum=problem.optimum_at(campaign.equality_tolerance),
        goal=campaign.rules(problem).goal,
        shifted_from=problem.shifted_from,
        built_in=problem.built_in,
    )
