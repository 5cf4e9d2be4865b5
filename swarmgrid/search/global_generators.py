"""The global random generators, which users' code may draw from without being given one.

Each run gets them seeded for itself. The runs of a batch would take turns at them, so a batch in
which they turn out to be used is given up, and its runs are made one by one.
"""

import contextlib
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import _helperlib as numba_random

from swarmgrid.search.sfc64 import hashed


class SharedDraws(BaseException):
    """Ends a batch that drew from a global generator. `except Exception` does not catch it."""


class _Generator(NamedTuple):
    seed: Callable[[bytes], object]
    get_state: Callable[[], Any]
    set_state: Callable[[Any], object]


@contextlib.contextmanager
def seeded_for(entropy: Sequence[int]) -> Iterator[None]:
    """Seed them all for a run, and afterwards leave them as the caller had them."""
    generators = _generators()
    states = [generator.get_state() for generator in generators]
    try:
        for number, generator in enumerate(generators):
            generator.seed(hashed((entropy, "global", number)))
        yield
    finally:
        for generator, state in zip(generators, states, strict=True):
            generator.set_state(state)


class Watch:
    """Raises `SharedDraws` if a batch of several runs has drawn since this was made."""

    def __init__(self, runs: int) -> None:
        self._watched = [(one, one.get_state()) for one in _generators()] if runs > 1 else []
        self._calls = 0

    def look(self) -> None:
        if any(generator.get_state() != state for generator, state in self._watched):
            raise SharedDraws

    def look_now_and_then(self) -> None:
        """At the 1st, 2nd, 4th, .. call, which costs next to nothing and wastes little work."""
        self._calls += 1
        if self._calls.bit_count() == 1:
            self.look()


def _generators() -> list[_Generator]:
    generators = [
        _Generator(random.seed, random.getstate, random.setstate),
        _Generator(_seed_numpy, _numpy_state, lambda state: np.random.set_state(state)),  # noqa: NPY002
        # Inside a function that numba compiled, `np.random` and `random` are two further ones.
        _of_numba(numba_random.rnd_get_np_state_ptr()),
        _of_numba(numba_random.rnd_get_py_state_ptr()),
    ]
    if torch := getattr(sys.modules.get("torch"), "default_generator", None):
        generators.append(_of_torch(torch))
    return generators


def _seed_numpy(seed: bytes) -> None:
    np.random.seed(np.frombuffer(seed, np.uint32))  # noqa: NPY002


def _numpy_state() -> Any:
    state = np.random.get_state(legacy=False)  # noqa: NPY002
    # With lists in place of arrays, states can be compared.
    state["state"] = {key: np.asarray(part).tolist() for key, part in state["state"].items()}
    return state


def _of_numba(pointer: int) -> _Generator:
    calls = numba_random.rnd_seed, numba_random.rnd_get_state, numba_random.rnd_set_state
    return _Generator(*(partial(call, pointer) for call in calls))


def _of_torch(generator: Any) -> _Generator:
    like = generator.get_state()
    return _Generator(
        lambda seed: generator.manual_seed(int.from_bytes(seed[:7])),
        lambda: generator.get_state().tolist(),
        lambda state: generator.set_state(like.new_tensor(state)),
    )
