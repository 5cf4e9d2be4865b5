"""Stochastic ranking (Runarsson & Yao 2000): a bubble sort that sometimes ignores violations."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swarmgrid.arrays import Array, Index, Mask, total
from swarmgrid.compiling.loops import inlined, lean
from swarmgrid.problems.values import Rows
from swarmgrid.search.handlers import Deb, Progress
from swarmgrid.search.parameters import param
from swarmgrid.search.points import Points

Words = NDArray[np.uint64]

STEPS_PER_WORD = 32


@dataclass(frozen=True)
class StochasticRanking(Deb):
    """Two points compare by f if both are feasible or with probability pf, else by violation.

    A population is ordered by the bubble sort of Runarsson & Yao (2000).

    Args:
        pf: The chance of comparing by f although a point is infeasible.
        power: The power to which each constraint's violation is raised before they are summed.

    Example:
        >>> swarmgrid.solvers.get_solver("de", constraints=StochasticRanking(pf=0.3)).label
        'de(constraints=stochastic_ranking(pf=0.3))'
    """

    # Its coins are hashed from the run's state instead of drawn from its stream, so a solver may
    # skip a comparison that no run needs without changing any run's numbers.
    name = "stochastic_ranking"

    pf: float = param(0.45, at_least=0, at_most=1, doc="chance of comparing by f regardless")
    power: float = param(1.0, above=0, doc="power of each constraint's violation")

    def measure(self, g: Rows, h: Rows, excess: Array) -> Array | None:
        return None if self.power == 1 else total(excess**self.power)

    def better(self, a: Points, b: Points, runs: Progress) -> Mask:
        coins = _mix(_mix(_state(runs) ^ a.f.view(np.uint64)) ^ b.f.view(np.uint64))
        by_f = (coins < self.pf * 2.0**64) | ((a.violation == 0) & (b.violation == 0))
        return np.where(by_f, a.f < b.f, a.violation < b.violation)

    def order(self, points: Points, runs: Progress) -> Index:
        f, violation = points.f, points.violation
        infeasible = (violation > 0) & (np.minimum(f, violation) < np.inf)
        # With feasible points alone, or pf = 0, the sweeps come to an ordinary sort.
        mixed = np.flatnonzero(infeasible.any(axis=0))
        if self.pf == 0 or not len(mixed):
            return super().order(points, runs)
        order = super().order(points, runs) if len(mixed) < f.shape[1] else np.empty(f.shape, int)
        order[:, mixed] = bubble_sort(
            f[:, mixed], violation[:, mixed], _state(runs)[mixed], self.pf
        )
        return order


def bubble_sort(f: Array, violation: Array, state: Words, pf: float) -> Index:
    """The order of n points after n sweeps, or after a sweep without a swap."""
    order, swapped = _sweep(f, violation, state, pf, np.ones(f.shape, bool))
    # The sweeps overlap, so one without a swap shows only after later ones have begun.
    due = np.logical_and.accumulate(swapped, axis=0)
    over = np.flatnonzero((swapped != due).any(axis=0))
    if len(over):
        order[:, over] = _sweep(f[:, over], violation[:, over], state[over], pf, due[:, over])[0]
    return order


def coins(state: Words, pf: float, block: int, slots: range) -> NDArray[np.uint32]:
    """Words of 32 coins, (slots, runs), whose bits are set with probability `pf`.

    Sweep s compares pair j at step t = 2s + j, by f if bit t % 32 is set in slot j // 2 of
    block t // 32.
    """
    words = np.empty((len(slots), len(state)), np.uint32)
    _toss(state, _eight_coins(pf), (block << 32) + slots.start, words)
    return words


def _sweep(f: Array, violation: Array, state: Words, pf: float, due: Mask) -> tuple[Index, Mask]:
    """The order after the sweeps that are `due`, (sweeps, runs), and which of them swapped.

    Each sweep follows two pairs behind the one before it, so the comparisons of a step do not
    depend on each other. With the even places first and the last sweep first, they also lie side
    by side, and vector instructions make them several times as fast as one sweep after another.
    """
    size, runs = f.shape
    places = np.concatenate([np.arange(0, size, 2), np.arange(1, size, 2)])
    numbers = places.astype(np.int32).repeat(runs)
    points = f[places].ravel(), violation[places].ravel(), numbers
    allowed, swapped = due[::-1].flatten(), np.zeros(f.size, bool)
    for block, step in enumerate(range(0, 3 * size - 3, STEPS_PER_WORD)):
        slots = range(_slots(step, size)[0], min((step + STEPS_PER_WORD) // 2, size // 2))
        _compare(*points, runs, step, coins(state, pf, block, slots).ravel(), allowed, swapped)
    order = np.empty(f.shape, np.int64)
    order[places] = numbers.reshape(f.shape)
    return order, swapped.reshape(f.shape)[::-1]


@inlined
def _slots(step: int, size: int) -> tuple[int, int]:
    """The range of j // 2 over the pairs j that a step compares."""
    return max(step // 2 - size + 1, 0), min(step // 2 + 1, (size - step % 2) // 2)


@lean
def _compare(
    f: Array,
    violation: Array,
    number: Index,
    runs: int,
    first_step: int,
    words: Index,
    due: Mask,
    swapped: Mask,
) -> None:
    """One block of steps, on flat arrays: neighbours a and b swap if b is the better (Fig. 2)."""
    size = len(f) // runs
    odd = (size + 1) // 2  # where the odd places begin
    for step in range(first_step, first_step + STEPS_PER_WORD):
        first, end = _slots(step, size)
        front, back = (first + odd, first + 1) if step % 2 else (first, first + odd)
        sweep, word = first + size - 1 - step // 2, first - _slots(first_step, size)[0]
        bit = np.uint32(1 << step % STEPS_PER_WORD)
        for n in range(np.uintp(max(end - first, 0) * runs)):
            a, b = np.uintp(front * runs) + n, np.uintp(back * runs) + n
            s, coin = np.uintp(sweep * runs) + n, words[np.uintp(word * runs) + n] & bit != 0
            f_a, f_b, phi_a, phi_b = f[a], f[b], violation[a], violation[b]
            by_f = coin | ((phi_a == 0) & (phi_b == 0))
            swap = due[s] & ((by_f & (f_a > f_b)) | (~by_f & (phi_a > phi_b)))
            f[a], f[b] = _swapped_if(swap, f_a, f_b)
            violation[a], violation[b] = _swapped_if(swap, phi_a, phi_b)
            number[a], number[b] = _swapped_if(swap, number[a], number[b])
            swapped[s] |= swap


@inlined
def _swapped_if(swap: Any, a: Any, b: Any) -> tuple[Any, Any]:
    return (b if swap else a), (a if swap else b)


@lean
def _toss(state: Words, eight_coins: Index, counter: int, words: Index) -> None:
    for slot in range(len(words)):
        for run in range(len(state)):
            bits = _mix(state[run] + np.uint64(counter + slot) * np.uint64(0x9E3779B97F4A7C15))
            word = 0
            for byte in range(4):
                word |= int(eight_coins[np.uint16(bits >> np.uint64(16 * byte))]) << 8 * byte
            words[slot, run] = word


@lru_cache(maxsize=16)
def _eight_coins(probability: float) -> NDArray[np.uint8]:
    """Turns 16 uniform bits into a byte of coins, by inverting the distribution of such bytes."""
    heads = np.bitwise_count(np.arange(256))
    chances = probability**heads * (1 - probability) ** (8 - heads)
    edges = np.rint(np.cumsum(chances) * 65536).astype(np.int64)
    return np.repeat(np.arange(256, dtype=np.uint8), np.diff(edges, prepend=0))


def _state(runs: Progress) -> Words:
    state: Words = _mix(runs.random.keys ^ runs.evaluations.astype(np.uint64))
    return state


@inlined
def _mix(words: Any) -> Any:
    """SplitMix64's finaliser (Steele, Lea & Flood 2014), of a word or an array of them."""
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))
