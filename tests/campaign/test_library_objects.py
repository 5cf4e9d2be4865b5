"""Unchanged code has the same id in every process, whatever it holds, and an edit changes it."""

import json
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.campaign import pool
from tests.commands import command, write

PRINT_IDS = """
import gc, json, sys
gc.disable()  # with the freeze below, this saves a third of the time
sys.path.append("site-packages")
from swarmgrid import Problem
from swarmgrid.campaign.identity import problem_hash
import study
hashes = [problem_hash(Problem("p", objective, [(0, 1)])) for objective in study.OBJECTIVES]
print(json.dumps(hashes))
gc.freeze()
"""


def drawn_cases():
    """All are drawn before any is tried, since each process takes seconds to start."""
    cases = [(held, [], "data") for held in pool.HELD]
    cases += [("{n}", [wrapper], "code") for wrapper in pool.WRAPPERS]

    @settings(max_examples=60)
    @given(
        st.sampled_from(pool.HELD),
        st.lists(st.sampled_from(pool.WRAPPERS), min_size=1, max_size=3),
        st.sampled_from(["code", "data"]),
    )
    def draw(held, wrappers, edited):
        cases.append((held, wrappers, edited))

    draw()
    return cases


def study(cases, edit):
    lines = [pool.IMPORTS, "OBJECTIVES = []"]
    for number, (held, wrappers, edited) in enumerate(cases):
        data, code = (2 if edit and edited == part else 1 for part in ("data", "code"))
        objective = f"lambda x: [HELD_{number}, {code}]"
        for wrapper in wrappers:
            objective = wrapper.format(f=objective)
        lines += [f"HELD_{number} = {held.format(n=data)}", f"OBJECTIVES.append({objective})"]
    return "\n".join(lines)


def test_ids_are_equal_across_processes_and_differ_after_an_edit(tmp_path):
    pytest.importorskip("pygmo")
    cases, ids = drawn_cases(), []
    for process, edit in enumerate([False, False, True]):
        folder = tmp_path / str(process)
        write(folder / "site-packages/library.py", pool.LIBRARY)
        write(folder / "study.py", study(cases, edit))
        environment = {"PYTHONHASHSEED": str(process), "PYTHONWARNINGS": "ignore"}
        code, output = command(folder, "-c", PRINT_IDS, command=[sys.executable], env=environment)
        assert code == 0, output
        ids.append(json.loads(output))
    found = list(zip(cases, *ids, strict=True))
    assert [case for case, first, second, _ in found if first != second] == []
    assert [case for case, first, _, edited in found if first == edited] == []
