"""What simplex searches share: the first simplex, shrinking, collapse and restart."""

from dataclasses import dataclass

import numpy as np

from swarmgrid.arrays import Array, Mask
from swarmgrid.search import Batch, Points, Solver, param


@dataclass(frozen=True)
class SimplexSearch(Solver):
    """A subclass says how a simplex moves, and how far it shrinks when it cannot."""

    step: float = param(0.05, above=0, at_most=0.5, doc="first edges, as a share of the box")
    ftol: float = param(1e-7, above=0, doc="span of values at which a simplex has collapsed")
    xtol: float = param(1e-10, above=0, doc="share of the box at which a simplex has collapsed")
    stall: int = param(20, at_least=1, doc="iterations per variable allowed without a new best")
    restart: bool = param(True, doc="rebuild a collapsed simplex; False ends the run there")

    def move(self, runs: Batch, simplex: Points, where: Mask) -> Mask:
        """Make one iteration on these runs' sorted simplices; returns those that must shrink."""
        raise NotImplementedError

    def shrink_factor(self) -> float:
        raise NotImplementedError

    def finish(self, runs: Batch, start: Points) -> None:
        """Search from `start` for the rest of the runs."""
        self.descend(runs, start, self.restart)
        runs.stop(runs.live, "the simplex collapsed")

    def descend(self, runs: Batch, start: Points, restart: bool) -> Points:
        """Search from `start`; without `restart`, return the best vertex at the first collapse."""
        simplex = start.join(runs.evaluate(_corners(runs, start.x, self.step * runs.width)))
        result = start.copy()
        reach = np.where(runs.integer, 0.5, self.xtol * runs.width)
        going, stalled = np.ones(runs.size, bool), np.zeros(runs.size, np.int64)
        for _ in runs.iterations(where=going):
            order = runs.order(simplex)
            simplex = simplex.take(order)
            stalled *= order[0] == 0
            sound = (stalled < self.stall * runs.dim) & self._has_extent(runs, simplex, reach)
            stalled += 1
            going &= runs.live
            collapsed = going & ~sound
            shrinking = self.move(runs, simplex, going & sound)
            if not restart and collapsed.any():
                ended = collapsed & (simplex.f[0] < np.inf)
                result.replace(ended, simplex[:1])
                going ^= ended
                collapsed ^= ended
            if (shrinking | collapsed).any():
                self._rebuild(runs, simplex, shrinking, collapsed)
                stalled[collapsed] = 0
        return result

    def _has_extent(self, runs: Batch, simplex: Points, reach: Array) -> Mask:
        """Where the vertices still differ both in value and in position."""
        keys = runs.sort_keys(simplex)
        differ: Mask = _span(keys[0]) > self.ftol
        if len(keys) > 1:
            differ |= _span(simplex.f) > self.ftol
        # The worst vertex nearly always settles it, at a fraction of the cost of them all.
        best = simplex.x[:, :1]
        if not (np.abs(simplex.x[:, -1:] - best) > reach).any(axis=0).all():
            differ &= (np.abs(simplex.x - best) > reach).any(axis=(0, 1))
        return differ

    def _rebuild(self, runs: Batch, simplex: Points, shrinking: Mask, restarting: Mask) -> None:
        """Replace all vertices but the best. Shrinks and restarts share one call."""
        best, others = simplex.x[:, :1], simplex[1:]
        x = best + self.shrink_factor() * (others.x - best)
        if restarting.any():
            np.copyto(best, runs.rounded(best), where=restarting)
            np.copyto(x, _corners(runs, best, _random_edges(runs, restarting)), where=restarting)
            # Nothing but NaN so far: there is no reason to stay near.
            lost = restarting & (simplex.f[0] == np.inf)
            if lost.any():
                np.copyto(x, runs.uniform(runs.dim, where=lost), where=lost)
        renewed = shrinking | restarting
        others.replace(np.tile(renewed, (runs.dim, 1)), runs.evaluate(x, renewed))

    def population(self, dim: int) -> int:
        return dim + 1


def _span(values: Array) -> Array:
    span: Array = np.maximum.reduce(values) - np.minimum.reduce(values)
    return span


def _corners(runs: Batch, origin: Array, edges: Array) -> Array:
    """A point along each axis from `origin`, on the other side where the box is in the way."""
    edges = np.copysign(np.maximum(np.abs(edges), runs.integer), edges)
    ahead = origin + edges
    ends = np.where((runs.lower <= ahead) & (ahead <= runs.upper), ahead, origin - edges)
    return np.where(np.eye(runs.dim, dtype=bool)[:, :, None], ends, origin)


def _random_edges(runs: Batch, where: Mask) -> Array:
    """10 ** U(-3, -0.5) of the box, times U(0.5, 1) and a sign for each coordinate."""
    draws = runs.random.signed(runs.dim + 1, 1, where=where)
    size = 10 ** (1.25 * draws[0] - 1.75)
    edges: Array = size * runs.width * (0.5 * draws[1:] + np.copysign(0.5, draws[1:]))
    return edges
