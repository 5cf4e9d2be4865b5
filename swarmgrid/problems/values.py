"""What evaluating a problem gives, for one point and for many."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from swarmgrid.arrays import Array

Rows: TypeAlias = Array | Sequence[Array]


class Evaluation(NamedTuple):
    """The values at one point, as `problem.evaluate` returns them.

    Attributes:
        f: The objective.
        g: An array of the inequalities, which hold where they are <= 0.
        h: An array of the equalities, which hold where they are 0.
        parts: For a minimax problem, the values of which `f` is the largest. Otherwise empty.

    Example:
        >>> found = get_problem("g06").evaluate([15, 5])
        >>> found.f, found.g.round(2).tolist()
        (-3250.0, [0.0, -1.81])
    """

    f: float
    g: Array
    h: Array
    parts: Array


class Values(NamedTuple):
    """The values at many points, as a formula for `Problem.from_formula` returns them.

    Attributes:
        f: The objective, with a value per point.
        g: A row per inequality, each with a value per point.
        h: The same for the equalities.
        parts: The same for the parts of a minimax objective.

    Example:
        >>> def formula(x):  # x is (variables, points)
        ...     return Values(f=x[0] + x[1], g=[1 - x[0] * x[1]])
        >>> box = [(0, 3), (0, 3)]
        >>> problem = Problem.from_formula("fence", formula, box, best_known=2, best_x=[1, 1])
        >>> problem.evaluate([2, 2]).g
        array([-3.])
    """

    f: Array
    g: Rows = ()
    h: Rows = ()
    parts: Rows = ()


# Takes (variables, points) in C order, and neither changes that array nor returns a view of it.
# The formula of a noisy problem also takes a generator, as `rng`.
Formula: TypeAlias = Callable[..., Values]


class Layout(NamedTuple):
    """The rows of a table with a column per point: f, then so many of g, of h and of the parts."""

    g: int = 0
    h: int = 0
    parts: int = 0

    @property
    def rows(self) -> int:
        return 1 + sum(self)

    def split(self, table: Array) -> Values:
        """Views of the table's rows."""
        h_from, parts_from = 1 + self.g, 1 + self.g + self.h
        return Values(table[0], table[1:h_from], table[h_from:parts_from], table[parts_from:])


class TableFormula(ABC):
    """A formula that can write its values into a table that it is given, as a batch prefers."""

    @abstractmethod
    def layout(self, dim: int) -> Layout: ...

    @abstractmethod
    def fill(self, x: Array, table: Array) -> None:
        """Write the values at the columns of `x` into those of `table`. No shape is checked."""

    def __call__(self, x: Array) -> Values:
        layout = self.layout(len(x))
        table = np.empty((layout.rows, x.shape[1]))
        self.fill(np.array(x, float, order="C"), table)
        if len(table) == 1:
            return Values(table[0])
        f, *rows = layout.split(table)
        return Values(np.asarray(f), *(some if len(some) else () for some in rows))
