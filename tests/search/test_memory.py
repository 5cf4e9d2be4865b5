import tracemalloc

import pytest

from swarmgrid import get_problem
from swarmgrid.solvers import get_solver
from tests.running import run


@pytest.fixture
def peak_bytes():
    def measure(*arguments):
        run(*arguments[:2], 120, 2)  # compiling does not count
        tracemalloc.start()
        try:
            run(*arguments)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    return measure


def test_ten_times_the_budget_takes_no_more_memory(peak_bytes):
    solver = get_solver("de", pop=400)
    run(solver, "g07", 20_000, 8)  # what is cached on first use does not count
    assert peak_bytes(solver, "g07", 200_000, 8) < 1.2 * peak_bytes(solver, "g07", 20_000, 8)


@pytest.mark.parametrize("name", ["abc", "de", "pso"])
def test_memory_is_bounded_with_1000_variables_however_many_runs(peak_bytes, name):
    problem = get_problem("fi2", dim=1000)
    assert peak_bytes(name, problem, 120, 300) < min(
        100e6, 1.3 * peak_bytes(name, problem, 120, 100)
    )
