"""A slow simulator that logs its calls, and ways to interrupt and resume a run on it."""

import os
from collections import Counter

import pandas as pd
import psutil

import swarmgrid
from swarmgrid.store import Folder
from tests.commands import finish, is_gone, start, wait_until, write

SECONDS_PER_CALL = 0.02
THREE_SECONDS_OF_CALLS = 150
BUDGET = 400

# It is slow only where DELAY is set, which is no part of its id.
CAMPAIGN = """
    import os, time
    from swarmgrid import Campaign, Choice, Problem, Real

    def simulate(x, rng):
        with open({log!r}, "a") as log:
            log.write(f"{{x}}\\n")
        time.sleep(float(os.environ.get("DELAY", 0)))
        mass = x["width"] * {{"steel": 7.8, "aluminium": 2.7}}[x["metal"]]
        return mass + rng.normal(0, 0.01), [{strength} - x["width"] * x["height"] ** 2]

    variables = {{
        "width": Real(1, 9, unit="mm"),
        "height": Real(1, 30, log=True),
        "metal": Choice(["steel", "aluminium"]),
    }}
    beam = Problem.simulation("beam", simulate, variables, {options})
    campaign = Campaign("beam", "random_search", beam, seeds=1, budget={budget})
"""


def write_campaign(folder, strength=500, options=""):
    text = CAMPAIGN.format(
        log=str(folder / "calls"), strength=strength, options=options, budget=BUDGET
    )
    return write(folder / "beam.py", text)


def calls(folder):
    log = folder / "calls"
    return log.read_text().splitlines() if log.exists() else []


def start_slowly(folder, *flags, engine="inline", **options):
    file, delay = write_campaign(folder), {"DELAY": str(SECONDS_PER_CALL)}
    return start(folder, file, "--engine", engine, "--no-report", *flags, env=delay, **options)


def stop(process, folder, signal, calls_first=THREE_SECONDS_OF_CALLS + 30):
    """Gives the exit code and the output, once all that the command had started is gone."""
    wait_until(lambda: len(calls(folder)) > calls_first or process.poll() is not None)
    family = psutil.Process(process.pid).children(recursive=True)
    os.kill(process.pid, signal)
    ending = finish(process)
    wait_until(lambda: all(map(is_gone, family)), 20)
    return ending


def assert_resumes(folder, cli, out, workers=1):
    before = len(calls(folder))
    assert THREE_SECONDS_OF_CALLS * workers < before < BUDGET
    run = "run", folder / "beam.py", "--engine", "inline", "--no-report", "--out"
    code, output = cli(*run, out)
    assert code == 0, output
    assert "The journal holds" in output
    counts = Counter(calls(folder))
    assert len(counts) >= BUDGET
    assert counts.total() - len(counts) <= THREE_SECONDS_OF_CALLS * workers
    assert not Folder.at(out).list("journal")

    assert cli(*run, folder / "undisturbed")[0] == 0
    found, expected = swarmgrid.load(out), swarmgrid.load(folder / "undisturbed")
    pd.testing.assert_frame_equal(*(one.runs.drop(columns="seconds") for one in (found, expected)))
    pd.testing.assert_frame_equal(found.traces, expected.traces)
