"""Signals, kills, the time limit and overlapping commands, on real processes."""

import json
import os
import signal

import psutil
import pytest

import swarmgrid
from tests.commands import (
    assert_same_results,
    command,
    finish,
    is_gone,
    parts,
    rows,
    start,
    wait_until,
    write,
)

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# While the file `hold` exists, all runs but the first few hang.
HELD = """
    import glob, os, time
    from swarmgrid import Campaign

    def patient(problem, rng):
        time.sleep(0.3 * os.path.exists("hold"))
        while os.path.exists("hold") and len(glob.glob("out/parts/*")) >= 2:
            time.sleep(0.05)
        while True:
            problem(rng.uniform(problem.lower, problem.upper))

    campaign = Campaign("held", patient, "g06", seeds=30, budget=20)
"""
WHERE = {
    "--workers=2": "on local Ray, 2 cores\n",
    "--workers=1": "on local Ray, 1 core\n",
    "--engine=inline": "in this process\n",
}


@pytest.fixture
def held(project):
    write(project / "held.py", HELD)
    (project / "hold").touch()
    started = []

    def launch(*flags):
        arguments = ("held.py", "--out", "out", "--no-report", *flags)
        started.append(start(project, *arguments, start_new_session=True))
        wait_until(lambda: len(parts("out")) >= 2 or started[-1].poll() is not None)
        return started[-1]

    yield launch
    for process in started:
        process.kill()


def assert_continues(quick, project):
    (project / "hold").unlink()
    code, output = quick("held.py")
    assert (code, " 0 already done" in output) == (0, False)
    quick("held.py", out="undisturbed")
    assert_same_results("out", "undisturbed")


@pytest.mark.parametrize(
    ("flag", "number", "send"),
    [
        ("--workers=2", signal.SIGINT, "killpg"),
        ("--workers=1", signal.SIGTERM, "killpg"),
        ("--engine=inline", signal.SIGINT, "kill"),
        ("--engine=inline", signal.SIGTERM, "kill"),
    ],
)
def test_a_signal_keeps_finished_work_and_leaves_no_process(
    held, quick, project, flag, number, send
):
    process = held(flag)
    children = psutil.Process(process.pid).children(recursive=True)
    getattr(os, send)(process.pid, number)
    code, output = finish(process)
    assert code == 128 + number, output
    assert "run the same command to continue" in output
    assert "Traceback" not in output
    assert WHERE[flag] in output
    assert 2 <= len(rows("out")) < 30
    assert set(rows("out").status) == {"ok"}
    wait_until(lambda: all(map(is_gone, children)), 10)
    assert_continues(quick, project)


def test_after_kill_9_nothing_is_left_running_and_nothing_blocks(held, cli, quick, project):
    process = held("--workers=1")
    children = psutil.Process(process.pid).children(recursive=True)
    assert children
    process.kill()
    wait_until(lambda: all(map(is_gone, children)), 30)
    status = json.loads(cli("status", "out", "--json")[1])
    assert (status["state"], status["running"]) == ("killed", False)
    assert 2 <= status["done"] == len(swarmgrid.load("out").runs) < 30
    assert_continues(quick, project)


def test_a_second_command_leaves_and_the_first_goes_on(held, cli, quick, project):
    process = held("--engine", "inline")
    code, output = quick("held.py")
    assert (code, f"in use by process {process.pid}" in output) == (2, True)
    assert json.loads(cli("status", "out", "--json")[1])["state"] == "running"
    (project / "hold").unlink()
    assert finish(process)[0] == 0
    assert rows("out").run_id.nunique() == len(rows("out")) == 30


def test_the_time_limit_ends_runs_that_would_never_end(held, cli, quick, project):
    code, output = command(
        project, "held.py", "--out", "out", "--engine", "inline", "--time-limit", 9
    )
    assert code == 3, output
    assert json.loads(cli("status", "out", "--json")[1])["state"] == "time limit"
    assert_continues(quick, project)


def test_a_time_limit_that_comes_before_ray_is_up_leaves_a_folder_in_order(cli, project):
    write(project / "held.py", HELD)
    assert command(project, "held.py", "--out", "out", "--time-limit", 0.01)[0] == 3
    assert json.loads(cli("status", "out", "--json")[1])["remaining"] == 30
    assert rows("out").empty


def test_a_time_limit_that_cuts_only_the_report_leaves_no_work(cli, quick, project):
    quick(write(project / "held.py", HELD))
    code, output = cli("run", "held.py", "--out", "out", "--time-limit", 0.01)
    assert (code, "swarmgrid report" in output) == (0, True)
