"""A tuning as a series of small plans: the steps of its races, and then the validation."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.campaign.candidates import Candidates
from swarmgrid.campaign.plan import Plan
from swarmgrid.campaign.tuning import MOST_RUNS, Tuning
from swarmgrid.campaign.winner import written_out
from swarmgrid.errors import InputError, real_number
from swarmgrid.tuning.iterated import IteratedRace
from swarmgrid.tuning.race import Race
from swarmgrid.tuning.record import START, Candidate, RaceRecord, TuningRecord, Winner
from swarmgrid.tuning.scoreboard import Result, Run
from swarmgrid.tuning.space import Space
from swarmgrid.variables import Choice, Variable, as_info


class Step(NamedTuple):
    plan: Plan
    slots: Index  # of the runs that it needs


class TuningSteps:
    """`terms` is the plan of `tuning.terms`. `step` is None once the tuning is over."""

    def __init__(self, tuning: Tuning, terms: Plan) -> None:
        self._tuning, self._terms = tuning, terms
        self.candidates = Candidates(tuning, terms.code[f"algorithm {tuning.start.name}"])
        design = replace(terms.design, problems=terms.design.problems[: tuning.tuned_on])
        start = self.candidates.settings[START].values
        self.racing = IteratedRace(design, Space(tuning.space), start, tuning.runs, tuning.seed)
        self.winner: Winner | None = None
        self.failed = False  # whether it has no winner, or one that failed in the validation
        # No campaign is likely to use these seeds, and so to meet the winner's lucky runs again.
        self._race_seed, self._validation_seed = ((2 * tuning.seed + n) * MOST_RUNS for n in (1, 2))
        self._asked: Counter[tuple[int, int]] = Counter()  # by setting and problem
        self._runs: list[Run] = []
        self._steps = self._all_steps()
        self.step = next(self._steps, None)

    def take(self, results: Array) -> None:
        """Go on from `step`, given a `Result` as a row of numbers for each of its slots."""
        taken = dict(zip(self._runs, map(Result._make, results.tolist()), strict=True))
        if self.winner:
            self.failed = any(one.failed for run, one in taken.items() if run.setting != START)
        else:
            self.racing.board.add(taken)
        self.step = next(self._steps, None)

    def whole(self) -> tuple[Plan, TuningRecord]:
        """A plan with room for all the runs asked for so far, and which of its runs those are."""
        tuning, settings = self._tuning, self.candidates.settings
        values = [setting.values for setting in settings]
        for name, value in next(iter(self._terms.resolved.values()), {}).items():
            if name in tuning.space and _place(tuning.space[name], values[START], name) is None:
                values[START] = {**values[START], name: value}  # what a preset makes of None
        candidates = (
            Candidate(
                race,
                tuple(self._asked[number, problem] for problem in range(tuning.tuned_on)),
                tuple(_place(one, own, name) for name, one in tuning.space.items()),
            )
            for number, (race, own) in enumerate(zip(self.racing.born, values, strict=True))
        )
        record = TuningRecord(
            runs=tuning.runs,
            ranges=tuple(as_info(name, variable) for name, variable in tuning.space.items()),
            tuned_on=tuning.tuned_on,
            validation_seeds=tuning.validation_seeds,
            candidates=tuple(candidates),
            races=tuple(map(self._race_record, self.racing.races)),
            winner=self.winner,
            filled_in=tuning.filled_in,
            refused=len(self.candidates.refusals),
            refusal=next(iter(self.candidates.refusals), ""),
        )
        raced = self._race_seed + np.arange(max(self._asked.values(), default=1))
        fresh = self._validation_seed + np.arange(tuning.validation_seeds * bool(record.validated))
        return self._plan(range(len(settings)), np.concatenate([raced, fresh])), record

    def _all_steps(self) -> Iterator[Step]:
        for runs in self.racing.steps(self.candidates.admit):
            self._asked.update(run[:2] for run in runs)
            yield self._step(runs, self._race_seed)
        self.failed = self.racing.board.hopeless
        if self.failed:
            return
        best = self.racing.elites[0]
        self.winner = written_out(best, self.candidates, self._tuning)
        problems, seeds = range(len(self._terms.problems)), range(self._tuning.validation_seeds)
        if best != START and seeds:
            runs = list(map(Run._make, itertools.product((best, START), problems, seeds)))
            yield self._step(runs, self._validation_seed)

    def _step(self, runs: list[Run], first_seed: int) -> Step:
        self._runs = runs
        setting, problem, repeat = np.array(runs).T
        settings, variant = np.unique(setting, return_inverse=True)
        repeats, seed = np.unique(repeat, return_inverse=True)
        slots = (problem * len(settings) + variant) * len(repeats) + seed
        return Step(self._plan(settings.tolist(), first_seed + repeats), slots)

    def _plan(self, numbers: Sequence[int], seeds: Index) -> Plan:
        _, solvers, variants, keys = zip(
            *(self.candidates.settings[n] for n in numbers), strict=True
        )
        return self._terms.with_variants(solvers, variants, keys).with_seeds(seeds)

    def _race_record(self, race: Race) -> RaceRecord:
        spent, alive = zip(*race.history, strict=True)
        elites = self.racing.elites_of(race) if race.is_over else ()
        return RaceRecord(spent, alive, race.depth, tuple(elites))


def _place(variable: Variable, values: Mapping[str, Any], name: str) -> float | None:
    """None for a starting value that is no number, or is not among the choices."""
    try:
        if isinstance(variable, Choice):
            return variable.coordinate_of(values[name])
        return real_number(name, values[name])
    except (InputError, KeyError):
        return None
