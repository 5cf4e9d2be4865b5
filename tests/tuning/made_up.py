"""Tunings whose results come from a formula, so that no run is made."""

import numpy as np

from swarmgrid.design import Design, ProblemInfo
from swarmgrid.tuning.iterated import IteratedRace
from swarmgrid.tuning.scoreboard import Result
from swarmgrid.tuning.space import Space


def design_of(problems=3, **settings):
    infos = tuple(ProblemInfo(f"p{number}", 1) for number in range(problems))
    return Design("made up", (), infos, 1, 1, **settings)


class Raced:
    """`result(values, run, rng)` gives a number or a `Result`."""

    def __init__(self, result, space, start, runs, seed=0, problems=3, refuses=lambda _: False):
        self.settings, self.steps, self.refuses = [start], [], refuses
        self.racing = IteratedRace(design_of(problems), Space(space), start, runs, seed)
        rng = np.random.default_rng([1, seed])
        for step in self.racing.steps(self.admit):
            self.steps.append(step)
            given = {run: result(self.settings[run.setting], run, rng) for run in step}
            self.racing.board.add(
                {run: one if isinstance(one, Result) else Result(one) for run, one in given.items()}
            )
        self.runs = [run for step in self.steps for run in step]
        self.winner = self.settings[self.racing.elites[0]]

    def admit(self, values):
        if self.refuses(values) or values in self.settings:
            return False
        self.settings.append(values)
        return True
