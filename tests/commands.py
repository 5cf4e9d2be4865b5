"""Driving the real command, as users do."""

import contextlib
import importlib
import linecache
import os
import subprocess
import sys
import textwrap
import time
from functools import cache
from pathlib import Path

import pandas as pd
import psutil

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "swarmgrid.campaign"]
SECONDS_FOR_A_COMMAND = 240


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


@cache
def loopback_only():
    """What to put before a command to leave it no network but loopback; empty if not permitted."""
    prefix = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    with contextlib.suppress(OSError):
        if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
            return prefix
    return []


def start(folder, *arguments, command=COMMAND, env=None, own_network=True, **options):
    inherited = {name: value for name, value in os.environ.items() if name != "RAY_ADDRESS"}
    return subprocess.Popen(
        [*(loopback_only() if own_network else ()), *command, *map(str, arguments)],
        cwd=folder,
        env=inherited | {"PYTHONPATH": str(ROOT)} | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        **options,
    )


def finish(process):
    """The exit code and the output."""
    try:
        output, _ = process.communicate(timeout=SECONDS_FOR_A_COMMAND)
    finally:
        process.kill()
    return process.returncode, output


def command(folder, *arguments, **options):
    return finish(start(folder, *arguments, **options))


def forget_modules(folder):
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(folder)):
            del sys.modules[name]
    linecache.clearcache()
    importlib.invalidate_caches()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def parts(out):
    return sorted(Path(out, "parts").glob("[!.]*.parquet"))


def rows(out):
    """runs.parquet in a form that can be compared: without timings."""
    runs = pd.read_parquet(Path(out, "runs.parquet")).drop(columns="seconds")
    return runs.assign(best_x=runs.best_x.map(lambda x: None if x is None else x.tobytes()))


def assert_same_results(out, other):
    pd.testing.assert_frame_equal(rows(out), rows(other), check_exact=True)
    traces = (
        pd.read_parquet(Path(folder, "traces.parquet"))
        .sort_values(["run_id", "evaluations"])
        .reset_index(drop=True)
        for folder in (out, other)
    )
    pd.testing.assert_frame_equal(*traces, check_exact=True)
