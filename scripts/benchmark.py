"""CPU time per evaluation beside other libraries, and the whole command's time for abc_anova.

Needs the peers: pip install ".[peers]". Contenders take turns problem by problem, so that a
change in the machine's speed hits them all alike.
"""

import argparse
import contextlib
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from peers import POPULATION, SLOWER_PEERS, Timed, with_pygmo

from swarmgrid import get_problem, load
from swarmgrid.execution.threads import one_thread
from swarmgrid.search import Rules, solve
from swarmgrid.search.solve import best_width
from swarmgrid.solvers import get_solver

SOLVERS = {
    "abc": get_solver("abc", colony=POPULATION),
    "de": get_solver("de", pop=POPULATION),
    "pso": get_solver("pso", pop=POPULATION),
}
WIDTHS = (1, 30, 510)
NUMBERS = range(1, 14)
STUDY = Path(__file__).parents[1] / "campaigns" / "abc_anova.py"


def with_swarmgrid(runs: int, algorithm: str, number: int, budget: int) -> Timed:
    """All that a task computes: streams, search, budget, best points and traces."""
    problem = get_problem(f"g{number:02}")
    work = problem, [SOLVERS[algorithm]] * runs, range(runs), Rules(budget, problem.goal)
    return lambda: sum(outcome.evaluations for outcome in solve(*work))


def objective_alone(algorithm: str, number: int, budget: int) -> Timed:
    """The floor: the formula, on as many points at once as a wide batch gives it."""
    problem, solver = get_problem(f"g{number:02}"), SOLVERS[algorithm]
    points = int(solver.points_per_call(problem.dim)) * best_width(solver, problem.dim)
    x = np.random.default_rng(0).uniform(problem.lower, problem.upper, (points, problem.dim))
    x = x.T.copy()
    return lambda: sum(len(problem.formula(x).f) for _ in range(100))


def contenders(
    algorithm: str, slower_peers: bool
) -> Iterator[tuple[str, Callable[[str, int, int], Timed]]]:
    for runs in WIDTHS:
        yield f"swarmgrid, {runs} run{'s' * (runs > 1)}", partial(with_swarmgrid, runs)
    yield "our objective alone", objective_alone
    yield "pygmo", with_pygmo
    for name, (contender, offered) in SLOWER_PEERS.items():
        if slower_peers and algorithm in offered:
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
        print(f"| {title:<30} |", *(f"{cell:>8} |" for cell in cells))

    row("ns per evaluation", list(SOLVERS))
    row("---", ["---:"] * len(SOLVERS))
    names = list(dict.fromkeys(name for name, _ in costs))
    for name in names:
        row(name, [f"{costs[name, one]:,.0f}" if (name, one) in costs else "" for one in SOLVERS])
    for name in names[: len(WIDTHS)]:
        row(f"pygmo / {name}", [f"{costs['pygmo', a] / costs[name, a]:.2f}" for a in SOLVERS])


def time_study(workers: int) -> None:
    with tempfile.TemporaryDirectory() as out:
        flags = ["--out", out, "--workers", str(workers), "--quiet"]
        started = time.monotonic()
        process = subprocess.Popen([sys.executable, "-m", "swarmgrid.campaign", STUDY, *flags])
        busy, largest = [], 0
        while process.poll() is None:
            busy.append((time.time(), psutil.cpu_percent(1.0, percpu=True)))
            with contextlib.suppress(psutil.Error):
                driver = psutil.Process(process.pid)
                family = [driver, *driver.children(recursive=True)]
                largest = max(largest, *(member.memory_info().rss for member in family))
        seconds = time.monotonic() - started
        runs = load(out).read_runs(["evaluations", "seconds"])
        last_part = max(path.stat().st_mtime for path in Path(out, "parts").iterdir())
    computing = np.mean([cores for when, cores in busy if when < last_part], axis=0)
    whole = np.mean([cores for _, cores in busy], axis=0)
    evaluations = runs.evaluations.sum()
    print(
        f"abc_anova, {workers} worker{'s' * (workers > 1)}: {seconds:.0f} s for the command, "
        f"{1e9 * seconds * workers / evaluations:.0f} ns per evaluation and core "
        f"({1e9 * runs.seconds.sum() / evaluations:.0f} inside tasks), "
        f"largest process {largest / 2**20:.0f} MiB, % busy per core {computing.round()} "
        f"up to the last task and {whole.round()} with the report"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--budget", type=int, default=24_000, help="evaluations per run, for all (24000)")
    add("--rounds", type=int, default=3, help="for swarmgrid and pygmo; the others get one (3)")
    add("--pygmo-only", action="store_true", help="leave out the slower peers")
    add("--workers", type=int, nargs="*", default=[2], help="time abc_anova with each of these (2)")
    arguments = parser.parse_args()
    if arguments.rounds:
        with one_thread(), np.errstate(all="ignore"):
            print_comparison(compare(arguments.budget, arguments.rounds, not arguments.pygmo_only))
    for workers in arguments.workers:
        time_study(workers)


if __name__ == "__main__":
    main()
