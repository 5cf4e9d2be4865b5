"""A user's function that takes named variables or `args`, as a function of coordinates alone."""

import inspect
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.errors import InputError
from swarmgrid.problems.named import Variables, design_at, designs_at
from swarmgrid.problems.user_functions import Function, asks_for_rng

# The names and fields of these two classes enter run ids.


@dataclass(frozen=True, eq=False)
class UsersCall:
    function: Any
    variables: Variables
    args: tuple[Any, ...]
    relaxable: bool

    def __call__(self, x: Array) -> Any:
        return self.function(self._given(x), *self.args)

    def _given(self, x: Array) -> Any:
        if not self.variables:
            return x
        return (design_at if x.ndim == 1 else designs_at)(self.variables, x, self.relaxable)


@dataclass(frozen=True, eq=False)
class NoisyUsersCall(UsersCall):
    def __call__(self, x: Array, rng: np.random.Generator | None = None) -> Any:
        return self.function(self._given(x), *self.args, rng=rng)


def of_coordinates(
    role: str, function: Function, variables: Variables, args: object, relaxable: bool
) -> Function:
    """`function` itself, if it needs neither names nor `args`."""
    extra = _args_for(role, function, args)
    if not variables and not extra:
        return function
    # So that correcting a unit runs nothing again.
    without_units = {name: replace(one, unit=None) for name, one in variables.items()}
    kind = NoisyUsersCall if asks_for_rng(function) else UsersCall
    return kind(function, without_units, extra, relaxable)


def _args_for(role: str, function: Function, given: object) -> tuple[Any, ...]:
    args = given if isinstance(given, tuple) else (given,)  # as in SciPy
    if not args:
        return ()
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return args
    after_x = list(signature.parameters.values())[1:]
    takes_more = any(one.kind is one.VAR_POSITIONAL for one in signature.parameters.values())
    places = [one.name for one in after_x if one.kind <= one.POSITIONAL_OR_KEYWORD]
    if role != "objective" and not takes_more and places in ([], ["rng"]):
        return ()
    noise = {"rng": None} if asks_for_rng(function) else {}
    if noise and "rng" in places[: len(args)]:
        raise InputError(
            f"args would fill the parameter rng of the {role}, which gets its run's generator; "
            "put rng last, and leave it out of args",
            "args",
        )
    try:
        signature.bind("x", *args, **noise)
    except TypeError as error:
        hint = "" if given is args else "; give several as a tuple"
        call = f"(x, *args) with {len(args)} in args"
        raise InputError(f"the {role} cannot take {call}: {error}{hint}", "args") from None
    return args
