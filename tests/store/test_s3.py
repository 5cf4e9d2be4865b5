import sys

import pytest

from tests.commands import ROOT, command


def test_s3_cases():
    """They run in a process of their own, which has no network but loopback."""
    pytest.importorskip("moto.server")
    code, output = command(
        ROOT, "-q", "tests/store/s3_cases.py", command=[sys.executable, "-m", "pytest"]
    )
    assert code == 0, output
