"""The tests pass under another processor's rounding."""

import os
import subprocess
import sys

import numpy as np
import pytest

from pepdesign.solvers import jitter

from .helpers import ROOT


def test_jitter_moves_only_last_digits_and_keeps_symmetry():
    half = np.random.default_rng(0).normal(size=(20, 20))
    matrix = half + half.T
    moved = jitter.jittered(matrix)
    assert np.array_equal(moved, moved.T) and 0.5 < np.mean(moved != matrix) < 1
    assert np.abs(moved / matrix - 1).max() < 1e-15


@pytest.mark.slow
@pytest.mark.parametrize("parts", ["analysis design methods problems rates tuning", "proof pepit"])
def test_the_solvers_tests_under_jitter(parts):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        *(f"tests/{part}" for part in parts.split()),
    ]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | {"PEPDESIGN_JITTER": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:]
