"""The memory from which SHADE draws F and CR (Tanabe & Fukunaga 2013, 2014)."""

import numpy as np

from swarmgrid.arrays import Array, Mask, total
from swarmgrid.search import Batch, gather

_SPREAD = 0.1


class SuccessHistory:
    """Per run, a ring of slots with the mean F and CR of a generation's successful trials."""

    def __init__(self, runs: Batch, slots: int) -> None:
        self._random = runs.random
        self.f = np.full((slots, runs.size), 0.5)
        self.cr = np.full((slots, runs.size), 0.5)  # NaN in a slot that is frozen at 0
        self._next = np.zeros(runs.size, np.int64)

    def draw(self, count: int) -> tuple[Array, Array]:
        """F and CR for `count` trials, each from a random slot."""
        slot = self._random.integers(len(self.f), count)
        cr = gather(self.cr, slot) + _SPREAD * self._random.normal(count)
        # Inverting the positive part of the Cauchy distribution saves redrawing while F <= 0.
        centre = gather(self.f, slot)
        arc = np.pi / 2 + np.arctan(centre / _SPREAD)
        f = centre + _SPREAD / np.tan(arc * self._random.uniform(count))
        return np.minimum(f, 1.0), np.minimum(np.fmax(cr, 0.0), 1.0)

    def learn(self, f: Array, cr: Array, improved: Mask, gain: Array) -> None:
        """Fill the next slot of each run that `improved` with Lehmer means, weighted by gain."""
        # A handler may prefer a point that gains nothing, and leaving a NaN gains infinitely.
        weight = gain.clip(1e-300, 1e300) * improved
        weight /= weight.max(axis=0)
        run = np.flatnonzero(improved.any(axis=0))
        slot = self._next[run]
        self.f[slot, run] = _lehmer_mean(f, weight)[run]
        # If every CR was 0, the mean is 0 / 0, which freezes the slot for good.
        frozen = np.isnan(self.cr[slot, run])
        self.cr[slot, run] = np.where(frozen, np.nan, _lehmer_mean(cr, weight)[run])
        self._next[run] = (slot + 1) % len(self.f)


def _lehmer_mean(values: Array, weight: Array) -> Array:
    weighted = weight * values
    return total(weighted * values) / total(weighted)
