"""Runs `ray_cases.py` where Ray can reach nothing but loopback, and sees only its own processes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ISOLATED = ["unshare", "--map-root-user", "--net", "--pid", "--mount-proc", "--kill-child"]


def test_two_nodes_give_the_answers_of_one_process():
    try:
        subprocess.run([*ISOLATED, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs `unshare` and the right to make namespaces")
    cases = Path(__file__).with_name("ray_cases.py")
    settings = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
    done = subprocess.run(
        [*ISOLATED, sys.executable, "-m", "pytest", "-x", "-q", "--durations=3", cases],
        env={**os.environ, **settings},
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
