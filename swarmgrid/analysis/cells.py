"""A response split into the cells of its factors: all that ANOVA and ANOM need of the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from swarmgrid.analysis.frames import Codes, Floats, crossed, numbers

ROUNDING = 4 * np.finfo(float).eps  # a relative spread that arithmetic alone can cause


@dataclass(frozen=True)
class Cells:
    """Values are held as (value - origin) / unit, so squares neither cancel nor overflow."""

    factors: dict[str, Codes]  # each cell's level
    size: int  # how many values are finite and have all their factors
    counts: Floats
    means: Floats
    residual_ss: float
    origin: float
    unit: float

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, response: str, factors: Sequence[str]) -> "Cells":
        levels = {name: frame[name].factorize(sort=True)[0] for name in factors}
        return cls.of(numbers(frame, response), levels)

    @classmethod
    def of(cls, values: Floats, factors: Mapping[str, Codes]) -> "Cells":
        """`factors` holds each value's levels, counted from 0, and -1 where it has none."""
        usable = np.isfinite(values) & np.all([own >= 0 for own in factors.values()], axis=0)
        values = values[usable]
        codes = crossed((own[usable] for own in factors.values()), len(values))
        largest = np.abs(values).max(initial=0.0)
        unit = float(np.ldexp(1.0, np.frexp(largest)[1] - 1))  # a power of two divides exactly
        origin = float(values[np.abs(values).argmin()]) if len(values) else 0.0
        scaled = values / unit - origin / unit
        if np.abs(scaled).max(initial=0.0) <= ROUNDING * (largest / unit):
            scaled = np.zeros_like(scaled)

        # Measured from a member of its own cell, a constant cell has a residual of exactly 0.
        members = np.unique(codes, return_index=True)[1]
        anchors = scaled[members]
        offsets = scaled - anchors[codes]
        counts = np.bincount(codes).astype(float)
        shifts = np.bincount(codes, offsets) / counts
        residual_ss = float(np.square(offsets - shifts[codes]).sum())
        levels = {name: own[usable][members] for name, own in factors.items()}
        return cls(levels, len(values), counts, anchors + shifts, residual_ss, origin, unit)

    @property
    def residual_df(self) -> int:
        return self.size - len(self.counts)

    @property
    def grand_mean(self) -> float:
        return float(np.average(self.means, weights=self.counts)) if self.size else np.nan

    @property
    def total_ss(self) -> float:
        return self.residual_ss + float(self.counts @ np.square(self.means - self.grand_mean))

    def levels(self, factors: Sequence[str]) -> Codes:
        """Each cell's group when only `factors` tell the groups apart."""
        return crossed((self.factors[name] for name in factors), len(self.counts))

    def obstacle(self, levels: int, residual_df: int) -> str:
        """Why groups of these values cannot be compared; empty if they can."""
        if not self.size:
            return "no values"
        if levels < 2:
            return "fewer than two levels have values"
        if residual_df == 0:
            return "one value per level, so no estimate of the noise"
        return "no variation" if self.total_ss == 0 else ""
