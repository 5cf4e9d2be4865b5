"""What a folder's journal means for a plan."""

import numpy as np

from swarmgrid.arrays import Mask
from swarmgrid.campaign.plan import Plan
from swarmgrid.campaign.planner import Cost
from swarmgrid.search.attendant import SLOW_SECONDS
from swarmgrid.store.inventory import Inventory
from swarmgrid.store.journal import Journal, Run


def journaled_slots(journal: Journal, plan: Plan) -> dict[Run, int]:
    """The plan's runs that the journal knows. It may also hold those of other plans."""
    if not journal.runs:
        return {}
    cells = {cell: number for number, cell in enumerate(plan.journal_cells)}
    seeds = {seed: number for number, seed in enumerate(plan.seeds.tolist())}
    return {
        (cell, seed): cells[cell] * len(seeds) + seeds[seed]
        for cell, seed in journal.runs
        if cell in cells and seed in seeds
    }


def journaled_evaluations(journal: Journal, plan: Plan, wanted: Mask) -> int:
    """Those of the `wanted` runs."""
    runs = [run for run, slot in journaled_slots(journal, plan).items() if wanted[slot]]
    return sum(len(answer["x"][0]) for run in runs for answer in journal.answers(run))


def journaled_costs(journal: Journal, plan: Plan) -> dict[int, Cost]:
    """By the number of each problem that it knows."""
    costs = {}
    for run, slot in journaled_slots(journal, plan).items():
        if (number := slot // (len(plan.seeds) * len(plan.solvers))) not in costs:
            answers = journal.answers(run)
            seconds = [answer["seconds"] for answer in answers]
            each = sum(seconds) / sum(len(answer["x"][0]) for answer in answers)
            costs[number] = Cost(max(each, SLOW_SECONDS), max(seconds))
    return costs


def tidy_journal(journal: Journal, inventory: Inventory, plan: Plan) -> None:
    """Drop the runs that are stored. Those that failed stay, for their next try."""
    if slots := journaled_slots(journal, plan):
        selection = inventory.select(plan.seeds)
        stored = np.isin(list(slots.values()), selection.slots[selection.ok])
        journal.forget(run for run, is_stored in zip(slots, stored, strict=True) if is_stored)
    journal.tidy()
