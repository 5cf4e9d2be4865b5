"""The stored runs of a tuning, which does not know beforehand what cells it will ask for."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from swarmgrid.arrays import Array, Index
from swarmgrid.store.folder import Folder
from swarmgrid.store.inventory import Inventory, Selection

_RESULT = ("best_f", "violation", "evaluations_to_goal")


class OpenInventory(Inventory):
    """Keeps the rows of every cell. `select` is about those that `planned` lists just then."""

    def __init__(self, folder: Folder, cells: Sequence[str]) -> None:
        self.planned = cells
        self._results = [np.empty((0, len(_RESULT)))]
        super().__init__(folder, cells)

    @property
    def row_count(self) -> int:
        return sum(map(len, self._results))

    @property
    def parts_with_failures(self) -> list[str]:
        return [part.name for part in self._parts if not part.ok.all()]

    def parts_of(self, rows: Index) -> list[str]:
        """The name of each row's part."""
        ends = np.cumsum([len(part.rows) for part in self._parts])
        return [self._parts[number].name for number in ends.searchsorted(rows, "right")]

    def select(self, seeds: Index) -> Selection:
        stored = super().select(seeds)
        place = np.full(len(self._cells) + 1, -1)  # the last is for cells without rows
        place[[self._cells.get(cell, -1) for cell in self.planned]] = range(len(self.planned))
        cell, seed = np.divmod(stored.slots, len(seeds))
        slots = place[cell] * len(seeds) + seed
        kept = np.argsort(slots)[(slots < 0).sum() :]
        return Selection(slots[kept], stored.ok[kept], stored.rows[kept])

    def results(self, selection: Selection) -> Array:
        """A row per run: best_f, violation and evaluations_to_goal, and 1 if it failed."""
        self._results = [np.concatenate(self._results)]
        return np.column_stack([self._results[0][selection.rows], ~selection.ok])

    def _add(self, name: str, table: pa.Table | None) -> None:
        if table is not None:
            for cell in table["cell"].unique().to_pylist():
                self._cells.setdefault(cell, len(self._cells))
            self._results.append(np.array([table[key].to_numpy() for key in _RESULT], float).T)
        super()._add(name, table)
