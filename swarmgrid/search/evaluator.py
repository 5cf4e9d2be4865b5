"""Calls to a problem, which give a table: a row per value and a column per point."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from swarmgrid.arrays import Array, Mask
from swarmgrid.errors import InputError
from swarmgrid.problems import Problem, Values
from swarmgrid.problems.values import Layout, TableFormula
from swarmgrid.search.global_generators import Watch
from swarmgrid.search.judging import GOAL, STOP_AT_GOAL, judge_column
from swarmgrid.search.streams import Streams

_PROBLEMS_OWN_STREAM = 2**32 - 1  # a child of a run's seed that `spawn` never reaches


class Evaluator:
    """Evaluates all runs' points in one call, which only the catalogue is trusted with."""

    def __init__(self, problem: Problem, terms: Array) -> None:
        self._formula = problem.formula
        self._terms, self._scratch = terms, np.empty(2)
        self._layout_is_known = False
        self.layout = Layout()
        # The exceptions of the last call, by run.
        self.errors: dict[int, BaseException] = {}

    def table(self, x: Array, chosen: Mask) -> Array:
        """The values at the columns of `x`, which are the `chosen` of (points, runs), in order."""
        return self._stacked(self._formula(x)) if x.size else self._blank(0)

    def at_point(self, point: Array) -> tuple[float, float, Array]:
        """For a lone run: f, the violation, and the table."""
        table = self.table(point[:, None], _ONE_POINT)
        return *self._judged(table), table

    def _judged(self, column: Array) -> tuple[float, float]:
        return judge_column(column, self.layout.g, self.layout.h, self._terms, self._scratch)

    def _stacked(self, values: Values) -> Array:
        self._require_layout(Layout(len(values.g), len(values.h), len(values.parts)))
        return np.array([values.f, *values.g, *values.h, *values.parts], float)

    def _require_layout(self, layout: Layout) -> None:
        if self._layout_is_known and layout != self.layout:
            raise InputError(
                "the numbers of inequalities, equalities and parts must be the same at every "
                f"point, but went from {tuple(self.layout)} to {tuple(layout)}"
            )
        self.layout, self._layout_is_known = layout, True

    def _blank(self, columns: int) -> Array:
        return np.full((self.layout.rows, columns), np.nan)


class CompiledEvaluator(Evaluator):
    """Its table is overwritten by the next call."""

    def __init__(self, problem: Problem, terms: Array) -> None:
        super().__init__(problem, terms)
        assert isinstance(problem.formula, TableFormula)
        self._fill = problem.formula.fill
        self.layout = problem.formula.layout(problem.dim)
        self._table, self._column = self._blank(0), self._blank(1)

    def table(self, x: Array, chosen: Mask) -> Array:
        if x.shape[1] != self._table.shape[1]:
            self._table = np.empty((len(self._table), x.shape[1]))
        self._fill(x, self._table)
        return self._table

    def at_point(self, point: Array) -> tuple[float, float, Array]:
        self._fill(point[:, None], self._column)
        f, violation = self._judged(self._column)
        return f, violation, self._column


class RunByRunEvaluator(Evaluator):
    """Evaluates each run's points in calls of their own. Those that fail come back as NaN.

    So an exception is one run's, noise comes from the run's own generator, and a user's vectorised
    function cannot make a run's last bits depend on the batch.
    """

    def __init__(self, problem: Problem, terms: Array, random: Streams) -> None:
        super().__init__(problem, terms)
        self._problem = problem
        self._stop_at = float(terms[GOAL] if terms[STOP_AT_GOAL] else np.nan)
        self._noise = list(map(_noise_generator, random.entropy)) if problem.noisy else []
        self._watch = Watch(len(random.entropy))

    def table(self, x: Array, chosen: Mask) -> Array:
        table = self._evaluate(x, chosen.nonzero()[1].tolist())
        self._watch.look_now_and_then()
        return table

    def _evaluate(self, x: Array, runs: list[int]) -> Array:
        columns_of = defaultdict(list)
        for column, run in enumerate(runs):
            columns_of[run].append(column)
        tables = []
        evaluated: list[int] = []
        for run, columns in columns_of.items():
            rng = self._noise[run : run + 1]
            try:
                for some in [columns] if self._problem.vectorized else np.array(columns)[:, None]:
                    tables.append(self._stacked(self._formula(x.take(some, axis=1), *rng)))
                    evaluated.extend(some)
                    if self._reaches_goal(tables[-1][:, 0]):
                        break
            except (Exception, SystemExit) as error:
                self.errors[run] = error
        if len(tables) == 1 and len(evaluated) == len(runs):
            return np.ascontiguousarray(tables[0])
        table = self._blank(len(runs))
        if tables:
            table[:, evaluated] = np.concatenate(tables, axis=1)
        return table

    def _reaches_goal(self, values: Sequence[float] | Array) -> bool:
        if not self._problem.sign * values[0] <= self._stop_at:
            return False
        return self._judged(np.array(values, float)[:, None])[1] == 0


_ONE_POINT = np.ones((1, 1), bool)


def _noise_generator(entropy: Sequence[int]) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=[_PROBLEMS_OWN_STREAM]))
