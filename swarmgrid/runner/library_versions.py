"""The versions of everything that a campaign's results may depend on."""

import importlib.metadata
import platform
import sys
from collections.abc import Iterable

from swarmgrid.campaign.local_code import is_local
from swarmgrid.version import __version__

_OURS = ("numpy", "numba", "scipy", "pandas", "pyarrow", "ray", "cma")
_ADAPTED = ("ioh", "mealpy", "minionpy", "pymoo")  # they count if they have been imported


def library_versions(used: Iterable[str]) -> dict[str, str]:
    """`used` are the packages that the user's code reaches, by the names it imports them under."""
    versions = {"swarmgrid": __version__, "python": platform.python_version()}
    theirs = set(used) - sys.stdlib_module_names - {"swarmgrid", ""}
    libraries = sorted(name for name in theirs if name not in sys.modules or not is_local(name))
    packages = dict.fromkeys([*_OURS, *(one for one in _ADAPTED if one in sys.modules), *libraries])
    found = {package: _version(package) for package in packages}
    # Such as sklearn, which is installed as scikit-learn. Looking these up is slow.
    if renamed := [package for package in libraries if not found[package]]:
        owners = importlib.metadata.packages_distributions()
        found |= {name: _version(name) for one in renamed for name in owners.get(one, ())}
    versions |= {name: version for name, version in found.items() if version}
    return versions | {"machine": f"{platform.system()} {platform.machine()}"}


def _version(distribution: str) -> str | None:
    try:
        return importlib.metadata.version(distribution)
    except importlib.metadata.PackageNotFoundError:
        return None
