"""Linear and logarithmic axes. The report's small panels get a few short labels."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from swarmgrid.analysis.frames import Floats
from swarmgrid.analysis.resolution import ABSOLUTE, optimum, resolution
from swarmgrid.design import ProblemInfo
from swarmgrid.report.charts.canvas import panel_width
from swarmgrid.report.charts.lettering import Panel, Side, set_ticks
from swarmgrid.report.text import number

LARGEST, TINIEST = 1e150, 1e-250  # beyond them, matplotlib's own arithmetic overflows
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def drawable(values: npt.ArrayLike) -> Floats:
    """`values`, with NaN for what cannot be placed on an axis."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), np.clip(array, -LARGEST, LARGEST), np.nan)


def linear_axis(panel: Axes, side: Side, values: Floats, pad: float = 0.08) -> None:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = max((high - low) * pad, abs(high) * 1e-13, TINIEST)
    if low == high:
        margin = abs(high) / 10 or 1.0
    low, high = low - margin, high + margin
    most = 4 if side == "y" else max(2, int(panel_width(panel) / 0.7))
    panel.set(**{f"{side}lim": (low, high)})
    if not isinstance(panel, Panel):
        if side == "x":  # matplotlib leaves room for three digits only
            panel.xaxis.set_major_locator(MaxNLocator(max(most, 4), steps=[1, 2, 5, 10]))
        return
    candidates = MaxNLocator(most, steps=[1, 2, 5, 10], min_n_ticks=2).tick_values(low, high)
    ticks = [tick for tick in candidates if low <= tick <= high] or [low + margin]
    labels = [number(tick if abs(tick) > margin * 1e-6 else 0, 6) for tick in ticks]
    if max(map(len, labels)) > 8 or len(set(labels)) < len(labels):
        # Ticks that differ only in late digits are counted from the first.
        labels = [f"+{number(tick - ticks[0], 2)}" for tick in ticks]
        origin = f"from {number(ticks[0], 15)}"
        panel.text(1, 1, origin, size=7, ha="right", va="top", transform=panel.transAxes)
    set_ticks(panel, side, ticks, labels)


def log_axis(panel: Axes, side: Side, values: Floats, pad: float = 0.05) -> None:
    """It spans at least one whole decade."""
    low, high = math.log10(np.nanmin(values)), math.log10(np.nanmax(values))
    if math.floor(high) - math.ceil(low) < 1:
        low, high = math.floor(low), max(math.ceil(high), math.floor(low) + 1)
    margin = (high - low) * pad
    limits = 10.0 ** (low - margin), 10.0 ** (high + margin)
    (panel.set_xlim if side == "x" else panel.set_ylim)(limits)
    (panel.set_xscale if side == "x" else panel.set_yscale)("log")
    if isinstance(panel, Panel):
        decades = range(math.ceil(low), math.floor(high) + 1)
        most = 5 if side == "y" else max(2, int(panel_width(panel) / (0.3 if low >= 0 else 0.42)))
        ticks = decades[:: math.ceil(len(decades) / most)]
        labels = [f"10{str(tick).translate(SUPERSCRIPTS)}" for tick in ticks]
        set_ticks(panel, side, [10.0**tick for tick in ticks], labels)


class Placed(NamedTuple):
    """Values as they are drawn, and the kind of axis that they need."""

    values: Floats
    log: bool

    def axis(self, panel: Axes, side: Side, values: Floats) -> None:
        (log_axis if self.log else linear_axis)(panel, side, values)


@dataclass(frozen=True)
class Scale:
    """How a problem's results are drawn: as errors, or as they are if no optimum is known.

    The methods take values in the minimising sign.
    """

    sign: float
    optimum: float  # NaN if it is not known
    floor: float  # where smaller errors are drawn

    @classmethod
    def of(cls, problem: ProblemInfo, final_values: Floats, chosen: float | None = None) -> "Scale":
        sign, known = -1.0 if problem.maximize else 1.0, optimum(problem)
        if known is None:
            return cls(sign, np.nan, np.nan)
        errors = sign * (drawable(final_values) - known)
        least = errors[errors > 0].min(initial=ABSOLUTE * 10) / 10
        return cls(sign, sign * known, max(resolution(problem, known, chosen) or least, TINIEST))

    def errors(self, minimised: Floats) -> Floats:
        return drawable(minimised) - self.optimum

    def placed(self, minimised: Floats, scale: str | None = None) -> Placed:
        """Unless `scale` says, narrow ranges are linear. Negative objective values always are."""
        if not np.isnan(self.optimum):
            errors = self.errors(minimised)
            known = errors[~np.isnan(errors)]
            narrow = len(known) > 0 and max(self.floor, known.max() / 10) < known.min()
            log = scale == "log" if scale else not narrow
            return Placed(np.maximum(errors, self.floor) if log else errors, log)
        values = self.sign * drawable(minimised)
        known = values[~np.isnan(values)]
        if scale == "linear" or not len(known) or known.min() < TINIEST:
            return Placed(values, log=False)
        return Placed(values, scale == "log" or known.min() < known.max() / 100)
