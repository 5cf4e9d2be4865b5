"""The default engine, on this machine."""

import os
import re
import shutil
import sys

import pytest

import swarmgrid
from tests.commands import COMMAND, assert_same_results, command, loopback_only, write

EVERY_SOLVER = """
    from swarmgrid import Campaign
    from swarmgrid.solvers import solver_names
    campaign = Campaign("all", solver_names(), ["g11", "cb2"], seeds=3, budget=450)
"""
SMALL = """
    import os
    from swarmgrid import Campaign, Problem
    at_home = Problem("home", lambda x: float(os.environ["HOME"].endswith("my home")), [(0, 1)])
    campaign = Campaign("small", "abc", at_home, seeds=2, budget=50)
"""


def test_every_solver_gives_the_same_rows_inline_and_on_one_or_two_workers(quick, project):
    quick(write(project / "all.py", EVERY_SOLVER))
    for workers in (1, 2):
        code, output = command(
            project, "all.py", "--out", workers, "--workers", workers, "--no-report"
        )
        assert code == 0, output
        assert all(re.match(r"\d{4}-\d\d-\d\dT\S+ \S", line) for line in output.splitlines()), (
            output
        )
        assert f"{workers} core" in output
        assert_same_results(str(workers), "out")


def test_a_second_run_does_not_even_import_ray(quick, project):
    quick(write(project / "small.py", SMALL))
    (project / "ray.py").write_text("raise ImportError('no Ray here')")
    program = "import swarmgrid; print(len(swarmgrid.run('small.py', 'out', report=False).runs))"
    code, output = command(project, command=[sys.executable, "-c", program])
    assert (code, output.splitlines()[-1]) == (0, "2")
    assert "Running" not in output


@pytest.mark.skipif(
    not shutil.which("strace") or not loopback_only(), reason="needs strace, unshare"
)
def test_it_uses_loopback_only_and_leaves_nothing_at_home(project):
    write(project / "small.py", SMALL)
    (home := project / "my home").mkdir()
    strace = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-o",
        "calls",
        "-e",
        "trace=connect,bind,sendto,sendmmsg",
    ]
    code, output = command(
        project, "small.py", "--no-report", command=[*strace, *COMMAND], env={"HOME": str(home)}
    )
    assert code == 0, output
    addresses = set(
        re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"([^"]+)"', (project / "calls").read_text())
    )
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert not list(home.iterdir())
    assert swarmgrid.load("results/small").runs.best_f.tolist() == [1, 1]


def test_a_swarmgrid_that_changed_on_disk_is_not_sent_to_workers(cli, project, monkeypatch):
    monkeypatch.setattr("swarmgrid.execution.on_ray.bundle.IMPORTED_AT", -1)
    code, output = cli("run", write(project / "small.py", SMALL))
    assert (code, "restart Python" in output) == (2, True)


@pytest.mark.skipif(not shutil.which("taskset"), reason="needs taskset")
def test_workers_keep_to_the_commands_cores_and_folder_under_taskset_and_uv(project):
    uv = pytest.importorskip("uv").find_uv_bin()
    write(project / ".gitignore", "data.txt")
    write(project / "data.txt", "7")
    write(
        project / "mine.py",
        """
        import os
        from pathlib import Path
        from swarmgrid import Campaign, Problem

        def measured(x):
            threads = os.environ.get("VECLIB_MAXIMUM_THREADS", "")
            return float(Path("data.txt").read_text() + threads)

        campaign = Campaign("mine", "de", Problem("p", measured, [(0, 1)]), seeds=2, budget=5)
        """,
    )
    one_core = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
    under_uv = [uv, "run", "--offline", "--no-cache", "--no-project", "--python", sys.executable]
    code, output = command(project, "mine.py", "--no-report", command=one_core + under_uv + COMMAND)
    assert code == 0, output
    assert "on local Ray, 1 core\n" in output
    assert swarmgrid.load("results/mine").runs.best_f.tolist() == [71, 71]
