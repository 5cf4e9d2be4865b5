"""How a CEC function is put together: a basic function, a hybrid of several, or a composition."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.problems.cec import basic
from swarmgrid.problems.cec.data import Placement
from swarmgrid.problems.suites import classic23
from swarmgrid.problems.values import TableFormula


class Term(NamedTuple):
    """`formula` at z = matrix (x - shift) + offset."""

    formula: TableFormula
    matrix: Array
    offset: float = 0.0


@dataclass(frozen=True)
class Basic:
    """`scale` maps [-100, 100] to the function's usual range, and `offset` 0 to its optimum."""

    title: str
    formula: TableFormula
    scale: float = 1.0
    offset: float = 0.0
    rotated: bool = True

    def unrotated(self) -> Self:
        return replace(self, title=f"unrotated {self.title}", rotated=False)

    def terms(self, at: Placement) -> list[Term]:
        matrix = at.matrix if self.rotated else np.eye(len(at.shift))
        return [Term(self.formula, self.scale * matrix, self.offset)]

    def terms_in_hybrid(self, at: Placement, start: int, size: int) -> list[Term]:
        rows = at.order[start : start + size]
        return [Term(self.formula, self.scale * at.matrix[rows], self.offset)]


class SchafferF7(Basic):
    """The programs read the variables from before the rotation, and in a hybrid the first ones."""

    def terms_in_hybrid(self, at: Placement, start: int, size: int) -> list[Term]:
        return super().terms_in_hybrid(at, 0, size)


class Lunacek(Basic):
    """Each variable is mirrored where the shift is negative, and only the ripples are rotated."""

    def terms(self, at: Placement) -> list[Term]:
        mirror = self._mirror(at.shift)
        return [
            Term(self.formula, np.diag(mirror)),
            Term(basic.lunacek_ripples, at.matrix * mirror),
        ]

    def terms_in_hybrid(self, at: Placement, start: int, size: int) -> list[Term]:
        matrix = self._mirror(at.shift[:size, None]) * at.matrix[at.order[start : start + size]]
        return [Term(self.formula, matrix), Term(basic.lunacek_ripples, matrix)]

    def _mirror(self, shift: Array) -> Array:
        return np.where(shift < 0, -self.scale, self.scale)


class Hybrid:
    """The variables are rotated, shuffled and dealt out to basic functions, in given shares."""

    def __init__(self, *shares: tuple[Basic, float]) -> None:
        self._functions = [function for function, _ in shares]
        self._shares = [share for _, share in shares]
        self.title = f"hybrid of {len(shares)}"

    def terms(self, at: Placement) -> list[Term]:
        sizes = [math.ceil(share * len(at.shift)) for share in self._shares[:-1]]
        sizes.append(len(at.shift) - sum(sizes))
        groups = zip(self._functions, accumulate([0, *sizes[:-1]]), sizes, strict=True)
        return [
            term for one, start, size in groups for term in one.terms_in_hybrid(at, start, size)
        ]


@dataclass(frozen=True)
class Composition:
    """A weighted mean of functions, each with a shift of its own. The first has the optimum.

    Each is multiplied by its factor, raised by its bias, and prevails within about its sigma.
    """

    functions: Sequence[Basic | Hybrid]
    sigmas: Sequence[float]
    factors: Sequence[float]
    biases: Sequence[float] = (0, 100, 200, 300, 400, 500)

    @property
    def title(self) -> str:
        of_hybrids = isinstance(self.functions[0], Hybrid)
        return f"composition of {len(self.functions)}{' hybrids' * of_hybrids}"


Recipe: TypeAlias = Basic | Hybrid | Composition

ACKLEY = Basic("Ackley", classic23.ackley)
BENT_CIGAR = Basic("bent cigar", basic.bent_cigar)
DISCUS = Basic("discus", basic.discus)
ELLIPTIC = Basic("elliptic", basic.elliptic)
GRIEWANK = Basic("Griewank", classic23.griewank, 600 / 100)
GRIEWANK_ROSENBROCK = Basic("Griewank of Rosenbrock", basic.griewank_rosenbrock, 5 / 100, 1)
HAPPY_CAT = Basic("HappyCat", basic.happy_cat, 5 / 100, -1)
HGBAT = Basic("HGBat", basic.hgbat, 5 / 100, -1)
KATSUURA = Basic("Katsuura", basic.katsuura, 5 / 100)
LEVY = Basic("Levy", basic.levy)
LUNACEK = Lunacek("Lunacek bi-Rastrigin", basic.lunacek_funnels, 2 * 10 / 100)
RASTRIGIN = Basic("Rastrigin", classic23.rastrigin, 5.12 / 100)
ROSENBROCK = Basic("Rosenbrock", classic23.rosenbrock, 2.048 / 100, 1)
SCHAFFER_F6 = Basic("expanded Schaffer F6", basic.expanded_schaffer_f6)
SCHAFFER_F7 = SchafferF7("Schaffer F7", basic.schaffer_f7).unrotated()
SCHWEFEL = Basic("Schwefel", basic.modified_schwefel, 1000 / 100, 420.9687462275036)
WEIERSTRASS = Basic("Weierstrass", basic.weierstrass, 0.5 / 100)
ZAKHAROV = Basic("Zakharov", basic.zakharov)
