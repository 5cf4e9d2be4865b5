"""The memory from which SHADE draws F and CR (Tanabe & Fukunaga 2013, 2014)."""

import numpy as np

from swarmgrid.arrays import Array, Mask
from swarmgrid.compiling.loops import compiled
from swarmgrid.search import Batch, gather

_SPREAD = 0.1
_TERMINAL = -1.0  # the mean CR of a generation whose successes all had CR = 0


class SuccessHistory:
    """Per run, a ring of slots with the mean F and CR of a generation's successful trials."""

    def __init__(self, runs: Batch, slots: int, f: float = 0.5, cr: float = 0.5) -> None:
        self._random = runs.random
        self.f = np.full((slots, runs.size), f)
        self.cr = np.full((slots, runs.size), cr)  # a negative slot gives CR = 0
        self._next = np.zeros(runs.size, np.int64)

    def draw(self, count: int) -> tuple[Array, Array]:
        """F and CR for `count` trials, each from a random slot."""
        slot = self._random.integers(len(self.f), count)
        # Inverting the positive part of the Cauchy distribution saves redrawing while F <= 0.
        arcs = np.pi / 2 + np.arctan(self.f / _SPREAD)
        slots = np.array([self.f, arcs, np.where(self.cr < 0, -np.inf, self.cr)])
        mean_f, arc, mean_cr = gather(slots, slot)
        f = mean_f + _SPREAD / np.tan(arc * self._random.uniform(count))
        cr = mean_cr + _SPREAD * self._random.normal(count)
        return np.minimum(f, 1.0), np.minimum(np.maximum(cr, 0.0), 1.0)

    def learn(self, f: Array, cr: Array, improved: Mask, gain: Array) -> None:
        """Renew the next slot of each run that `improved`, from means that are weighted by gain."""
        means = np.empty((2, len(self._next)))
        _lehmer_means(f, cr, improved, gain, means)
        run = np.flatnonzero(means[0])
        slot = self._next[run], run
        self.f[slot], self.cr[slot] = self.renewed(self.f[slot], self.cr[slot], *means[:, run])
        self._next[run] = (slot[0] + 1) % len(self.f)

    def renewed(self, f: Array, cr: Array, mean_f: Array, mean_cr: Array) -> tuple[Array, Array]:
        """A slot takes the new means, but a terminal CR stays for good."""
        return mean_f, np.where(cr < 0, cr, mean_cr)


@compiled
def _lehmer_means(f: Array, cr: Array, improved: Mask, gain: Array, means: Array) -> None:
    """sum(w * v ** 2) / sum(w * v) of F and of CR. That of F is 0 for a run without a success."""
    trials, runs = f.shape
    weight, largest, sums = np.empty(f.shape), np.zeros(runs), np.zeros((4, runs))
    for i in range(trials):
        for run in range(runs):
            # A handler may prefer a point that gains nothing, and leaving a NaN gains infinitely.
            weight[i, run] = min(max(gain[i, run], 1e-300), 1e300) * improved[i, run]
            largest[run] = max(largest[run], weight[i, run])
    for i in range(trials):
        for run in range(runs):
            w = weight[i, run] / largest[run]
            sums[0, run] += w * f[i, run] * f[i, run]
            sums[1, run] += w * f[i, run]
            sums[2, run] += w * cr[i, run] * cr[i, run]
            sums[3, run] += w * cr[i, run]
    for run in range(runs):
        means[0, run] = sums[0, run] / sums[1, run] if largest[run] else 0.0
        means[1, run] = sums[2, run] / sums[3, run] if sums[3, run] else _TERMINAL
