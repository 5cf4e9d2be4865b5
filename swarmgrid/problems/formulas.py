"""The two ways to write a compiled formula of the catalogue.

Inside the box a formula must never give NaN. A point's values must not depend on the points
beside it, not even in the last bit.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from swarmgrid.arrays import Array
from swarmgrid.compiling.loops import compiled, inlined
from swarmgrid.errors import InputError
from swarmgrid.problems.values import Layout, TableFormula, Values

Numbers: TypeAlias = tuple[float, ...]
Loop: TypeAlias = Callable[[Array, Array], None]


class CompiledFormula(TableFormula):
    """Run ids know it by its name and its `revision`. Raise that when a value is corrected."""

    def __init__(
        self,
        written: Callable[..., object],
        loop: Loop,
        variables: int | None,
        layout: Layout | Callable[[int], Layout],
        revision: int,
    ) -> None:
        self.__module__, self.__doc__ = written.__module__, written.__doc__
        self.__name__ = self.__qualname__ = loop.__qualname__ = written.__name__
        loop.__module__ = written.__module__
        self.revision = revision
        self._variables = variables
        self._layout = layout
        self._loop = compiled(loop)

    def layout(self, dim: int) -> Layout:
        if self._variables not in (None, dim):
            raise InputError(f"{self.__name__} takes {self._variables} variables, not {dim}")
        return self._layout if isinstance(self._layout, Layout) else self._layout(dim)

    def fill(self, x: Array, table: Array) -> None:
        self._loop(x, table)

    def __reduce__(self) -> str:
        return self.__name__


class NoisyFormula(CompiledFormula):
    """With a uniform number in [0, 1) added to f. `fill` gives the values without it."""

    noisy = True

    def __call__(self, x: Array, rng: np.random.Generator | None = None) -> Values:
        f, *rows = super().__call__(x)
        return Values(f + (rng or np.random.default_rng()).random(len(f)), *rows)


def point_formula(
    variables: int, *, g: int = 0, h: int = 0, parts: int = 0, revision: int = 1
) -> Callable[[Callable[[Numbers], Numbers]], CompiledFormula]:
    """For a fixed size: a function of one point that returns f, then each g, h and part.

    It is compiled into a loop over many points, which uses the processor's vector instructions
    if the function has no loop, no branch beyond `a if b else c` and no call of `math`.
    """
    layout = Layout(g, h, parts)
    rows = layout.rows

    def decorate(written: Callable[[Numbers], Numbers]) -> CompiledFormula:
        at_point = inlined(written)

        def loop(x: Array, table: Array) -> None:
            for n in range(x.shape[1]):
                _set_column(table, n, rows, at_point(_column(x, n, variables)))

        return CompiledFormula(written, loop, variables, layout, revision)

    return decorate


def loop_formula(
    layout: Layout | Callable[[int], Layout] = Layout(),  # noqa: B008 (it is a tuple)
    *,
    variables: int | None = None,
    noisy: bool = False,
    revision: int = 1,
) -> Callable[[Loop], CompiledFormula]:
    """For any size: a function that fills `table` from `x`, with the points in its inner loops."""
    kind = NoisyFormula if noisy else CompiledFormula
    return lambda loop: kind(loop, loop, variables, layout, revision)


# Written as loops or slices, these two keep the loop around them from being vectorised.


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def _column(typing: Any, array: Any, column: Any, rows: Any) -> Any:
    """`tuple(array[:rows, column])`, for a constant number of rows."""
    numbers = types.UniTuple(array.dtype, rows.literal_value)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        cells = _cells(context, builder, array, arguments, len(numbers))
        return context.make_tuple(builder, numbers, [builder.load(cell) for cell in cells])

    return numbers(array, column, rows), generate


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def _set_column(typing: Any, array: Any, column: Any, rows: Any, _: Any) -> Any:
    """`array[:rows, column] = numbers`. A tuple of another length does not compile."""
    numbers = types.UniTuple(array.dtype, rows.literal_value)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        cells = _cells(context, builder, array, arguments, len(numbers))
        for number, cell in zip(cgutils.unpack_tuple(builder, arguments[3]), cells, strict=True):
            builder.store(number, cell)

    return types.none(array, column, rows, numbers), generate


def _cells(context: Any, builder: Any, kind: Any, arguments: Any, rows: int) -> list[Any]:
    array, column = context.make_array(kind)(context, builder, arguments[0]), arguments[1]
    places = ([context.get_constant(types.intp, row), column] for row in range(rows))
    return [cgutils.get_item_pointer(context, builder, kind, array, place) for place in places]
