"""Whether this process can be copied, and copying it."""

import contextlib
import io
import os
import sys
import threading
import warnings
from typing import Any

_POOL_PACKAGES = {"concurrent", "multiprocessing", "joblib", "loky"}
_replaced: list[object] = []  # kept, since collecting a stream would flush it


def can_fork() -> bool:
    """macOS's own libraries do not survive a fork, and nor does a pool that is still running."""
    bodies = (getattr(thread, "_target", None) or thread for thread in threading.enumerate())
    packages = {str(getattr(body, "__module__", None)).partition(".")[0] for body in bodies}
    return sys.platform == "linux" and packages.isdisjoint(_POOL_PACKAGES)


def fork() -> int:
    """`os.fork` for callers that give the child a time limit."""
    has_bar = _is_the_bars(sys.stdout)  # then any copy renews its streams
    # Python warns that a fork may hang if there are threads. Then its time runs out.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        pid = os.fork()
    if not pid and not has_bar:
        _renew_streams()
    return pid


def _renew_streams() -> None:
    """A copy has no thread to release a lock that one held, as it wrote a line or drew the bar."""
    for name, descriptor in (("stdout", 1), ("stderr", 2)):
        stream = getattr(sys, name)
        with contextlib.suppress(AttributeError, OSError, ValueError):
            if stream.fileno() == descriptor:
                _replaced.append(stream)
                kind = _OverTheBar if _is_the_bars(stream) and os.isatty(descriptor) else io.FileIO
                file = io.BufferedWriter(kind(descriptor, "w", closefd=False))
                encoding = getattr(sys, f"__{name}__").encoding
                new = io.TextIOWrapper(file, encoding, "backslashreplace", line_buffering=True)
                setattr(sys, name, new)


class _OverTheBar(io.FileIO):
    """Clears the terminal's line first. The parent then draws its bar on the next."""

    def write(self, data: Any) -> int:
        super().write(b"\r\x1b[2K")
        return super().write(data)


def _is_the_bars(stream: object) -> bool:
    """While the progress bar shows, it stands in for the streams."""
    return hasattr(stream, "rich_proxied_file")


def _leave_progress_bar() -> None:
    """For copies that others make, such as the processes of a user's pool."""
    if _is_the_bars(sys.stdout):
        _renew_streams()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_progress_bar)
