"""A run's calls as Ray tasks of their own. While the run waits for them, Ray lends out its core."""

import contextlib
import itertools
import pickle
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from typing import Any, TypeAlias, TypeVar

from swarmgrid.execution.on_ray.bundle import worker_entry
from swarmgrid.execution.on_ray.connection import POLL_SECONDS, Fault, result_of

T = TypeVar("T")

# What a worker needs to set itself up: the first arguments of `worker_entry`'s function.
Launch: TypeAlias = tuple[Any, ...]

_RETRIES = 2  # if a call's worker or node is lost


def side_by_side(
    launch: Launch, problem: bytes, isolated: bool, questions: Iterable[T], lanes: Callable[[], int]
) -> Iterator[tuple[T, bytes | str]]:
    """Each question with its pickled answer, or with the reason why it has none."""
    import ray

    shipped, *setup = launch
    arguments = _shared(shipped), *setup, "serve_call"
    waiting = iter(questions)
    running: dict[Any, T] = {}
    try:
        while True:
            for question in itertools.islice(waiting, max(lanes() - len(running), 0)):
                work = pickle.dumps(question), _shared(problem), isolated
                running[_remote().remote(*arguments, *work)] = question
            if not running:
                return
            for handle in ray.wait(list(running), timeout=POLL_SECONDS)[0]:
                result = result_of(handle)
                yield running.pop(handle), result.reason if isinstance(result, Fault) else result
    finally:
        for handle in running:
            with contextlib.suppress(Exception):
                ray.cancel(handle, force=True)


@cache
def _remote() -> Any:
    import ray

    return ray.remote(num_cpus=1, max_retries=_RETRIES)(worker_entry())


@lru_cache(maxsize=4)
def _shared(value: object) -> Any:
    """Put in Ray's object store once, and not into every task."""
    import ray

    return ray.put(value)
