"""The arguments that a library's class takes, and those that one of its objects was made with.

An object does not record them, and setting an attribute would miss what its constructor derives
from it. So arguments are guessed from its attributes, until they rebuild an equal object.
"""

import inspect
import random
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from swarmgrid.errors import InputError

# The way from an object to one of its parts: each step's name, and what is there.
Trail: TypeAlias = tuple[tuple[Any, Any], ...]

_ABSENT = object()


def is_plain(value: object) -> bool:
    """Whether its text says all about it."""
    if isinstance(value, tuple | list):
        return all(map(is_plain, value))
    return value is None or isinstance(value, bool | int | float | str)


def own_arguments(make: Callable[..., Any]) -> dict[str, Any]:
    """Those in its signature, with their defaults."""
    arguments = inspect.signature(make).parameters.values()
    return {
        one.name: one.default
        for one in arguments
        if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY) and one.name != "self"
    }


def argument_names(make: Callable[..., Any]) -> list[str]:
    """Its own, and those of the base classes that `**kwargs` may be passed on to."""
    if not isinstance(make, type):
        return list(own_arguments(make))
    names: list[str] = []
    for constructor in filter(None, (vars(base).get("__init__") for base in make.__mro__[:-1])):
        names += own_arguments(constructor)
        if inspect.getfullargspec(constructor).varkw is None:
            break
    return list(dict.fromkeys(names))


def arguments_of(given: object, hints: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The fewest that rebuild `given`. `hints` are candidates that no attribute holds."""
    stored = {name: getattr(given, name, _ABSENT) for name in own_arguments(type(given))}
    try:
        arguments = _completed(given, {k: v for k, v in stored.items() if is_plain(v)}, hints or {})
    except InputError:  # an attribute may have an argument's name and another meaning
        arguments = _completed(given, {}, hints or {})
    for name in reversed(list(arguments)):
        fewer = {key: value for key, value in arguments.items() if key != name}
        if _faults(given, fewer) == []:
            arguments = fewer
    return arguments


def differences(given: Any, other: Any, trail: Trail = ()) -> Iterator[Trail]:
    """The innermost parts of `given` that `other` does not have alike."""
    if given is other or any(given is outer for _, outer in trail[:-1]):
        return
    ours, theirs = _parts(given), _parts(other)
    if ours is None or theirs is None or type(given) is not type(other):
        yield from () if _equal(given, other) else (trail,)
        return
    for name in {**ours, **theirs}:
        part = ours.get(name, _ABSENT)
        yield from differences(part, theirs.get(name, _ABSENT), (*trail, (name, part)))


def _completed(
    given: object, arguments: dict[str, Any], hints: Mapping[str, Any]
) -> dict[str, Any]:
    """Add one argument after the other, each of which removes a difference."""
    while (faults := _faults(given, arguments)) != []:
        mending = (
            {name: value}
            for trail in faults or ()
            for name, value in (*hints.items(), *_guesses(type(given), trail))
            if name not in arguments and _mends(trail, given, arguments | {name: value})
        )
        if (found := next(mending, None)) is None:
            raise _untraceable(type(given).__name__, faults[0] if faults else ())
        arguments |= found
    return arguments


def _untraceable(kind: str, trail: Trail) -> InputError:
    part = ".".join(map(str, _path(trail)))
    cause = f", as no argument seems to give its {part}" if part else ""
    return InputError(
        f"cannot tell what this {kind} object was made with{cause}; "
        f"give the class {kind}, followed by its arguments as keywords",
        kind,
    )


def _guesses(kind: type, trail: Trail) -> list[tuple[str, Any]]:
    """Arguments that might have put the end of `trail` there, those that `kind` names first."""
    known, end = argument_names(kind), trail[-1][1] if trail else _ABSENT
    guesses = [(name, value) for name, part in reversed(trail) for value in (end, part)]
    guesses += [(name, end) for name in own_arguments(kind)]
    usable = [one for one in guesses if isinstance(one[0], str) and one[1] is not _ABSENT]
    return sorted(usable, key=lambda guess: guess[0] not in known)


def _faults(given: object, arguments: Mapping[str, Any]) -> list[Trail] | None:
    """Where an object made with `arguments` differs; None if the constructor refuses them."""
    try:
        built, again = type(given)(**arguments), type(given)(**arguments)
    except Exception:
        return None
    never_alike = set(map(_path, differences(again, built)))  # such as serial numbers
    return [trail for trail in differences(given, built) if _path(trail) not in never_alike]


def _mends(trail: Trail, given: object, arguments: Mapping[str, Any]) -> bool:
    faults, path = _faults(given, arguments), _path(trail)
    return faults is not None and not any(
        other[: len(path)] == path[: len(other)] for other in map(_path, faults)
    )


def _path(trail: Trail) -> tuple[Any, ...]:
    return tuple(name for name, _ in trail)


def _parts(thing: Any) -> Mapping[Any, Any] | None:
    if isinstance(thing, dict):
        return thing
    if isinstance(thing, list | tuple):
        return dict(enumerate(thing))
    is_whole = inspect.isroutine(thing) or isinstance(thing, type | np.ndarray | random.Random)
    return None if is_whole else getattr(thing, "__dict__", None)


def _equal(one: Any, other: Any) -> bool:
    if inspect.isroutine(one):  # a constructor makes its lambdas and bound methods anew
        return bool(getattr(one, "__code__", one) == getattr(other, "__code__", other))
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other)
    return bool(one == other)
