"""Random problems and scripts end tight, unbounded or infeasible, and the verifier agrees."""

from dataclasses import replace

import pytest

import pepdesign.pepit
from pepdesign import ProofError, Status, certify, worst_case
from pepdesign.model.problem.problem import problem_of, statement_in
from pepdesign.model.problem.statement import Form

from .random_problems import native, script

pytestmark = pytest.mark.filterwarnings("ignore::pepdesign.AccuracyWarning")
SEEDS = [*range(25), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(25, 100))]


@pytest.mark.parametrize("make", [native, script])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_bracket_and_a_proof_agree(make, seed):
    problem = make(seed)
    result = worst_case(problem)
    assert result.tight
    if result.status is Status.SOLVED:
        proof = certify(problem)
        assert proof.lower <= result.upper and result.lower <= proof.upper
        assert proof.relaxation == result.relaxation and "Theorem" in proof.to_text()
    elif result.status is Status.UNBOUNDED:
        with pytest.raises(ProofError) as error:  # the verifier checks a counterexample
            certify(problem, bound=10**6)
        assert error.value.counterexample is not None and result.witness.exceeding(10**6).value >= 10**6
    else:
        nothing = replace(statement_in(result.problem), measures=(Form(),))
        assert result.witness.multipliers and certify(problem_of(nothing), bound=-1).upper == -1


@pytest.mark.parametrize("seed", range(100, 115))
def test_a_script_is_solved(seed):
    pepdesign.pepit.install()
    try:
        pep = script(seed)
        value = pep.solve(verbose=0)
    finally:
        pepdesign.pepit.uninstall()
    assert (value is None) == (pep.wrapper.prob.status.partition("_")[0] in ("unbounded", "infeasible"))
