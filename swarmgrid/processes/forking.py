"""Whether this process can be copied, and copying it."""

import contextlib
import os
import sys
import threading
import warnings

_POOL_PACKAGES = {"concurrent", "multiprocessing", "joblib", "loky"}
_replaced: list[object] = []  # kept, since collecting a stream would flush it


def can_fork() -> bool:
    """macOS's own libraries do not survive a fork, and nor does a pool that is still running."""
    bodies = (getattr(thread, "_target", None) or thread for thread in threading.enumerate())
    packages = {str(getattr(body, "__module__", None)).partition(".")[0] for body in bodies}
    return sys.platform == "linux" and packages.isdisjoint(_POOL_PACKAGES)


def fork() -> int:
    """`os.fork` for callers that give the child a time limit."""
    # Python warns that a fork may hang if there are threads. Then its time runs out.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        pid = os.fork()
    if not pid:
        _renew_streams()
    return pid


def _renew_streams() -> None:
    """A copy has no thread to release a lock that one held, as it wrote a line or drew the bar."""
    for name, descriptor in (("stdout", 1), ("stderr", 2)):
        stream = getattr(sys, name)
        with contextlib.suppress(AttributeError, OSError, ValueError):
            if stream.fileno() == descriptor:
                _replaced.append(stream)
                encoding = getattr(sys, f"__{name}__").encoding
                new = os.fdopen(descriptor, "w", 1, encoding, "backslashreplace", closefd=False)
                setattr(sys, name, new)


def _leave_progress_bar() -> None:
    """While it shows, it stands in for the streams, also in the processes of a user's pool."""
    if hasattr(sys.stdout, "rich_proxied_file"):
        _renew_streams()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_progress_bar)
