"""Saying once why the first runs take a while, whichever process is compiling."""

import logging
from collections.abc import Callable
from typing import Self

from swarmgrid.compiling import cache, clock


class CompileNotice:
    """A context manager, inside which this process's own notice goes to `say` as well."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._said = False
        self._written_before = cache.last_write()
        self._first_write: float | None = None

    def __enter__(self) -> Self:
        clock.log.addFilter(self._divert)
        return self

    def __exit__(self, *_: object) -> None:
        clock.log.removeFilter(self._divert)

    def note(self, seconds: float) -> None:
        """Some process has spent this long on compiling."""
        if seconds > clock.MOMENT_SECONDS:
            self._give()

    def look_at_cache(self) -> None:
        """Workers' output is hidden, but what they compile appears there."""
        if not self._said and (written := cache.last_write()) > self._written_before:
            self._first_write = self._first_write or written
            self.note(written - self._first_write)

    def _give(self) -> None:
        if not self._said:
            self._said = True
            self._say(clock.NOTICE)

    def _divert(self, record: logging.LogRecord) -> bool:
        if record.msg == clock.NOTICE:
            self._give()
        return record.msg != clock.NOTICE
