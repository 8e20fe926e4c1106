"""Random problems and scripts end with a result or with one of our own errors, and never with Python's."""

import math
from contextlib import suppress

import pytest

import pepdesign.pepit
from pepdesign import ProofError, certify, worst_case

from .random_problems import native, script

pytestmark = pytest.mark.filterwarnings("ignore::pepdesign.AccuracyWarning")
SEEDS = [*range(25), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(25, 100))]


@pytest.mark.parametrize("make", [native, script])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_bracket_and_a_proof_agree(make, seed):
    problem = make(seed)
    result = worst_case(problem, time_limit=20)
    assert result.lower <= result.upper
    if math.isfinite(result.upper):
        with suppress(ProofError):
            proof = certify(problem, time_limit=20)
            assert proof.lower <= result.upper and result.lower <= proof.upper
            assert proof.relaxation == result.relaxation and "Theorem" in proof.to_text()


@pytest.mark.parametrize("seed", range(100, 115))
def test_a_script_is_solved(seed):
    pepdesign.pepit.install()
    try:
        pep = script(seed)
        value = pep.solve(verbose=0)
    finally:
        pepdesign.pepit.uninstall()
    assert (value is None) == (pep.wrapper.prob.status.partition("_")[0] in ("unbounded", "infeasible"))
