"""Noticing that a problem is slow, although it was cheap at the points of its trial."""

import time

from swarmgrid.search.attendant import SLOW_SECONDS

_STRETCH_SECONDS = 2.0
_FEWEST_POINTS = 3
_CLEARLY_SLOW = 5 * SLOW_SECONDS
_SHARE_IN_CALLS = 0.75  # otherwise it is the algorithm that takes the time
_SHARE_TO_REPEAT = 0.2  # of the time that is left


class Pace:
    def __init__(self, planned: int) -> None:
        self.planned = planned  # evaluations
        self._started = self._since = time.monotonic()
        self._evaluations = 0
        self._looks: list[bool] = []

    def if_slow(self, evaluations: int, calling: bool) -> float | None:
        """Take a look. Gives the seconds per point, if it pays to begin again with a journal."""
        self._looks.append(calling)
        now, points = time.monotonic(), evaluations - self._evaluations
        if now - self._since < _STRETCH_SECONDS or 0 <= points < _FEWEST_POINTS:
            return None
        each, in_calls = (now - self._since) / points, sum(self._looks) / len(self._looks)
        self._since, self._evaluations, self._looks = now, evaluations, []
        pays = now - self._started < _SHARE_TO_REPEAT * each * (self.planned - evaluations)
        return each if pays and each >= _CLEARLY_SLOW and in_calls >= _SHARE_IN_CALLS else None
