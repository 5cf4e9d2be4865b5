"""Designs and runs with chosen outcomes, so that the right verdict is known."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import stats

from swarmgrid.design import Design, ProblemInfo, Variant
from swarmgrid.papers import PAPERS, compare
from swarmgrid.problems import get_problem
from swarmgrid.report.sections.published import published_findings
from swarmgrid.report.subject import Subject


def variant(algorithm, **changed):
    label = f"{algorithm}({changed})" if changed else algorithm
    return Variant(label, algorithm, changed, tuple(changed))


def design(paper, variants, names, budget, goal=None, **options):
    problems = tuple(
        ProblemInfo(
            p.name,
            p.dim,
            p.kind,
            best_known=p.best_known,
            optimum=p.best_known,
            goal=goal or PAPERS[paper].goals.get(p.name, p.goal),
        )
        for p in map(get_problem, names)
    )
    return Design("test", tuple(variants), problems, 30, budget, paper=paper, **options)


def runs(design, best_f=np.nan, to_goal=np.nan, feasible=True, status="ok"):
    """The same outcomes for every variant and problem."""
    outcomes = {"best_f": best_f, "evaluations_to_goal": to_goal, "feasible": feasible}
    cell = pd.DataFrame(outcomes).assign(status=status)
    cell = cell.astype({"evaluations_to_goal": "Int64", "feasible": "boolean"})
    return pd.concat(
        cell.assign(variant=variant.label, problem=problem.name, dim=problem.dim)
        for variant in design.variants
        for problem in design.problems
    )


def spread(mean, sd, n=30):
    """Values with exactly this mean and SD."""
    steps = np.arange(n) - (n - 1) / 2
    return mean + sd * steps / steps.std(ddof=1)


def skewed(mean, sigma, n):
    """Whole counts with about this mean, at the quantiles of a lognormal distribution."""
    shape = np.exp(sigma * stats.norm.ppf((np.arange(n) + 0.5) / n))
    return np.ceil(mean * shape / shape.mean())


def findings(design, tables):
    return published_findings(Subject(SimpleNamespace(design=design, alpha=0.05), None, tables))


def tables(design, runs):
    return compare(design, runs, anova=pd.DataFrame(), anom=pd.DataFrame())


def published(design, **outcomes):
    """The "published" table, indexed by metric."""
    return tables(design, runs(design, **outcomes))["published"].set_index("metric")
