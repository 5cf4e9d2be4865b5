"""A user's function that gives the objective and the constraints in one call, as a formula."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.errors import InputError, brief
from swarmgrid.problems.user_functions import numbers, rows_of
from swarmgrid.problems.values import Values

_ROLES = {"f": "objective", "g": "inequalities", "h": "equalities"}


@dataclass(frozen=True)
class Simulation:
    """Unless `vectorized`, it is called with one column at a time. Its fields enter run ids."""

    simulate: Any
    vectorized: bool
    noisy: bool

    def __call__(self, x: Array, rng: np.random.Generator | None = None) -> Values:
        noise = {"rng": rng or np.random.default_rng()} if self.noisy else {}
        result = self.simulate(x.copy() if self.vectorized else x[:, 0].copy(), **noise)
        given = self._split(result)
        f, g, h = (self._rows(letter, given.get(letter), x) for letter in _ROLES)
        if len(g) == len(h) == 1 and all(np.ndim(given[one]) == self.vectorized for one in "gh"):
            # The second could be meant as either kind of constraint.
            raise InputError(
                "the simulator returned f, a, b; return f, [a, b] for two inequalities, "
                "or f, [a], [b] if b is an equality"
            )
        return Values(f[0], g if len(g) else (), h if len(h) else ())

    def _split(self, result: object) -> dict[str, Any]:
        if isinstance(result, tuple) and 1 <= len(result) <= len(_ROLES):
            return dict(zip(_ROLES, result, strict=False))
        several = isinstance(result, list) or (isinstance(result, np.ndarray) and result.ndim > 0)
        several = several and not self.vectorized and len(result) != 1  # type: ignore[arg-type]
        if several or isinstance(result, tuple | dict | None):
            raise InputError(
                "the simulator must return f, or a tuple (f, g) or (f, g, h), as in "
                f"`return mass, [stress - 200, sag - 5]`, but returned {brief(result)}"
            )
        return {"f": result}

    def _rows(self, letter: str, value: object, x: Array) -> Array:
        """As (values, points)."""
        role = _ROLES[letter]
        if letter != "f" and (value is None or (isinstance(value, list | tuple) and not value)):
            return np.empty((0, x.shape[1]))
        try:
            if self.vectorized:
                return rows_of(value, role, x)
            return np.array(numbers(value, role))[:, None]
        except InputError as error:
            fault = str(error).removeprefix(f"{role} must return ").replace("returned", "was")
            hint = "; with constraints, return a tuple (f, g)" * (
                letter == "f" and value is not None
            )
            raise InputError(f"the simulator's {letter} must be {fault}{hint}") from None
