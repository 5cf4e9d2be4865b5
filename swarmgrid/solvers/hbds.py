"""Ali & Tawhid: hybrid bat algorithm and direct search for integer programming (their Table 2)."""

from dataclasses import dataclass

from swarmgrid.solvers.bat import pulse_param
from swarmgrid.solvers.hbatds import HBATDS


@dataclass(frozen=True)
class HBDS(HBATDS):
    """The integer twin of hbatds, with a lower pulse rate (Ali & Tawhid)."""

    name = "hbds"
    revision = 2

    r0: float = pulse_param(0.5)
