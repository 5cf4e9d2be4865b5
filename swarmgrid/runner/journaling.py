"""What a folder's journal means for a plan."""

import numpy as np

from swarmgrid.campaign.plan import Plan
from swarmgrid.store.inventory import Inventory
from swarmgrid.store.journal import Journal, Run


def journaled_slots(journal: Journal, plan: Plan) -> dict[Run, int]:
    """The plan's runs that the journal knows. It may also hold those of other plans."""
    if not journal.runs:
        return {}
    cells = {cell: number for number, cell in enumerate(getattr(plan, "journal_cells", plan.cells))}
    seeds = {seed: number for number, seed in enumerate(plan.seeds.tolist())}
    return {
        (cell, seed): cells[cell] * len(seeds) + seeds[seed]
        for cell, seed in journal.runs
        if cell in cells and seed in seeds
    }


def tidy_journal(journal: Journal, inventory: Inventory, plan: Plan) -> None:
    """Drop the runs that are stored. Those that failed stay, for their next try."""
    if slots := journaled_slots(journal, plan):
        selection = inventory.select(plan.seeds)
        stored = np.isin(list(slots.values()), selection.slots[selection.ok])
        journal.forget(run for run, is_stored in zip(slots, stored, strict=True) if is_stored)
    journal.tidy()
