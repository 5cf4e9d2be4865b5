"""Count the report's false claims: deal one algorithm's real runs out to made-up variants.

The variants are then alike, so every claim of a difference is false. With --effect, each run of
the first variant is the best of four real runs, so that a claim is true and silence is a miss.
"""

import argparse
import re
import sys
import tempfile
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import swarmgrid
from swarmgrid.analysis import analyse, rank_runs
from swarmgrid.design import Design, Study, Variant
from swarmgrid.report.findings import findings
from swarmgrid.report.subject import Subject
from swarmgrid.store import Manifest

ALPHA = 0.05
SEEDS = 10
BEST_OF = 4
CLAIMS = {
    "a factor matters": r" matters on ",
    "a setting is ruled out": r"Recommended",
    "factors interact": r"factors interact",
    "a lead across problems": r"Across problems, .* is significantly",
    "a win on one problem": r"Problem by problem, ",
    "a bias": r"once the optimum is moved",
}
SHAPES = ("sweep", "grid", "rivals", "audit")


def real_runs(stop_at_goal: bool, seeds: int, budget: int) -> tuple[Design, pd.DataFrame]:
    """DE on g01 to g13: some runs tie at the optimum, and some stay infeasible."""
    problems = [f"g{number:02}" for number in range(1, 14)]
    campaign = swarmgrid.Campaign("pool", "de", problems, seeds, budget, stop_at_goal)
    with tempfile.TemporaryDirectory() as folder:
        results = swarmgrid.run(campaign, folder, "inline", quiet=True, report=False)
        return results.design, results.read_runs(without=("best_x", "cell"))


def made_up(shape: str, pool: Design) -> Design:
    """A sweep of 4 levels, a 2 x 3 grid, 2 rivals, or a control and 2 rivals with a shift."""
    design = replace(pool, seed_count=SEEDS)
    if levels := {"sweep": {"a": range(4)}, "grid": {"a": range(2), "b": range(3)}}.get(shape):
        cells = [dict(zip(levels, cell, strict=True)) for cell in product(*levels.values())]
        variants = tuple(Variant(f"v{index}", "de", cell) for index, cell in enumerate(cells))
        study = Study("de", tuple(levels), tuple(variant.label for variant in variants))
        return replace(design, variants=variants, studies=(study,))
    rivals = tuple(Variant(f"v{index}", "de") for index in range(3))
    if shape == "rivals":
        return replace(design, variants=rivals[:2])
    shifts = [replace(p, name=f"{p.name}+shift", shifted_from=p.name) for p in pool.problems]
    return replace(design, variants=rivals, control="v0", problems=(*pool.problems, *shifts))


def dealt(
    design: Design, pool: pd.DataFrame, effect: bool, rng: np.random.Generator
) -> pd.DataFrame:
    """No real run is used twice. `pool` has each run's `rank` on its problem."""
    decks = {name: rng.permutation(rows) for name, rows in pool.groupby("problem").indices.items()}
    ranks, rows, labels = pool["rank"].to_numpy(), [], []
    for problem, variant in product(design.problems, design.labels):
        favoured = effect and variant == "v0" and problem.shifted_from is None
        count = SEEDS * (BEST_OF if favoured else 1)
        hand, decks[problem.function] = np.split(decks[problem.function], [count])
        rows += [min(draws, key=ranks.__getitem__) for draws in hand.reshape(SEEDS, -1)]
        labels += [(problem.name, variant)] * SEEDS
    problems, variants = zip(*labels, strict=True)
    return pool.iloc[rows].assign(problem=problems, variant=variants)


def claim_counts(
    shape: str, pool: tuple[Design, pd.DataFrame], deals: int, effect: bool
) -> dict[str, int]:
    """In how many of the deals the findings make each kind of claim."""
    design, rng = made_up(shape, pool[0]), np.random.default_rng(SHAPES.index(shape))
    runs = pool[1].assign(rank=rank_runs(pool[1], stop_at_goal=design.stop_at_goal))
    counts = dict.fromkeys(CLAIMS, 0)
    for _ in range(deals):
        analysis = analyse(design, dealt(design, runs, effect, rng), ALPHA)
        text = "\n".join(findings(Subject(analysis, Manifest(design))))
        for claim, pattern in CLAIMS.items():
            counts[claim] += bool(re.search(pattern, text))
    return counts


def too_many(claims: int, deals: int) -> bool:
    """Whether false claims are significantly more frequent than ALPHA."""
    return bool(stats.binomtest(claims, deals, ALPHA, alternative="greater").pvalue < 0.05)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=SHAPES)
    parser.add_argument("--deals", type=int, default=200, help="per shape and protocol (200)")
    parser.add_argument("--effect", action="store_true", help="measure the power instead")
    options = parser.parse_args()
    excess = False
    print(f"| Of {options.deals} deals | `stop_at_goal` | {' | '.join(CLAIMS)} |")
    print("|---|---|" + "---:|" * len(CLAIMS))
    for stop_at_goal in (False, True):
        pool = real_runs(stop_at_goal, seeds=150, budget=20_000)
        for shape in options.shapes:
            counts = claim_counts(shape, pool, options.deals, options.effect).values()
            print(f"| {shape} | {stop_at_goal} | {' | '.join(map(str, counts))} |", flush=True)
            excess |= any(too_many(count, options.deals) for count in counts)
    return int(excess and not options.effect)


if __name__ == "__main__":
    sys.exit(main())
