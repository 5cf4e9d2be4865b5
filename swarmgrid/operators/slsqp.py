"""One local descent with SciPy's SLSQP (Kraft 1988), at one evaluation per point."""

import contextlib
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.search import Batch, Points, SingleRunSolver, param

DIFFERENCE_STEP = 1.49e-8
STEEPEST = 100.0
# SLSQP ends on either side of an active constraint, but only the inside counts as feasible.
MARGIN = 1e-8
# A constraint that is missed by less than this does not make a relaxation infeasible.
SLACK = 1e-6


class NotFinite(Exception):
    """Ends a descent, which cannot go on from a NaN or an infinity."""


class Visit(NamedTuple):
    """A point as SLSQP sees it. Visits compare by Deb's rules on their first two fields."""

    shortfall: float
    f: float
    x: Array


@dataclass(frozen=True)
class SLSQPSolver(SingleRunSolver):
    """The parameters of the solvers that stand on `Descent`."""

    ftol: float = param(1e-10, above=0, doc="SLSQP's precision goal")
    maxiter: int = param(1000, at_least=1, doc="iterations of SLSQP per start")

    def population(self, dim: int) -> int:
        return dim


def finite_start(runs: Batch, rng: np.random.Generator) -> Points:
    """The first point at which the problem's values are finite: `x0`, or else a uniform one."""
    while True:
        x = runs.lower + runs.width * rng.random((runs.dim, 1, 1))
        if runs.start_is_due:
            x[:, 0, 0] = runs.problem.x0
        start = runs.evaluate(runs.rounded(x), details=True)
        if np.isfinite(start.f + start.violation).all():
            return start


