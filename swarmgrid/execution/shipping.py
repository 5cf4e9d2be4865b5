"""Packing a user's problem or algorithm for a process that cannot import the user's files."""

import contextlib
import functools
import io
import marshal
import pickle
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from swarmgrid.campaign.fingerprint import survey
from swarmgrid.campaign.generators import global_generator, library_of_global
from swarmgrid.campaign.local_code import is_local
from swarmgrid.campaign.source import source_of
from swarmgrid.errors import InputError, describe
from swarmgrid.execution.unpacking import Home, Parcel, stand_in

_CACHED_FUNCTION = type(functools.cache(len))


def pack(thing: object, what: str) -> bytes:
    """`thing` with the local code that it uses; `what` names it if it cannot be sent."""
    file = io.BytesIO()
    try:
        found = survey(thing)
        pickler = _Pickler(file, found.modules)
        added = [(module.__name__, name, one) for (module, name), one in found.additions.items()]
        with _local_code_by_value():
            # The modules go too, for functions that import them in their bodies.
            pickler.dump(([*found.modules, added], thing))
            pickler.dump(added + pickler.definitions)
    except Exception as error:
        raise cannot_send(what, describe(error)) from error
    return pickle.dumps(Parcel(list(pickler.homes.values()), pickler.sources, file.getvalue()))


def cannot_send(what: str, reason: str) -> InputError:
    return InputError(
        f"{what} cannot be sent to a worker ({reason}); "
        "make that object inside the function that uses it, or use --engine inline"
    )


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, modules: dict[ModuleType, set[str]]) -> None:
        super().__init__(file)
        self.homes: dict[str, Home] = {}
        self.sources: dict[str, str] = {}
        self.definitions: list[tuple[str, str, object]] = []
        self._modules = modules

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType) and thing in self._modules and _is_python(thing):
            # Only what is used, so that an open file elsewhere in the module does no harm.
            names = self._modules[thing] | {"__package__"}
            state = {name: value for name, value in vars(thing).items() if name in names}
            return stand_in, (self._home(thing),), state, None, None, _fill
        if isinstance(thing, CodeType):
            # cloudpickle would drop the file's name.
            if thing.co_filename not in self.sources and (text := source_of(thing)):
                self.sources[thing.co_filename] = text
            return marshal.loads, (marshal.dumps(thing),)
        if library := library_of_global(thing):
            # A copy would draw the same numbers in every task.
            return global_generator, (library,)
        if isinstance(thing, FunctionType | type | _CACHED_FUNCTION) and is_local(thing.__module__):
            self._note_definition(thing)
            if isinstance(thing, _CACHED_FUNCTION):
                return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)

    def _note_definition(self, thing: Any) -> None:
        module, name = sys.modules.get(thing.__module__), getattr(thing, "__qualname__", "")
        if module and _is_python(module) and vars(module).get(name) is thing:
            self.definitions.append((self._home(module).name, name, thing))

    def _home(self, module: ModuleType) -> Home:
        path = list(module.__path__) if hasattr(module, "__path__") else None
        home = Home(module.__name__, getattr(module, "__file__", None), path)
        return self.homes.setdefault(home.name, home)


@contextlib.contextmanager
def _local_code_by_value() -> Iterator[None]:
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = {
        module
        for name, module in list(sys.modules.items())
        if "." not in name and name not in registered and is_local(name)
        if isinstance(module, ModuleType) and module.__name__ == name and _is_python(module)
    }
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _is_python(module: ModuleType) -> bool:
    """A compiled extension can only be sent by name."""
    return not str(getattr(module, "__file__", "")).endswith((".so", ".pyd"))


def _fill(module: ModuleType, state: dict[str, object]) -> None:
    vars(module).update(state)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
