"""The particle swarms: pso, upso and rwmpso."""

import math

import pytest

from swarmgrid.errors import InputError
from swarmgrid.operators.particle_swarm import Swarm
from swarmgrid.problems import Problem
from swarmgrid.solvers import get_solver
from tests.running import batch, sphere
from tests.scalar_runs import AXES, START, WIDTH, assert_same_steps, bowl


class ScalarSwarm:
    def __init__(self, run, x):
        self.run, self.x, self.p = run, x, list(x)
        self.v = [[run.uniform(-0.5, 0.5) * width for width in WIDTH] for _ in x]
        self.particles = range(len(x))

    def velocity(self, i, radius=None, chi=0.729, w=1, c1=2.05, c2=2.05):
        near = self.particles if radius is None else range(i - radius, i + radius + 1)
        leader = min((self.p[k % len(self.p)] for k in near), key=bowl)
        r = self.run.random
        return [
            chi * (w * v + c1 * r() * (p - x) + c2 * r() * (g - x))
            for v, x, p, g in zip(self.v[i], self.x[i], self.p[i], leader, strict=True)
        ]

    def fly(self, velocities):
        for i, v in enumerate(velocities):
            v = [min(max(v[j], -WIDTH[j] / 2), WIDTH[j] / 2) for j in AXES]
            aim = [self.x[i][j] + v[j] for j in AXES]
            self.x[i] = self.run.evaluate(aim)
            self.v[i] = [v[j] if self.x[i][j] == aim[j] else 0 for j in AXES]
            self.p[i] = min(self.p[i], self.x[i], key=bowl)

    def walk(self, i, first_step, trials):
        step, angle = first_step, self.run.uniform(0, math.tau)
        for _ in range(trials):
            x, y = self.p[i]
            trial = self.run.evaluate([x + step * math.cos(angle), y + step * math.sin(angle)])
            if bowl(trial) < bowl(self.p[i]):
                self.p[i], step = trial, first_step
            else:
                step, angle = step / 2, self.run.uniform(0, math.tau)


@pytest.mark.parametrize(
    ("params", "settings"),
    [
        ({}, lambda run: {}),
        ({"topology": "ring"}, lambda run: {"radius": 1}),
        ({"topology": "ring", "radius": 2, "c1": 0.3}, lambda run: {"radius": 2, "c1": 0.3}),
        ({"preset": "abc11"}, lambda run: {"chi": 1, "c1": 1, "c2": 1, "w": run.uniform(0.5, 1)}),
        ({"preset": "standard"}, lambda run: {"chi": 1, "c1": 2, "c2": 2, "w": 0.9 - run.tau / 2}),
    ],
)
def test_pso_steps(params, settings):
    def steps(run, x):
        swarm = ScalarSwarm(run, x)
        while True:
            swarm.fly([swarm.velocity(i, **settings(run)) for i in swarm.particles])

    assert_same_steps("pso", steps, 24, samples=1000, pop=6, **params)


def test_speed_is_capped_at_half_the_box_and_lost_at_a_wall():
    swarm = Swarm(batch(Problem("line", sphere, [(0, 10)])), 4)
    swarm.x[0, :, 0], swarm.v[0, :, 0] = [1, 1, 9, 9], [8, -2, 2, -3]
    swarm.fly()
    assert swarm.x.ravel().tolist() == [6, 0, 10, 6]
    assert swarm.v.ravel().tolist() == [5, 0, 0, -3]


def test_upso_mixes_a_mutated_global_velocity_with_the_ring_velocity():
    def steps(run, x):
        swarm = ScalarSwarm(run, x)

        def unified(i):
            pairs = zip(swarm.velocity(i), swarm.velocity(i, radius=1), strict=True)
            return [run.gauss(0.5, 1.5) * 0.3 * whole + 0.7 * ring for whole, ring in pairs]

        while True:
            swarm.fly([unified(i) for i in swarm.particles])

    assert_same_steps("upso", steps, 18, pop=6, u=0.3, mut_mean=0.5, mut_sd=1.5)


@pytest.mark.parametrize(
    ("scheme", "prob", "freq"), [("best", 0, 1), ("both", 0, 2), ("random", 0.4, 1)]
)
def test_rwmpso_walks_from_the_chosen_bests(scheme, prob, freq):
    # Walkers take their trials in turn, so only a single trial keeps the order simple.
    trials = 1 if prob else 5

    def steps(run, x):
        swarm = ScalarSwarm(run, x)
        while True:
            for _ in range(freq):
                swarm.fly([swarm.velocity(i) for i in swarm.particles])
            leader = swarm.p.index(min(swarm.p, key=bowl))
            for i in swarm.particles:
                if run.random() < prob or (scheme != "random" and i == leader):
                    swarm.walk(i, 0.4, trials)

    params = {"scheme": scheme, "freq": freq, "walk_step": 0.4, "walk_iters": trials}
    params |= {} if scheme == "best" else {"prob": prob}
    assert_same_steps("rwmpso", steps, 17, start=START[::2], pop=3, **params)


def test_presets_give_their_papers_swarm_sizes_unless_overridden():
    sizes = [
        get_solver("pso", preset=p).population(2) for p in ("constriction", "abc11", "standard")
    ]
    assert sizes == [20, 50, 20]
    assert get_solver("pso", preset="abc11", pop=7).population(2) == 7


def test_a_given_coefficient_does_not_share_a_batch_with_the_presets():
    assert get_solver("pso", w=0.5).batch_key() != get_solver("pso").batch_key()


@pytest.mark.parametrize(
    ("name", "params"), [("pso", {"radius": 2}), ("rwmpso", {"radius": 2}), ("rwmpso", {"prob": 1})]
)
def test_a_parameter_without_effect_is_refused(name, params):
    with pytest.raises(InputError, match="has no effect unless"):
        get_solver(name, **params)
