"""Commands as the user's shell would take them."""

import re
import shlex
import sys
from collections.abc import Iterable


def command_line(words: Iterable[str]) -> str:
    """`words` as one line to paste: for cmd.exe on Windows, and for a POSIX shell elsewhere."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(map(_quoted_for_windows, words))


def _quoted_for_windows(word: str) -> str:
    """cmd.exe knows double quotes only, and needs them around & ^ ( ) as well as spaces."""
    if re.fullmatch(r"[\w.:/\\+=-]+", word):
        return word
    # Backslashes are doubled before a quote, and only there.
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'
