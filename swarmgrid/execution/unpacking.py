"""A user's code arriving in another process, where its modules are stand-ins with what was sent."""

import functools
import importlib.util
import io
import linecache
import pickle
import sys
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from swarmgrid.campaign.importable import MODULE, make_importable

_SHIPPED = "__swarmgrid_shipped__"
_SCRIPTS = ("__main__", MODULE)
_replaced: list[ModuleType] = []  # kept, as this process's own __main__ is still running
_loading: set[str] = set()


class Home(NamedTuple):
    """A module of the user's, as the driver has it."""

    name: str
    file: str | None
    path: list[str] | None  # if it is a package


class Parcel(NamedTuple):
    homes: list[Home]
    sources: dict[str, str]  # by file name, for tracebacks
    pickles: bytes  # the thing itself; then (module, name, value) for all that belongs in a module


def unpack(packed: bytes) -> Any:
    """What `pack` was given. This replaces modules, so it is not for the driver's process."""
    parcel: Parcel = pickle.loads(packed)
    for home in parcel.homes:
        stand_in(home)
    for file, text in parcel.sources.items():
        linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
    reader = pickle.Unpickler(io.BytesIO(parcel.pickles))
    thing = reader.load()[1]
    # So that pickle, and with it a process pool, finds the user's functions and classes by name.
    for module, name, value in reader.load():
        vars(importlib.import_module(module))[name] = value
    _send_on_by_value(parcel.homes)
    return thing


def stand_in(home: Home) -> ModuleType:
    """The worker's one copy of a user's module, which each delivery adds to."""
    module = sys.modules.get(home.name)
    if module is None or _SHIPPED not in vars(module):
        _replaced.extend([module] if module else [])
        module = sys.modules[home.name] = ModuleType(home.name)
    attributes = {_SHIPPED: True, "__file__": home.file, "__path__": home.path}
    vars(module).update({name: value for name, value in attributes.items() if value is not None})
    if home.name == MODULE and home.file:
        make_importable(home.file)
    elif home.name not in _SCRIPTS and home.file:
        vars(module)["__getattr__"] = functools.partial(_from_file, home.name, home.file)
    return module


def _from_file(module: str, file: str, name: str) -> object:
    """What was not sent, such as the class of an object that the user's code loads from disk."""
    whole = None if name.startswith("__") else _loaded(module, file)
    if not hasattr(whole, name):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return getattr(whole, name)


@functools.cache
def _loaded(name: str, file: str) -> ModuleType | None:
    spec = importlib.util.spec_from_file_location(name, file)
    if spec is None or spec.loader is None or name in _loading or not Path(file).is_file():
        return None
    module = importlib.util.module_from_spec(spec)
    _loading.add(name)  # its own imports may lead back here
    try:
        spec.loader.exec_module(module)
    finally:
        _loading.remove(name)
    return module


def _send_on_by_value(homes: list[Home]) -> None:
    """joblib's processes cannot import the user's files either, on another machine."""
    if joblibs := sys.modules.get("joblib.externals.cloudpickle"):
        for home in homes:
            joblibs.register_pickle_by_value(sys.modules[home.name])
