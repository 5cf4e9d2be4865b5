"""Whether this process can be copied, and copying it."""

import os
import sys
import threading
import warnings

_POOL_PACKAGES = {"concurrent", "multiprocessing", "joblib", "loky"}


def can_fork() -> bool:
    """macOS's own libraries do not survive a fork, and nor does a pool that is still running."""
    bodies = (getattr(thread, "_target", None) or thread for thread in threading.enumerate())
    packages = {str(getattr(body, "__module__", None)).partition(".")[0] for body in bodies}
    return sys.platform == "linux" and packages.isdisjoint(_POOL_PACKAGES)


def fork() -> int:
    """`os.fork` for callers that give the child a time limit."""
    # Python warns that a fork may hang if there are threads. Then its time runs out.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return os.fork()
