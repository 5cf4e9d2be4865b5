"""Where a report's files may go."""

import os

from swarmgrid.errors import InputError
from swarmgrid.store import Folder, Results
from swarmgrid.store.manifest import MANIFEST

_NAMES = {"report.html", "report.tex", "report.md", "analysis", "tables", "figures"}


def destination(results: Results, out: str | os.PathLike[str] | Folder | None) -> Folder | None:
    """`out`, or else the results' own folder. Only an earlier report may be replaced."""
    folder = results.folder if out is None else Folder.at(out)
    if folder is None or folder == results.folder:
        return folder
    if folder.is_file:
        obstacle = "is a file"
    elif folder.size(MANIFEST) is not None:
        obstacle = "holds a campaign, whose report would be replaced"
    elif folder.size("analysis/success.csv") is None and (
        taken := _NAMES.intersection([*folder.list(), *folder.subfolders()])
    ):
        obstacle = f"has {min(taken)!r} already, which is not swarmgrid's"
    else:
        return folder
    raise InputError(f"{folder.path_of()} {obstacle}; choose a new folder with --out")
