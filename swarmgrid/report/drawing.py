"""What the user may choose about the charts of results."""

from dataclasses import dataclass

from swarmgrid.errors import look_up

SCALES = ("log", "linear")


@dataclass(frozen=True)
class Drawing:
    xscale: str = "log"  # of the evaluations
    yscale: str | None = None  # of the results; None suits each problem
    per_problem: bool = False  # whether to export figures of single problems too

    def __post_init__(self) -> None:
        object.__setattr__(self, "xscale", look_up("scale", self.xscale, SCALES))
        if self.yscale is not None:
            object.__setattr__(self, "yscale", look_up("scale", self.yscale, SCALES))
