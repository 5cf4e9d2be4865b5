"""What can be checked of the templates without Slurm or Kubernetes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.commands import ROOT, write


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("bash"), reason="needs bash")
def test_slurm_asks_for_memory_and_leaves_room_for_rays_sockets(tmp_path):
    script = ROOT / "scripts/slurm_sweep.sh"
    assert "#SBATCH --mem=0\n" in script.read_text().partition("\nset ")[0]
    stand_ins = {
        "python": "echo token",
        "ray": "echo Ray runtime started; exec sleep 60",
        "swarmgrid": 'printf %s "$RAY_TMPDIR"',
    }
    for name, body in stand_ins.items():
        write(tmp_path / "bin" / name, f"#!/bin/sh\n{body}\n").chmod(0o755)
    job = {
        "PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}",
        "TMPDIR": f"/scratch/{'x' * 48}",
        "HEAD_IP": "127.0.0.2",
        "SLURM_JOB_ID": "67108863",
        "SLURM_JOB_NUM_NODES": "1",
        "SLURM_CPUS_PER_TASK": "1",
        "SLURM_JOB_END_TIME": "0",
    }
    folder = subprocess.check_output(
        ["bash", script, "c.py", "out"], cwd=tmp_path, env=job, text=True
    )
    longest = "ray/session_2026-01-01_00-00-00_000000_4194304/sockets/plasma_store"
    assert Path(folder).is_absolute()
    assert len(f"{folder}/{longest}") <= 107


def test_kuberay_hands_out_a_token_and_its_operator_is_admitted():
    job, policy = yaml.safe_load_all((ROOT / "scripts/kuberay_sweep.yaml").read_text())
    assert job["spec"]["rayClusterSpec"]["authOptions"] == {"mode": "token"}
    peers = [peer for rule in policy["spec"]["ingress"] for peer in rule["from"]]
    (operator,) = [peer for peer in peers if "namespaceSelector" in peer]
    assert "default" in operator["namespaceSelector"]["matchExpressions"][0]["values"]
    assert operator["podSelector"]["matchLabels"]  # and not every pod of those namespaces
