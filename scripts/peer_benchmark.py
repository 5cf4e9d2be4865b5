"""CPU time per evaluation of abc, de and pso on g01..g13, beside other libraries.

Contenders take turns problem by problem, so that a change in the machine's speed hits them alike.
"""

import itertools
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

from peers import FAST_PEERS, POPULATION, SLOWER_PEERS, Timed

from swarmgrid import get_problem
from swarmgrid.search import Rules, solve
from swarmgrid.solvers import get_solver

SOLVERS = {
    "abc": get_solver("abc", colony=POPULATION),
    "de": get_solver("de", pop=POPULATION),
    "pso": get_solver("pso", pop=POPULATION),
}
WIDTHS = (1, 30, 510)
NUMBERS = range(1, 14)


def with_swarmgrid(runs: int, algorithm: str, number: int, budget: int) -> Timed:
    """All that a task computes: streams, search, budget, best points and traces."""
    problem = get_problem(f"g{number:02}")
    work = problem, [SOLVERS[algorithm]] * runs, range(runs), Rules(budget, problem.goal)
    solve(problem, [SOLVERS[algorithm]], [0], Rules(budget))  # compiling does not count
    return lambda: sum(outcome.evaluations for outcome in solve(*work))


def contenders(
    algorithm: str, slower_peers: bool
) -> Iterator[tuple[str, Callable[[str, int, int], Timed]]]:
    for runs in WIDTHS:
        yield f"swarmgrid, {runs} run{'s' * (runs > 1)}", partial(with_swarmgrid, runs)
    for name, (contender, offered) in (FAST_PEERS | (SLOWER_PEERS if slower_peers else {})).items():
        if algorithm in offered:
            yield name, contender


def compare(budget: int, rounds: int, slower_peers: bool) -> dict[tuple[str, str], float]:
    """Nanoseconds per evaluation: the mean over the problems of the median over the rounds."""
    samples = defaultdict(lambda: defaultdict(list))
    for turn in range(rounds):
        for number in NUMBERS:
            for algorithm in SOLVERS:
                for name, contender in contenders(algorithm, slower_peers and turn == 0):
                    timed = contender(algorithm, number, budget)
                    started = time.process_time()
                    evaluations = timed()
                    seconds = time.process_time() - started
                    samples[name, algorithm][number].append(1e9 * seconds / evaluations)
    return {
        key: statistics.mean(map(statistics.median, by_problem.values()))
        for key, by_problem in samples.items()
    }


def print_comparison(costs: dict[tuple[str, str], float]) -> None:
    def row(title: str, cells: list[str]) -> None:
        print(f"| {title:<33} |", *(f"{cell:>8} |" for cell in cells))

    row("ns per evaluation", list(SOLVERS))
    row("---", ["---:"] * len(SOLVERS))
    names = list(dict.fromkeys(name for name, _ in costs))
    for name in names:
        row(name, [f"{costs[name, one]:,.0f}" if (name, one) in costs else "" for one in SOLVERS])
    for peer, name in itertools.product(FAST_PEERS, names[: len(WIDTHS)]):
        ratios = [costs.get((peer, one), 0) / costs[name, one] for one in SOLVERS]
        row(f"{peer} / {name}", [f"{ratio:.2f}" if ratio else "" for ratio in ratios])
