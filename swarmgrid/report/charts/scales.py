"""Axes with a few short labels. Logarithms are plotted as plain numbers, which is much faster."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import numpy.typing as npt
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from swarmgrid.analysis.frames import Floats
from swarmgrid.analysis.resolution import ABSOLUTE, optimum, resolution
from swarmgrid.design import ProblemInfo
from swarmgrid.report.charts.canvas import panel_width
from swarmgrid.report.text import number

Side = Literal["x", "y"]

LARGEST = 1e150  # beyond it, matplotlib's own arithmetic overflows
TINIEST = 5e-324
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def drawable(values: npt.ArrayLike) -> Floats:
    """`values`, with NaN for what cannot be placed on an axis."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), np.clip(array, -LARGEST, LARGEST), np.nan)


def linear_axis(panel: Axes, side: Side, values: Floats) -> None:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = max((high - low) * 0.08, abs(high) * 1e-13, 1e-250)
    if low == high:
        margin = abs(high) / 10 or 1.0
    low, high = low - margin, high + margin
    most = 4 if side == "y" else max(2, int(panel_width(panel) / 0.7))
    candidates = MaxNLocator(most, steps=[1, 2, 5, 10], min_n_ticks=2).tick_values(low, high)
    ticks = [tick for tick in candidates if low <= tick <= high] or [low + margin]
    labels = [number(tick if abs(tick) > margin * 1e-6 else 0, 6) for tick in ticks]
    if max(map(len, labels)) > 8 or len(set(labels)) < len(labels):
        # Ticks that differ only in late digits are counted from the first.
        labels = [f"+{number(tick - ticks[0], 2)}" for tick in ticks]
        origin = f"from {number(ticks[0], 15)}"
        panel.text(1, 1, origin, size=7, ha="right", va="top", transform=panel.transAxes)
    _set(panel, side, (low, high), ticks, labels)


def log_axis(panel: Axes, side: Side, exponents: Floats, pad: float = 0.05) -> None:
    """An axis of values that are already logarithms; it spans at least one whole decade."""
    low, high = float(np.nanmin(exponents)), float(np.nanmax(exponents))
    if math.floor(high) - math.ceil(low) < 1:
        low, high = math.floor(low), max(math.ceil(high), math.floor(low) + 1)
    decades = range(math.ceil(low), math.floor(high) + 1)
    most = 5 if side == "y" else max(2, int(panel_width(panel) / (0.3 if low >= 0 else 0.42)))
    ticks = decades[:: math.ceil(len(decades) / most)]
    margin = (high - low) * pad
    labels = [f"10{str(tick).translate(SUPERSCRIPTS)}" for tick in ticks]
    _set(panel, side, (low - margin, high + margin), ticks, labels)


def _set(
    panel: Axes, side: Side, limits: tuple[float, float], ticks: Sequence[float], labels: list[str]
) -> None:
    (panel.xaxis if side == "x" else panel.yaxis).set_ticks(ticks, labels)
    (panel.set_xlim if side == "x" else panel.set_ylim)(limits)


class Placed(NamedTuple):
    """Where values lie on an axis, and the function that sets that axis up."""

    places: Floats
    axis: Callable[[Axes, Side, Floats], None]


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
        return cls(sign, sign * known, resolution(problem, known, chosen) or max(least, TINIEST))

    def errors(self, minimised: Floats) -> Floats:
        return drawable(minimised) - self.optimum

    def placed(self, minimised: Floats) -> Placed:
        if not np.isnan(self.optimum):
            return Placed(np.log10(np.maximum(self.errors(minimised), self.floor)), log_axis)
        values = self.sign * drawable(minimised)
        known = values[~np.isnan(values)]
        if len(known) and 0 < known.min() < known.max() / 100:
            return Placed(np.log10(values), log_axis)
        return Placed(values, linear_axis)
