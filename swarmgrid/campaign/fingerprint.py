"""A hash of an object that follows a user's functions to all the local code and data they use.

Libraries count by name only, and swarmgrid's own code by name and revision.
"""

import contextlib
import copyreg
import dataclasses
import functools
import hashlib
import inspect
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from types import FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from swarmgrid.campaign.local_code import imported_modules, is_local
from swarmgrid.campaign.revisions import frozen_digest, is_own, revision_of
from swarmgrid.campaign.source import Reading, read_code
from swarmgrid.errors import InputError

# In `abc.ABC`, with `abc` a module of one of these packages, it is `ABC` that counts.
_OWN_MODULES = ("swarmgrid.problems.", "swarmgrid.solvers.")


def fingerprint(thing: object) -> str:
    try:
        return _Walk().digest(thing).hex()
    except RecursionError:
        raise InputError(
            "a problem or algorithm uses data that is nested too deeply to be hashed; "
            "build that data inside the function, cached with functools.cache"
        ) from None


def local_modules(thing: object) -> dict[ModuleType, set[str]]:
    """The user's modules that `thing` reads attributes of, and which."""
    walk = _Walk()
    walk.digest(thing)
    return walk.modules


class _Walk:
    def __init__(self) -> None:
        self.modules: dict[ModuleType, set[str]] = defaultdict(set)
        # Objects are kept, so that no id is used twice.
        self._seen: dict[int, tuple[object, bytes]] = {}
        self._home = ""  # the folder of the function that is being read

    def digest(self, thing: object) -> bytes:
        if thing is None or type(thing) in (bool, int, float, complex):
            return _hash([repr(thing).encode()])
        if isinstance(thing, PurePath) or type(thing) is str:
            text = str(thing)
            # Paths made from __file__ would tie results to where the project lies.
            text = (
                text.replace(self._home, "\0", 1) if text.startswith(self._home or "\0") else text
            )
            return _hash([b"text", text.encode(errors="surrogatepass")])
        if type(thing) is bytes:
            return _hash([b"bytes", thing])
        if is_own(thing) and (frozen := frozen_digest(thing)):
            return frozen
        if id(thing) not in self._seen:
            self._seen[id(thing)] = thing, b"what contains this"
            self._seen[id(thing)] = thing, _hash(map(self.digest, self._contents(thing)))
        return self._seen[id(thing)][1]

    def _contents(self, thing: Any) -> Iterable[object]:
        kind = type(thing)
        if kind in (tuple, list):
            return kind.__name__, *thing
        if kind in (dict, MappingProxyType):
            return "dict", *thing.keys(), *thing.values()
        if kind in (set, frozenset):
            return "set", *sorted(map(self.digest, thing))
        if isinstance(thing, np.ndarray | np.generic) and kind.__module__ == "numpy":
            data = thing.ravel().tolist() if thing.dtype.hasobject else thing.tobytes()
            return "array", str(thing.dtype), thing.shape, data
        if isinstance(thing, ModuleType):
            return self._module(thing, vars(thing))
        if is_own(thing):
            return _own(thing)
        if isinstance(thing, type):
            return self._class(thing)
        if kind is FunctionType:
            return self._function(thing)
        return self._object(thing)

    def _function(self, function: FunctionType) -> Iterator[object]:
        code, namespace = function.__code__, function.__globals__
        enclosed = _enclosed(function)
        if not is_local(namespace.get("__name__")):
            # A library's decorator may well hold a user's function.
            yield from (_library_name(function), *filter(callable, enclosed.values()))
            yield [value for value in enclosed.values() if isinstance(value, int | float | str)]
            return
        reading = read_code(code)
        outer_home = self._home
        if file := namespace.get("__file__"):
            self._home = str(Path(file).parent).rstrip(os.sep)
        yield from (reading.text, function.__defaults__, function.__kwdefaults__)
        yield {name: value for name, value in vars(function).items() if not _is_dunder(name)}
        for name, *attributes in reading.chains:
            scope = enclosed if name in enclosed else namespace
            if name in scope and not _is_dunder(name):
                yield from (name, self._resolve(scope[name], attributes))
        yield from self._imported(reading, namespace.get("__package__"))
        self._home = outer_home

    def _resolve(self, thing: object, attributes: list[str]) -> object:
        """Follow `module.name`, so that the rest of the module does not count."""
        for attribute in attributes:
            if not isinstance(thing, ModuleType) or attribute not in vars(thing):
                break
            if is_local(thing.__name__):
                self.modules[thing].add(attribute)
            elif not thing.__name__.startswith(_OWN_MODULES):
                break
            thing = vars(thing)[attribute]
        return thing

    def _imported(self, reading: Reading, package: str | None) -> Iterator[object]:
        """What a function reads from the modules that it imports in its body."""
        family = imported_modules(reading.imports, reading.names, package)
        for module in family:
            names = reading.names & vars(module).keys()
            # If no attribute is named, the module may be passed on whole.
            if "getattr" in reading.names or not (names or hasattr(module, "__path__")):
                names = frozenset(vars(module))
            relatives = {key for key in names if any(vars(module)[key] is one for one in family)}
            self.modules[module] |= relatives
            yield from self._module(module, names - relatives)

    def _module(self, module: ModuleType, names: Iterable[str]) -> Iterable[object]:
        if not is_local(module.__name__):
            return "module", module.__name__
        used = sorted(name for name in names if name in vars(module) and not _is_dunder(name))
        self.modules[module].update(used)
        return *used, *(vars(module)[name] for name in used)

    def _class(self, cls: type) -> Iterator[object]:
        if not is_local(cls.__module__):
            yield _library_name(cls)
            return
        yield from (cls.__name__, cls.__bases__)
        for name, member in sorted(vars(cls).items()):
            if _is_written(name, member, cls):
                yield from (name, member)

    def _object(self, thing: Any) -> Iterable[object]:
        if isinstance(thing, MethodType):
            return thing.__func__, thing.__self__
        if isinstance(thing, property):
            return thing.fget, thing.fset
        if isinstance(thing, functools.cached_property):
            return (thing.func,)
        kind = type(thing)
        if not is_local(kind.__module__) and callable(getattr(thing, "__wrapped__", None)):
            return _library_name(kind), thing.__wrapped__
        try:
            reducer = copyreg.dispatch_table.get(kind)
            recipe = reducer(thing) if reducer else thing.__reduce_ex__(4)
        except Exception:
            # Such as a lock or an open file, which have no state that could be compared.
            return kind, getattr(thing, "__dict__", None)
        if isinstance(recipe, str):
            return kind, recipe, getattr(thing, "__dict__", None)
        return kind, *(list(p) if isinstance(p, Iterator) else p for p in recipe[1:])


