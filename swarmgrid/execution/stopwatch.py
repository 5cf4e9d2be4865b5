"""Timing work without the compiling that it may set off, which comes only once."""

import time
from collections.abc import Callable

from swarmgrid.compiling import clock


def stopwatch() -> Callable[[], float]:
    """A function that gives the seconds since this call."""

    def now() -> float:
        return time.perf_counter() - clock.seconds()

    started = now()
    return lambda: now() - started
