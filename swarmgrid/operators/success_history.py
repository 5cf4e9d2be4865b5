"""The memory from which SHADE draws F and CR (Tanabe & Fukunaga 2013, 2014)."""

import numpy as np

from swarmgrid.arrays import Array, Index, Mask
from swarmgrid.compiling.loops import compiled, lean
from swarmgrid.search import Batch
from swarmgrid.search.streams import integer_below, uniform_of

_SPREAD = 0.1
_TERMINAL = -1.0  # the mean CR of a generation whose successes all had CR = 0


class SuccessHistory:
    """Per run, a ring of slots with the mean F and CR of a generation's successful trials."""

    # Whether a slot moves halfway to the new means. Otherwise it takes them, but for a terminal CR.
    averaging = False

    def __init__(self, runs: Batch, slots: int, f: float = 0.5, cr: float = 0.5) -> None:
        self._random = runs.random
        self.f = np.full((slots, runs.size), f)
        self.cr = np.full((slots, runs.size), cr)  # a negative slot gives CR = 0
        self._next = np.zeros(runs.size, np.int64)

    def draw(self, count: int) -> tuple[Array, Array]:
        """F and CR for `count` trials, each from a random slot."""
        draws, normal = self._random.words(2, count), self._random.normal(count)
        f, cr, angle = np.empty((3, *normal.shape))
        _look_up(self.f, self.cr, np.arctan(self.f / _SPREAD), draws, f, cr, angle)
        _scatter(f, cr, np.tan(angle), normal)
        return f, cr

    def learn(self, f: Array, cr: Array, improved: Mask, gain: Array) -> None:
        """Renew the next slot of each run that `improved`, from means that are weighted by gain."""
        means = np.empty((2, len(self._next)))
        _lehmer_means(f, cr, improved, gain, means)
        _renew(self.f, self.cr, self._next, means, self.averaging)


@lean
def _look_up(
    slots_f: Array, slots_cr: Array, arcs: Array, draws: Index, f: Array, cr: Array, angle: Array
) -> None:
    """Each trial's slot, and a uniform angle on the part of its Cauchy distribution above 0."""
    for i in range(len(f)):
        for run in range(f.shape[1]):
            slot = np.uintp(integer_below(len(slots_f), draws[0, i, run]))
            f[i, run], cr[i, run] = slots_f[slot, run], slots_cr[slot, run]
            angle[i, run] = (np.pi / 2 + arcs[slot, run]) * uniform_of(draws[1, i, run])


@lean
def _scatter(f: Array, cr: Array, tangent: Array, normal: Array) -> None:
    """Around their slot's values, F is Cauchy up to 1, and CR is normal within [0, 1]."""
    for i in range(len(f)):
        for run in range(f.shape[1]):
            f[i, run] = min(f[i, run] + _SPREAD / tangent[i, run], 1.0)
            drawn = min(max(cr[i, run] + _SPREAD * normal[i, run], 0.0), 1.0)
            cr[i, run] = 0.0 if cr[i, run] < 0 else drawn


@lean
def _renew(f: Array, cr: Array, next_slot: Index, means: Array, averaging: bool) -> None:
    for run, slot in enumerate(next_slot):
        if not means[0, run]:
            continue
        if averaging:
            f[slot, run] = (f[slot, run] + means[0, run]) / 2
            cr[slot, run] = (cr[slot, run] + means[1, run]) / 2
        else:
            f[slot, run] = means[0, run]
            cr[slot, run] = cr[slot, run] if cr[slot, run] < 0 else means[1, run]
        next_slot[run] = (slot + 1) % len(f)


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
