"""A run's calls as Ray tasks of their own."""

import contextlib
import pickle
import time
from concurrent import futures
from functools import cache, cached_property, lru_cache
from typing import Any, TypeAlias

from swarmgrid.execution.on_ray.bundle import worker_entry
from swarmgrid.execution.on_ray.connection import POLL_SECONDS, Fault, result_of
from swarmgrid.search.calls import Answer, Question, unanswered

# What a worker needs to set itself up: the first arguments of `worker_entry`'s function.
Launch: TypeAlias = tuple[Any, ...]

_RETRIES = 2  # if a call's worker or node is lost
_LARGEST_INLINE = 50_000  # bytes; a look into the object store costs more than sending these
_SECONDS_TO_KEEP_CORE = 3.0  # after that, the calls may well be waiting for this very core


class OtherWorkers:
    """The `OtherCores` of a task on Ray."""

    def __init__(self, launch: Launch, problem: bytes, isolated: bool) -> None:
        self._launch, self._problem, self._isolated = launch, problem, isolated
        self._running: dict[futures.Future[Any], tuple[Any, Question]] = {}
        self._heard = 0.0

    def send(self, question: Question) -> None:
        handle = _remote().remote(*self._setup, pickle.dumps(question), *self._work)
        self._running[handle.future()] = handle, question
        self._heard = time.monotonic()

    def collect(self, wait: bool, keep_core: bool) -> list[Answer]:
        import ray

        if wait and keep_core and time.monotonic() - self._heard < _SECONDS_TO_KEEP_CORE:
            futures.wait(self._running, POLL_SECONDS, futures.FIRST_COMPLETED)
        elif wait:  # Ray lends out the core of a task that waits in this way
            ready = ray.wait([one for one, _ in self._running.values()], timeout=POLL_SECONDS)[0]
            futures.wait([key for key, (one, _) in self._running.items() if one in ready])
        answers = []
        for future in [one for one in self._running if one.done()]:
            handle, question = self._running.pop(future)
            result, self._heard = result_of(handle), time.monotonic()
            if isinstance(result, Fault):
                answers.append(unanswered(question, result.reason))
            else:
                answers.append(pickle.loads(result))
        return answers

    def cancel(self) -> None:
        import ray

        while self._running:
            with contextlib.suppress(Exception):
                ray.cancel(self._running.popitem()[1][0], force=True)

    @cached_property
    def _setup(self) -> tuple[Any, ...]:
        shipped, *rest = self._launch
        return _shared(shipped), *rest, "serve_call"

    @cached_property
    def _work(self) -> tuple[Any, bool]:
        is_large = len(self._problem) > _LARGEST_INLINE
        return _shared(self._problem) if is_large else self._problem, self._isolated


@cache
def _remote() -> Any:
    import ray

    return ray.remote(num_cpus=1, max_retries=_RETRIES)(worker_entry())


@lru_cache(maxsize=4)
def _shared(value: object) -> Any:
    """Put in Ray's object store once, and not into every task."""
    import ray

    return ray.put(value)
