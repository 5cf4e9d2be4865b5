"""A function to optimise over a box, with its constraints and what is known of its optimum."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from swarmgrid.arrays import Array
from swarmgrid.errors import InputError, brief, real_number
from swarmgrid.problems.adapters.ioh_pickling import make_ioh_problems_picklable
from swarmgrid.problems.box import doubt_about, read_box, read_point
from swarmgrid.problems.user_functions import Function, UserFunctions
from swarmgrid.problems.values import Evaluation, Formula, Layout, TableFormula

GOAL_MARGIN = 1e-4
# Up to this equality tolerance, a parabola through three known optima is far within GOAL_MARGIN.
LARGEST_INTERPOLATED_TOLERANCE = 1e-2


class Problem:
    """A function to optimise over a box, with its constraints.

    Each function gets `x` as a float array inside the box. One that has a parameter `rng` also
    gets its run's numpy generator, for noise.

    Args:
        name: Its name in the results.
        objective: A function of `x` that returns one number.
        bounds: A (low, high) pair per variable.
        inequalities: A function of `x` that returns one number or several, each to be <= 0.
        equalities: The same for numbers that are to be 0.
        integer: Whether the variables are whole numbers: a bool, or one per variable.
        maximize: Whether larger is better. Results, `best_known` and `goal` stay in your sign.
        best_known: The best value known. With it, results have an `error` column.
        goal: The value at which a run succeeds; by default 1e-4 short of `best_known`.
        vectorized: Whether the functions take many points, as `x` of shape (variables, points).
        version: Any value. Change it to make the runs again after a change that swarmgrid cannot
            see, such as one in a data file.
        relaxable: Whether the functions accept fractions in integer variables, as branch and
            bound needs.
        best_x: Where the optimum lies. With it, `get_problem(problem, shift=1)` can move it.

    Example:
        >>> can = swarmgrid.Problem(
        ...     "can",
        ...     lambda x: 2 * np.pi * x[0] * (x[0] + x[1]),  # its surface, by radius and height
        ...     bounds=[(1, 10), (1, 20)],
        ...     inequalities=lambda x: 330 - np.pi * x[0] ** 2 * x[1],  # it holds 330 ml
        ... )
        >>> round(swarmgrid.minimize(can, "de", budget=5_000).fun)
        264
    """

    formula: Formula
    best_x: Array | None = None
    constrained: bool = False
    is_minimax: bool = False
    # Set by `from_formula`: many runs may share one call.
    built_in: bool = False
    # The best known value at other equality tolerances than 0.
    relaxed_optima: Mapping[float, float] = {}
    # Whether a parabola through those holds at the tolerances between and near them.
    smooth_optima: bool = True
    shifted_from: str | None = None
    # What is allowed but looks like a mistake, as sentences to show before a run.
    cautions: tuple[str, ...] = ()
    # Set by `simulation`: one call gives all values, and only that shows if there are constraints.
    simulated: bool = False
    timeout: float | None = None
    on_error: str = "raise"

    def __init__(
        self,
        name: str,
        objective: Function,
        bounds: ArrayLike,
        *,
        inequalities: Function | None = None,
        equalities: Function | None = None,
        integer: bool | Sequence[bool] = False,
        maximize: bool = False,
        best_known: float | None = None,
        goal: float | None = None,
        vectorized: bool = False,
        version: object = None,
        relaxable: bool = False,
        best_x: ArrayLike | None = None,
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a problem's first argument is its name, not {brief(name)}")
        functions = {"objective": objective, "inequalities": inequalities, "equalities": equalities}
        for role, function in functions.items():
            if not callable(function) and (function is not None or role == "objective"):
                raise InputError(f"{role} must be one function of x, not {brief(function)}", role)
        self.name = name
        self.lower, self.upper, self.integer = read_box(bounds, integer)
        self.formula = UserFunctions(objective, inequalities, equalities, bool(vectorized))
        self.constrained = inequalities is not None or equalities is not None
        self.maximize = bool(maximize)
        self.best_known = None if best_known is None else real_number("best_known", best_known)
        self.vectorized = bool(vectorized)
        self.version = version
        self.relaxable = bool(relaxable)
        self._goal = None if goal is None else real_number("goal", goal)
        if best_x is not None:
            self.best_x = read_point("best_x", best_x, self.lower, self.upper, self.integer)
        make_ioh_problems_picklable()
        if doubt := doubt_about(bounds, self.lower, self.upper):
            self.cautions = (f"Problem {name!r}: {doubt}",)

    @classmethod
    def minimax(cls, name: str, parts: Function, bounds: ArrayLike, **options: Any) -> Self:
        """Minimise the largest of `parts(x)`. The options are those of `Problem`."""
        if options.get("maximize"):
            raise InputError("a minimax problem is minimised; negate its parts", "maximize")
        problem = cls(name, parts, bounds, **options)
        assert isinstance(problem.formula, UserFunctions)
        return problem.replace(formula=replace(problem.formula, minimax=True), is_minimax=True)

    @classmethod
    def from_formula(
        cls,
        name: str,
        formula: Formula,
        bounds: ArrayLike,
        *,
        best_known: float | None,
        best_x: ArrayLike | None,
        integer: bool | Sequence[bool] = False,
        relaxed_optima: Mapping[float, float] | None = None,
        goal: float | None = None,
    ) -> Self:
        """A catalogue problem.

        Inside the box `formula` must never raise or give NaN, and a column's values must not
        depend on the other columns, not even in the last bit.
        """
        problem = cls(
            name,
            formula,
            bounds,
            integer=integer,
            best_known=best_known,
            goal=goal,
            vectorized=True,
        )
        optimiser = None if best_x is None else np.array(best_x, dtype=float)
        if isinstance(formula, TableFormula):
            layout = formula.layout(problem.dim)  # which needs no compiling
        else:
            point = problem.lower if optimiser is None else optimiser
            layout = Layout(*map(len, formula(point[:, None])[1:]))
        return problem.replace(
            formula=formula,
            best_x=optimiser,
            constrained=layout.g + layout.h > 0,
            is_minimax=layout.parts > 0,
            built_in=True,
            relaxable=True,
            relaxed_optima=dict(relaxed_optima or {}),
        )

    def replace(self, **attributes: object) -> Self:
        """A copy with these attributes changed."""
        changed = copy.copy(self)
        vars(changed).update(attributes)
        return changed

    @property
    def dim(self) -> int:
        """The number of variables."""
        return len(self.lower)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """A (low, high) pair per variable. `lower` and `upper` hold the same as arrays."""
        return list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))

    @property
    def sign(self) -> float:
        """The factor between the user's objective and the value to minimise."""
        return -1.0 if self.maximize else 1.0

    @property
    def noisy(self) -> bool:
        """Whether its values depend on a generator, `rng`, of which each run has its own."""
        return bool(getattr(self.formula, "noisy", False))

    @property
    def kind(self) -> str:
        """The first that applies of "constrained", "minimax", "integer" and "continuous"."""
        if self.constrained:
            return "constrained"
        if self.is_minimax:
            return "minimax"
        return "integer" if self.integer.any() else "continuous"

    @property
    def goal(self) -> float | None:
        """The value at which a run succeeds, at the default equality tolerance."""
        return self.goal_at(1e-4)

    def goal_at(self, equality_tolerance: float) -> float | None:
        """The value at which a run succeeds at this tolerance, or None if there is no goal."""
        if self._goal is not None:
            return self._goal
        optimum = self.optimum_at(equality_tolerance)
        return None if optimum is None else optimum + self.sign * GOAL_MARGIN

    def optimum_at(self, equality_tolerance: float) -> float | None:
        """The best known value when |h| may be as large as `equality_tolerance`."""
        if not self.relaxed_optima or self.best_known is None:
            return self.best_known
        if equality_tolerance > LARGEST_INTERPOLATED_TOLERANCE:
            return None
        known = {0.0: self.best_known, **self.relaxed_optima}
        if equality_tolerance in known:
            return known[equality_tolerance]
        if not self.smooth_optima:
            return None
        curve = np.polyfit(list(known), list(known.values()), len(known) - 1)
        # Rounded, since a goal enters run ids and the fit's last bits vary between machines.
        return round(float(np.polyval(curve, equality_tolerance)), 8)

    def evaluate(self, x: ArrayLike) -> Evaluation:
        """The values at one point, in the problem's own sign: `.f`, `.g`, `.h` and `.parts`."""
        f, *rows = self.formula(self.as_point(x)[:, None])
        return Evaluation(float(f[0]), *(np.array(row, dtype=float).ravel() for row in rows))

    def as_point(self, x: ArrayLike) -> Array:
        """A float copy of `x`, which must hold one value per variable."""
        point = np.array(x, dtype=float, ndmin=1)
        if point.shape != (self.dim,):
            raise InputError(
                f"{self.name} takes a point of shape ({self.dim},), not of shape {point.shape}"
            )
        return point

    def describe_point(self, x: Array) -> str:
        """A point on one line, as messages show it."""
        return f"x = {x.tolist()}"

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {self.kind}, {self.dim} variables>"
