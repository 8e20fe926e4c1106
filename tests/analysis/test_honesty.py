"""A bracket may be wide, but it is never wrong, whatever ends the solve."""

import math
import subprocess
import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from pepdesign import AccuracyWarning, ProofError, certify, methods, worst_case
from pepdesign.solvers import conic, interior
from pepdesign.support.budget import Budget

from ..helpers import ROOT, close, make_the_solvers_lie, wild_steps

SILVER = 1 / (4 * (1 + math.sqrt(2)) ** 4 - 2)


def silver(**options):
    return worst_case(methods.silver(N=15), 0, 1, "value/distance", **options)


@pytest.mark.filterwarnings("ignore::pepdesign.AccuracyWarning")
@pytest.mark.parametrize("seed", range(80))
def test_never_wrong_against_exact_certificates(seed):
    h, q, criterion = wild_steps(seed)
    result = worst_case(h, q, 1, criterion)
    assert result.tight == (result.upper - result.lower <= 1e-6 * result.upper)
    assert result.tight or result.reason
    try:
        proof = certify(h, q, 1, criterion, rtol=1e-8)
    except ProofError:
        assert result.upper == math.inf
        return
    assert result.lower <= proof.upper
    assert proof.lower <= result.upper


@pytest.mark.filterwarnings("ignore::pepdesign.AccuracyWarning")
@pytest.mark.parametrize("power", [4, 7, 10, 13, 16, 40])
@pytest.mark.parametrize("net", [Fraction(1, 10**7), Fraction(-1, 10**5), Fraction(1, 3)])
def test_cancellation_in_the_steps_widens_the_bracket(power, net):
    """Two huge steps add up to one small one, of which floats keep few digits or none."""
    result = worst_case([[10**power], [net - 10**power, 0]], 0.5)
    assert result.lower <= max((1 - net / 2) ** 2, (1 - net) ** 2) <= result.upper


def test_a_tolerance_out_of_reach_is_reported():
    with pytest.warns(AccuracyWarning, match="Rounding"):
        result = worst_case([1], criterion="value/distance", rtol=1e-300)
    assert not result.tight
    assert close(result.upper, 1 / 6, 1e-15)
    assert "NO" in repr(result)


def test_a_solver_that_lies_is_not_believed(monkeypatch):
    honest = conic.solve

    def lying(*arguments):
        (factor,), x, y = honest(*arguments)
        return [1.01 * factor], x, 0.99 * y

    monkeypatch.setattr(conic, "solve", lying)
    make_the_solvers_lie(monkeypatch)
    for solver in ("clarabel", "auto"):
        with pytest.warns(AccuracyWarning):
            result = worst_case(methods.gd(N=3), 0, 1, "value/distance", solver=solver)
        assert result.lower <= 1 / 14 <= result.upper


@pytest.mark.parametrize("solver", ["auto", "clarabel"])
@pytest.mark.parametrize(
    ("limit", "cause"), [({"time_limit": 0}, "time limit"), ({"memory_limit": "200kB"}, "memory budget")]
)
def test_a_limit_that_allows_no_solve(solver, limit, cause):
    with pytest.warns(AccuracyWarning, match=cause):
        result = silver(solver=solver, **limit)
    assert 0 < result.lower <= SILVER < result.upper < math.inf  # the triangle inequality needs no solve


@pytest.mark.parametrize("ending", ["time limit", "interrupted"])
def test_an_early_end_keeps_the_best_bracket(monkeypatch, ending):
    def report(budget, message):
        if message.startswith("Iteration 14:"):
            if ending == "interrupted":
                raise KeyboardInterrupt
            budget.deadline = 0

    question = methods.heavy_ball(N=40, step=1, momentum=0.5), 0.01, 1, "value/distance"
    truth = worst_case(*question)
    monkeypatch.setattr(Budget, "report", report)
    with pytest.warns(AccuracyWarning, match=ending):
        result = worst_case(*question)
    assert result.lower <= truth.upper < result.upper < 1
    assert not result.tight


def test_the_memory_budget_holds_while_pairs_are_added():
    method, budget = methods.heavy_ball(N=40, step=1, momentum=0.5), 7e6
    tracemalloc.start()
    try:
        with pytest.warns(AccuracyWarning, match="memory budget"):
            result = worst_case(method, 0.01, 1, "value/distance", memory_limit=budget)
        assert tracemalloc.get_traced_memory()[1] < budget
    finally:
        tracemalloc.stop()
    assert result.lower <= worst_case(method, 0.01, 1, "value/distance").upper < result.upper < math.inf


def test_blas_threads_are_chosen_and_restored(monkeypatch):
    def threads():
        return {
            pool["num_threads"]
            for pool in threadpool_info()
            if pool["user_api"] == "blas" and "scipy" in pool["prefix"]
        }

    seen, step = set(), interior.step
    monkeypatch.setattr(interior, "step", lambda *a: (seen.update(threads()), step(*a))[1])
    with threadpool_limits(2, user_api="blas"):
        if (before := threads()) != {2}:
            pytest.skip("this BLAS has no threads to limit")
        worst_case(np.eye(2), 0.1)
        assert threads() == before
    assert seen == {1}


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["design", "-N", "5", "--mu", "0.1", "--criterion", "value/value"], ["cvxpy", "matplotlib", "flint"]),
        (
            ["verify", "tests/samples/certificate-v1-points.json"],
            ["scipy", "cvxpy", "pepdesign.analysis", "pepdesign.solvers"],
        ),
    ],
)
def test_commands_import_only_what_they_need(arguments, absent):
    script = f"import sys; from pepdesign.cli import app; app({arguments}, standalone_mode=False); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8", cwd=ROOT, check=True)
    loaded = done.stdout.splitlines()[-1].split()
    assert "pepdesign.cli" in loaded
    assert not set(absent) & set(loaded)
