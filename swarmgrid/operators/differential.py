"""The operators that all differential evolutions share (Storn & Price 1997)."""

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.compiling.loops import compiled
from swarmgrid.search import Batch, PerRun
from swarmgrid.search.cells import by_cell, per_cell
from swarmgrid.search.placing import LOWER, UPPER, clipped
from swarmgrid.search.streams import Streams, comes_up, integer_below


def distinct_others(random: Streams, pop: int, pools: Index) -> Index:
    """For each member, one number below each of `pools`; all differ, also from its own.

    `pools` is (picks, 1, 1 or runs) and never falls; the result is (picks, pop, runs).
    """
    draws = random.words(len(pools), pop)
    others = np.empty(draws.shape, np.int64)
    _pick(draws, pools, others)
    return others


def binomial_trials(runs: Batch, parents: Array, mutants: Array, cr: PerRun) -> Array:
    """Cross `mutants`, in place, with their parents, and bring them back into the box.

    `cr` may also differ from member to member.
    """
    dim, pop, _ = parents.shape
    draws, forced = runs.random.half_words(dim, pop), runs.random.words(pop)
    _cross(parents, mutants, cr, draws, forced.ravel(), runs.limits)
    return mutants


@compiled
def _pick(draws: Index, pools: Index, others: Index) -> None:
    picks, pop, runs = draws.shape
    flat, flat_draws = by_cell(others), by_cell(draws)
    for k in range(picks):
        pool = per_cell(pools[k], others)
        for n in range(pop * runs):
            flat[k, n] = integer_below(int(pool[n]) - 1 - k, flat_draws[k, n])
    # Each was drawn among those still free, so it steps over every one that was taken before it.
    for earlier in range(picks - 2, -1, -1):
        for k in range(earlier + 1, picks):
            for n in range(pop * runs):
                flat[k, n] += flat[k, n] >= flat[earlier, n]
    for k in range(picks):
        for member in range(pop):
            for run in range(runs):
                others[k, member, run] += others[k, member, run] >= member


@compiled
def _cross(
    parents: Array, mutants: Array, cr: PerRun, draws: Index, forced: Index, box: Array
) -> None:
    """u_j = v_j with chance CR, and always for one j; otherwise u_j = x_j.

    A coordinate outside the box goes halfway from the parent's to the bound.
    """
    x, v, luck, rate = by_cell(parents), by_cell(mutants), by_cell(draws), per_cell(cr, parents)
    for j in range(len(x)):
        lower, upper = box[LOWER, j], box[UPPER, j]
        for i in range(x.shape[1]):
            inherits = comes_up(1 - rate[i], luck[j, i]) & (integer_below(len(x), forced[i]) != j)
            u = x[j, i] if inherits else v[j, i]
            bound = clipped(u, lower, upper)
            v[j, i] = u if u == bound else (x[j, i] + bound) / 2
