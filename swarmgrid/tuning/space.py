"""The settings to choose from, as the unit cube: a coordinate from 0 to 1 per parameter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmgrid.arrays import Array, Mask
from swarmgrid.errors import InputError
from swarmgrid.variables import Choice, Integer, Real, Variable

_DIGITS = 3  # a real parameter has about a thousand levels, which keeps labels short


@dataclass(frozen=True)
class Space:
    variables: Mapping[str, Variable]

    def __len__(self) -> int:
        return len(self.variables)

    @property
    def unordered(self) -> Mask:
        """Which parameters are choices, whose neighbouring values need not be alike."""
        return np.array([isinstance(one, Choice) for one in self.variables.values()])

    def values_at(self, point: Array) -> dict[str, Any]:
        pairs = zip(self.variables.items(), point.tolist(), strict=True)
        return {name: _value(variable, share) for (name, variable), share in pairs}

    def point_of(self, values: Mapping[str, Any]) -> Array:
        """A number outside its range is at the nearer end. Any other stray value is NaN."""
        return np.array([_share(one, values.get(name)) for name, one in self.variables.items()])


def _ends(variable: Variable) -> tuple[float, float]:
    """Of its coordinate. Whole numbers reach half a step further, to give the ends their share."""
    if isinstance(variable, Real):
        return variable.bounds
    if isinstance(variable, Integer) and variable.log:
        return math.log10(variable.low - 0.5), math.log10(variable.high + 0.5)
    return variable.bounds[0] - 0.5, variable.bounds[1] + 0.5


def _value(variable: Variable, share: float) -> Any:
    (low, high), (least, most) = _ends(variable), variable.bounds
    value = variable.value_at(min(max(low + share * (high - low), least), most))
    if not isinstance(variable, Real) or low == high:
        return value
    places = _DIGITS - round(math.log10(high - low))
    rounded = float(f"{value:.{max(places, _DIGITS)}g}") if variable.log else round(value, places)
    return min(max(rounded + 0.0, variable.low), variable.high)


def _share(variable: Variable, value: Any) -> float:
    low, high = _ends(variable)
    if not isinstance(variable, Choice) and isinstance(value, int | float):
        value = min(max(value, variable.low), variable.high)
    try:
        return (variable.coordinate_of(value) - low) / (high - low) if low < high else 0.5
    except InputError:
        return math.nan