class Descent:
    """Minimises within a box, over the variables that it leaves free.

    In `epigraph` form the variables are (x, t), and t is minimised subject to t >= each minimax
    part. A `relaxed` descent evaluates fractions as they are, and so yields no results.
    """

    def __init__(
        self,
        runs: Batch,
        lower: Array,
        upper: Array,
        *,
        epigraph: bool = False,
        relaxed: bool = False,
    ) -> None:
        self.best = Visit(np.inf, np.inf, lower)
        self.message = "it met a NaN or an infinite value"
        self._runs = runs
        self._corner = lower
        self._free = np.flatnonzero(lower < upper)
        self._lower, self._upper = lower[self._free], upper[self._free]
        self._epigraph = epigraph
        self._relaxed = relaxed
        self._parts = 0  # how many minimax parts serve as constraints
        self._scale = 1.0
        self._known: dict[bytes, Array] = {}
        self._last_slopes: tuple[bytes, Array] = b"", np.empty(0)

    def run(self, solver: SLSQPSolver, start: Array | Points) -> Visit:
        """Descend from a position or an evaluated point; returns the best point on the way."""
        with contextlib.suppress(NotFinite):
            if isinstance(start, Points):
                x = start.x[self._free, 0, 0]
                self._store(x, start)
            else:
                x = self._position(start[self._free])
            self.message = self._descend(solver, x)
        return self.best

    def _descend(self, solver: SLSQPSolver, x: Array) -> str:
        """SLSQP gives up on steep objectives, so they are scaled down, and anew as they flatten."""
        self._values_at(x)
        message, iterations = "the box leaves no variable free", solver.maxiter
        self._scale = np.inf
        while len(x) and iterations > 0 and self._scale > 1:
            steepest = np.abs(self._slopes(x)[: 1 + self._parts]).max()
            if steepest / STEEPEST > self._scale / 10:
                break
            self._scale = max(steepest / STEEPEST, 1.0)
            result = self._minimize(x, {"ftol": solver.ftol, "maxiter": iterations})
            x, message = self._position(result.x), str(result.message)
            iterations -= result.nit
        if len(x) and not self._relaxed:
            self._step_inside(x)
        return message

    def _step_inside(self, x: Array) -> None:
        """SLSQP can give up a hair outside a constraint; a Newton step brings it in."""
        room = self._values_at(x)[1 + self._parts :]
        if len(room) and -SLACK < room.min() < -MARGIN:
            tight = room < SLACK
            slopes = self._slopes(x)[1 + self._parts :][tight]
            step = np.linalg.lstsq(slopes, np.maximum(-room[tight], 0.0))[0]
            self._values_at(self._position(x + step))

    def _minimize(self, x: Array, options: dict[str, float]) -> Any:
        from scipy.optimize import minimize

        bounds = list(zip(self._lower, self._upper, strict=True))
        if self._epigraph:
            x = np.append(x, self._values_at(x)[0] / self._scale)
            bounds.append((-np.inf, np.inf))
        constraints = {
            "type": "ineq",
            "fun": lambda z: self._values(z)[1:],
            "jac": lambda z: self._jacobian(z)[1:],
        }
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            return minimize(
                lambda z: self._values(z)[0],
                x,
                method="SLSQP",
                jac=lambda z: self._jacobian(z)[0],
                bounds=bounds,
                constraints=[constraints] if len(self._values(x)) > 1 else [],
                options=options,
            )

    def _values(self, z: Array) -> Array:
        """The objective, then all that must be >= 0."""
        values = self._values_at(self._position(z)).copy()
        values[: 1 + self._parts] /= self._scale
        if self._epigraph:
            values[0] = 0.0
            values[: 1 + self._parts] += z[-1]
        return values

    def _jacobian(self, z: Array) -> Array:
        jacobian = self._slopes(self._position(z)).copy()
        jacobian[: 1 + self._parts] /= self._scale
        if self._epigraph:
            jacobian[0] = 0.0
            return np.column_stack([jacobian, np.arange(len(jacobian)) <= self._parts])
        return jacobian

    def _slopes(self, x: Array) -> Array:
        if self._last_slopes[0] != x.tobytes():
            self._last_slopes = x.tobytes(), self._differences(x)
        return self._last_slopes[1]

    def _differences(self, x: Array) -> Array:
        """Forward differences, or backward ones where the box leaves them more room."""
        here = self._values_at(x)
        step = np.maximum(DIFFERENCE_STEP, 1e3 * np.spacing(np.abs(x)))
        forward = self._upper - x >= np.minimum(step, x - self._lower)
        moved = self._position(np.where(forward, x + step, x - step))
        probes = np.where(np.eye(len(x), dtype=bool), moved, x[:, None])
        return (self._rows(self._evaluate(probes)) - here[:, None]) / (moved - x)

    def _position(self, z: Array) -> Array:
        if not np.isfinite(z).all():
            raise NotFinite
        return np.clip(z[: len(self._free)], self._lower, self._upper)

    def _values_at(self, x: Array) -> Array:
        if x.tobytes() not in self._known:
            self._store(x, self._evaluate(x[:, None]))
        return self._known[x.tobytes()]

    def _store(self, x: Array, point: Points) -> None:
        self._known[x.tobytes()] = self._rows(point)[:, 0]
        shortfall = max(point.violation.item() - SLACK * self._relaxed, 0.0)
        if (shortfall, point.f.item()) < self.best[:2]:
            self.best = Visit(shortfall, point.f.item(), point.x.ravel())

    def _evaluate(self, columns: Array) -> Points:
        x = np.repeat(self._corner[:, None], columns.shape[1], axis=1)
        x[self._free] = columns
        return self._runs.evaluate(x[..., None], details=True, relaxed=self._relaxed)

    def _rows(self, points: Points) -> Array:
        """Per point: f, minus the parts in epigraph form, and the room left by each constraint."""
        assert points.g is not None
        assert points.h is not None
        assert points.parts is not None
        rules, margin = self._runs.rules, 0.0 if self._relaxed else MARGIN
        parts = points.parts if len(points.parts) else points.f[None]
        self._parts = len(parts) * self._epigraph
        band = max(rules.equality_tolerance - margin, 0.0)
        room = [rules.inequality_tolerance - margin - points.g, band - points.h, band + points.h]
        rows = np.concatenate([points.f[None], -parts[: self._parts], *room])[..., 0]
        if not np.isfinite(rows).all():
            raise NotFinite
        return rows
