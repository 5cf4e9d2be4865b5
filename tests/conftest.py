import contextlib
import sys

import pytest
from hypothesis import settings

from swarmgrid.cli import main
from tests.commands import forget_modules
from tests.shared_ray import SharedRay

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture
def project(tmp_path, monkeypatch):
    """An empty working folder; modules imported from it are forgotten afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    forget_modules(tmp_path)


@pytest.fixture
def cli(project, capsys):
    """Run `swarmgrid ...` in this process, as if in a new one; gives the exit code and output."""

    def run(*arguments):
        forget_modules(project)
        code = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return code, captured.out + captured.err

    return run


@pytest.fixture
def quick(cli):
    """Run a campaign file inline, into `out`, without a report."""
    return lambda file, *flags, out="out": cli(
        "run", file, "--out", out, "--engine", "inline", "--no-report", *flags
    )


@pytest.fixture(scope="session")
def shared_ray():
    """Like `cli`, on a Ray that stays up: `shared_ray("run", "study.py", "--no-report")`."""
    with contextlib.closing(SharedRay()) as ray:
        yield ray


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(items):
    for item in items:
        if "shared_ray" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("shared ray"))
