"""Whether a simulation has constraints, which only its runs can tell."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from swarmgrid.store.inventory import Inventory
from swarmgrid.store.manifest import Manifest


def with_found_constraints(manifest: Manifest, inventory: Inventory) -> Manifest:
    """`manifest`, in which a problem is "constrained" if its stored runs have constraint values."""
    design = manifest.design
    if all(one.built_in or one.kind == "constrained" for one in design.problems):
        return manifest
    selection = inventory.select(manifest.seed_values())
    stored = inventory.table(selection)
    g, h = (pc.list_value_length(stored[key]).fill_null(0) for key in ("best_g", "best_h"))
    slots = selection.slots[pc.add(g, h).to_numpy() > 0]
    found = np.unique(slots // (design.seed_count * len(design.variants)))
    problems = tuple(
        replace(one, kind="constrained") if number in found else one
        for number, one in enumerate(design.problems)
    )
    return replace(manifest, design=replace(design, problems=problems))
