"""What a running command shows: a bar on a terminal, and timestamped lines anywhere else."""

import contextlib
import sys
import time
from collections.abc import Iterator
from datetime import datetime, timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from swarmgrid.errors import printable
from swarmgrid.runner.encoding import tolerant

_LINES_AT_MOST_EVERY = 10.0
_LINES_AT_LEAST_EVERY = 600.0


def plain_console(quiet: bool = False) -> Console:
    """On standard output, whatever its encoding. It takes no text for markup."""
    width = None if sys.stdout and sys.stdout.isatty() else 100
    file = tolerant(sys.stdout)
    return Console(file=file, width=width, markup=False, emoji=False, highlight=False, quiet=quiet)


class Display:
    def __init__(self, quiet: bool) -> None:
        self.console = plain_console(quiet)

    def show(self, text: str) -> None:
        self.console.print(printable(text), soft_wrap=True)

    def say(self, line: str) -> None:
        """A line of the log."""
        self.show(self._stamped(line))

    def warn(self, text: str) -> None:
        """Shown even when quiet."""
        print(printable(self._stamped(text)), file=tolerant(sys.stderr), flush=True)

    @contextlib.contextmanager
    def progress(self, runs: int) -> Iterator["Meter"]:
        columns = (BarColumn(24), TimeElapsedColumn(), TextColumn("{task.description}"))
        hidden = not self.console.is_terminal or self.console.quiet
        bar = Progress(*columns, console=self.console, transient=True, disable=hidden)
        with contextlib.nullcontext() if hidden else bar:
            yield Meter(runs, self, bar)

    def _stamped(self, text: str) -> str:
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        return text if self.console.is_terminal else f"{now} {text}"


class Meter:
    def __init__(self, total: int, display: Display, bar: Progress) -> None:
        self.runs = self.evaluations = 0
        self._total = total
        self._share = 0.0
        self._display = display
        self._bar = bar
        self._task = bar.add_task(f"0/{total:,} runs", total=total)
        self._started = self._last_line = time.monotonic()
        self._tenths_shown = 0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def rate(self) -> str:
        return f"{_short(self.evaluations / max(self.seconds, 1e-9))} evaluations/s"

    def advance(self, runs: int, evaluations: int, share: float) -> None:
        """`share` is of the whole expected effort, since runs differ widely in cost."""
        self._share += share
        self.runs += runs
        self.evaluations += evaluations
        if runs:
            self._bar.update(self._task, completed=self.runs, description=self._status())
        tenths, quiet_for = 10 * self.runs // self._total, time.monotonic() - self._last_line
        due = _LINES_AT_MOST_EVERY if tenths > self._tenths_shown else _LINES_AT_LEAST_EVERY
        if self._bar.disable and quiet_for >= due and self.runs < self._total:
            self._display.say(self._status())
            self._tenths_shown, self._last_line = tenths, time.monotonic()

    def _status(self) -> str:
        count = f"{self.runs:,}/{self._total:,} runs"
        if not self.runs:
            return count
        left = timedelta(seconds=round(self.seconds * max(1 / self._share - 1, 0)))
        return f"{count}, {self.rate}, {left} left"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _short(number: float) -> str:
    for unit, size in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if number >= size:
            return f"{number / size:.1f}{unit}"
    return f"{number:.3g}"
