"""Users' code may change to a temporary folder, and then delete it."""

import contextlib
import os
from collections.abc import Iterator


@contextlib.contextmanager
def staying_in_a_folder() -> Iterator[None]:
    """Go back if the block leaves the process without a working folder, which numba needs.

    Any other change of folder stays, as the code may rely on it.
    """
    before = _working_folder()
    try:
        yield
    finally:
        if before and not _working_folder():
            with contextlib.suppress(OSError):
                os.chdir(before)


def _working_folder() -> str | None:
    try:
        return os.getcwd()  # noqa: PTH109
    except OSError:
        return None
