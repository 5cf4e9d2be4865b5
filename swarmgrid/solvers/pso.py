"""Kennedy & Eberhart (1995), with the constriction of Clerc & Kennedy (2002): particle swarms."""

from collections.abc import Callable
from dataclasses import dataclass

from swarmgrid.operators.particle_swarm import (
    ACCELERATION,
    CHI,
    Swarm,
    check_radius,
    radius_param,
    topology_param,
)
from swarmgrid.operators.presets import overridden
from swarmgrid.search import Batch, PerRun, Solver, param


def _random_inertia(runs: Batch, pop: int) -> PerRun:
    return 0.5 + 0.5 * runs.random.uniform(pop)


def _falling_inertia(runs: Batch, pop: int) -> PerRun:
    return 0.9 - 0.5 * runs.spent


@dataclass(frozen=True)
class Preset:
    pop: int
    chi: PerRun
    w: PerRun | Callable[[Batch, int], PerRun]
    c1: PerRun
    c2: PerRun


PRESETS = {
    "constriction": Preset(pop=20, chi=CHI, w=1.0, c1=ACCELERATION, c2=ACCELERATION),
    "abc11": Preset(pop=50, chi=1.0, w=_random_inertia, c1=1.0, c2=1.0),
    "standard": Preset(pop=20, chi=1.0, w=_falling_inertia, c1=2.0, c2=2.0),
}


@dataclass(frozen=True)
class PSO(Solver):
    """Particle swarm optimisation (Kennedy & Eberhart 1995; Clerc & Kennedy 2002)."""

    name = "pso"

    preset: str = param("constriction", choices=tuple(PRESETS), doc="fills in what is left None")
    pop: int | None = param(None, at_least=2, doc="number of particles")
    chi: PerRun | None = param(None, above=0, doc="constriction factor")
    w: PerRun | None = param(None, above=0, doc="inertia weight, held constant if given")
    c1: PerRun | None = param(None, above=0, doc="pull of a particle's own best")
    c2: PerRun | None = param(None, above=0, doc="pull of its neighbourhood's best")
    topology: str = topology_param()
    radius: int = radius_param()

    def search(self, runs: Batch) -> None:
        settings = self._settings()
        swarm = Swarm(runs, settings.pop)
        for _ in runs.iterations():
            w = settings.w(runs, settings.pop) if callable(settings.w) else settings.w
            leaders = swarm.leaders(self.topology, self.radius)
            swarm.steer(swarm.v, leaders, settings.chi, w, settings.c1, settings.c2)
            swarm.fly()

    def validate(self) -> None:
        check_radius(self.topology, self.radius)

    def population(self, dim: int) -> int:
        return self._settings().pop

    def preset_values(self) -> dict[str, object]:
        return vars(self._settings())

    def _settings(self) -> Preset:
        return overridden(PRESETS[self.preset], self)