def _own(thing: Any) -> Iterator[object]:
    yield f"swarmgrid {thing.__qualname__}"
    if not isinstance(thing, type):
        yield list(_enclosed(thing).values()) if isinstance(thing, FunctionType) else []
    if revision_of(thing) != 1:
        yield revision_of(thing)


def _is_written(name: str, member: object, cls: type) -> bool:
    """Whether a class member is the author's, not one that varies with Python's version."""
    if not _is_dunder(name):
        return name != "_abc_impl"
    function = inspect.unwrap(member) if callable(member) else None
    if not isinstance(function, FunctionType) or name.startswith("__annotate"):
        return False
    # Methods that dataclasses generate were not compiled as part of the class.
    return function.__code__.co_qualname.endswith(f"{cls.__name__}.{function.__name__}") or not (
        dataclasses.is_dataclass(cls)
    )


def _library_name(thing: type | FunctionType) -> str:
    # Libraries move things between their private modules from one release to the next.
    return f"{(thing.__module__ or '').partition('.')[0]} {thing.__qualname__}"


def _enclosed(function: FunctionType) -> dict[str, object]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet assigned
            values[name] = cell.cell_contents
    return values


def _is_dunder(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _hash(pieces: Iterable[bytes]) -> bytes:
    hashed = hashlib.blake2b(digest_size=16)
    for piece in pieces:
        hashed.update(piece)
    return hashed.digest()
