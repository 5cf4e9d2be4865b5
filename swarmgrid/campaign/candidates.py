"""The settings that a tuning has drawn, as the variants of a plan."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from swarmgrid.campaign import identity
from swarmgrid.campaign.tuning import Tuning
from swarmgrid.campaign.variants import as_variant, numbered
from swarmgrid.design import Variant
from swarmgrid.errors import InputError
from swarmgrid.search import Solver
from swarmgrid.search.parameters import as_level
from swarmgrid.variables import Choice, Variable


class Setting(NamedTuple):
    values: Mapping[str, Any]  # of the parameters that are tuned
    solver: Solver
    variant: Variant
    key: str  # the variant's hash, as in a campaign


class Candidates:
    """The first is the starting setting. `code` is the fingerprint of the algorithm."""

    def __init__(self, tuning: Tuning, code: str) -> None:
        self.settings: list[Setting] = []
        self.refusals: list[str] = []
        self._tuning, self._code = tuning, code
        self._keys: set[str] = set()
        self._labels: Counter[object] = Counter()
        own = tuning.start.parameters()
        values = {name: _listed(own[name], v) for name, v in tuning.space.items() if name in own}
        self._add(values, tuning.start)

    def admit(self, values: Mapping[str, Any]) -> bool:
        """Add a setting, unless the solver refuses it or it is there already."""
        try:
            solver = self._tuning.solver_with(values)
        except InputError as error:
            self.refusals.append(str(error))
            return False
        return self._add(values, solver)

    def key_of(self, solver: Solver) -> str:
        return identity.variant_hash(solver, self._code)

    def _add(self, values: Mapping[str, Any], solver: Solver) -> bool:
        if (key := self.key_of(solver)) in self._keys:
            return False
        self._keys.add(key)
        variant = as_variant(solver, numbered(solver.label, self._labels))
        self.settings.append(Setting(values, solver, variant, key))
        return True


def _listed(value: Any, variable: Variable) -> Any:
    """As a choice lists it: a solver holds a handler, say, where the user wrote its name."""
    listed = variable.values if isinstance(variable, Choice) else ()
    return next((one for one in listed if isinstance(one, str) and one == as_level(value)), value)
