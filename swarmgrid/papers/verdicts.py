"""The verdict on one published figure. It depends on no other figure.

Agreement has to be shown: "consistent" means that the whole interval lies within the margin.
Otherwise ours is "better" or "worse" if the interval excludes equality, and else the comparison is
"inconclusive". "Not comparable" is for a known difference of protocol, or a cell without runs.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from swarmgrid.papers.intervals import Interval

CONSISTENT, BETTER, WORSE = "consistent", "better", "worse"
INCONCLUSIVE, NOT_COMPARABLE = "inconclusive", "not comparable"
VERDICTS = (CONSISTENT, BETTER, WORSE, INCONCLUSIVE, NOT_COMPARABLE)


@dataclass(frozen=True)
class Finding:
    """An interval, and all else that its verdict depends on."""

    interval: Interval = field(default_factory=Interval)
    margin: float = math.nan  # a factor for a ratio, and otherwise a difference
    is_ratio: bool = False
    higher_is_better: bool = False
    ruling: str = ""  # a verdict that needs no interval
    barred: tuple[tuple[str, str], ...] = ()  # verdicts that the runs cannot bear, and why
    notes: tuple[str, ...] = ()

    def noting(self, *notes: str) -> "Finding":
        """A copy with those of `notes` that are not empty."""
        return replace(self, notes=(*self.notes, *filter(None, notes)))

    def barring(self, *verdicts: str, because: str) -> "Finding":
        """A copy that is inconclusive in place of any of `verdicts`."""
        return replace(self, barred=(*self.barred, *((word, because) for word in verdicts)))

    def columns(self) -> dict[str, Any]:
        """Its part of a table's row."""
        verdict = self.ruling or self._by_interval()
        reason = dict(self.barred).get(verdict, "")
        estimate, low, high, p = self.interval
        return {
            "p": p,
            "verdict": INCONCLUSIVE if reason else verdict,
            "note": "; ".join(self.noting(reason).notes),
            "ratio": estimate if self.is_ratio else math.nan,
            "difference": math.nan if self.is_ratio else estimate,
            "low": low,
            "high": high,
            "margin": self.margin,
        }

    def _by_interval(self) -> str:
        low, high = self.interval.low, self.interval.high
        least, equal = (1 / self.margin, 1) if self.is_ratio else (-self.margin, 0)
        if least <= low and high <= self.margin:
            return CONSISTENT
        if low > equal or high < equal:
            return BETTER if (low > equal) == self.higher_is_better else WORSE
        return INCONCLUSIVE


def not_comparable(reason: str = "") -> Finding:
    """The finding on a figure that our runs cannot be set against."""
    return Finding(ruling=NOT_COMPARABLE).noting(reason)
