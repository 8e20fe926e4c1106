"""Scripts written for PEPit, after install()."""

import os
import subprocess
import sys
from functools import partial

import numpy as np
import PEPit
import pytest
from PEPit import PEP, Expression
from PEPit.functions import ConvexFunction, SmoothConvexFunction, SmoothStronglyConvexQuadraticFunction
from PEPit.primitive_steps import proximal_step

import pepdesign.pepit
from benchmarks import pepit_examples
from pepdesign import AccuracyWarning, InputError, InputWarning, certify, verify, worst_case


def descent(N=3, kind=SmoothConvexFunction, bounded=True):
    pep = PEP()
    f = pep.declare_function(kind, L=1, name="f")
    star = f.stationary_point(name="xs")
    x = start = pep.set_initial_point(name="x0")
    for _ in range(N):
        x = x - f.gradient(x)
    if bounded:
        pep.set_initial_condition((start - star) ** 2 <= 1)
    pep.set_performance_metric(f(x) - f(star))
    return pep, f, start - star


def test_only_install_changes_pepit():
    before, path = PEP.solve, os.environ.get("PYTHONPATH")
    assert worst_case(descent()[0]).upper == pytest.approx(1 / 14)
    assert PEP.solve is before
    pepdesign.pepit.install()
    pepdesign.pepit.install()
    pep, f, _ = descent()
    pep.solve(verbose=0)
    assert PEP.solve is not before
    pepdesign.pepit.uninstall()
    assert (PEP.solve, os.environ.get("PYTHONPATH")) == (before, path)
    assert f.get_class_constraints_duals()["smoothness_convexity"].loc["xs", "x0"] > 0
    assert pep.solve(verbose=0, solver="CLARABEL") == pytest.approx(1 / 14)


def test_the_conventions_of_solve(installed, capsys):
    lower = descent()[0].solve(return_primal_or_dual="primal", wrapper="mosek", verbose=0)
    assert not capsys.readouterr().out
    upper = descent()[0].solve("cvxpy", solver="MOSEK", mosek_params={"MSK_IPAR_LOG": 0})
    assert "(pepdesign) The worst case lies in [0.07142" in capsys.readouterr().out
    assert lower <= 1 / 14 <= upper < lower * (1 + 1e-6)
    assert descent(bounded=False)[0].solve(verbose=0) is None
    with pytest.raises(ValueError, match="primal"):
        descent()[0].solve(return_primal_or_dual="both")


@pytest.mark.parametrize("heuristic", ["trace", "logdet2"])
def test_dimension_reduction(heuristic, installed):
    pep, _, move = descent()
    pep.solve(verbose=0, dimension_reduction_heuristic=heuristic)
    assert np.linalg.matrix_rank(pep.G_value, 1e-9) == 1
    assert abs(move.eval()[0]) == pytest.approx(1, rel=1e-5)
    assert pep.list_of_constraints[0].eval_dual() == pytest.approx(1 / 14, rel=1e-5)


def test_constraints_that_are_switched_off_or_added_later(installed):
    pep, f, move = descent(2)
    pep.add_constraint(near := move**2 <= 0.5)
    assert pep.solve(verbose=0) == pytest.approx(1 / 20)
    near.deactivate()
    assert pep.solve(verbose=0) == pytest.approx(1 / 10)
    assert near.eval_dual() == 0
    for constraint in f.tables_of_constraints["smoothness_convexity"].loc["x0"]:
        if constraint and "xs" not in constraint.name:
            constraint.deactivate()
    ours = pep.solve(verbose=0)
    pepdesign.pepit.uninstall()
    assert 0.101 < ours == pytest.approx(pep.solve(verbose=0, solver="CLARABEL"), rel=1e-5)
    pepdesign.pepit.install()
    (2 * f).add_constraint(move**2 <= 0.25)
    assert pep.solve(verbose=0) == pytest.approx(ours / 4, rel=1e-5)


def test_a_subclass_is_read_from_its_own_constraints():
    class Twice(SmoothConvexFunction):
        def set_smoothness_convexity_constraint_i_j(self, xi, gi, fi, xj, gj, fj):
            return fi - fj >= gj * (xi - xj) + (gi - gj) ** 2

    result = worst_case(descent(kind=Twice)[0])
    assert result.relaxation
    assert result.upper == pytest.approx(1 / 2 / (4 * 3 / 2 + 2))  # L = 1/2, with steps of 1/(2L)
    assert "f be an operator" in certify(descent(1, Twice)[0]).theorem


def test_a_matrix_inequality_of_the_user(installed):
    pep, _, move = descent(1)
    root = Expression()
    matrix = pep.add_psd_matrix([[pep.list_of_performance_metrics.pop(), root], [root, 1]], name="root")
    pep.set_performance_metric(root)
    assert pep.solve(verbose=0) == pytest.approx(6**-0.5)
    assert np.vdot(matrix.eval_dual(), matrix.eval()) == pytest.approx(0, abs=1e-6)
    proof = verify(certify(pep))
    assert proof.lower**2 <= 1 / 6 <= proof.upper**2
    assert proof.tight and "⪰ 0" in proof.theorem and "‖x0 − xs‖² ≤ 1" in proof.theorem
    assert np.linalg.norm(worst_case(pep).evaluate(move)) == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("order", [1, -1])
def test_a_quadratic_plus_a_convex_function_in_either_order(order):
    pep = PEP()
    f, h = pep.declare_function(SmoothStronglyConvexQuadraticFunction, mu=1, L=10), pep.declare_function(ConvexFunction)
    first, second = [f, h][::order]
    star = (first + second).stationary_point()
    x = start = pep.set_initial_point()
    for _ in range(6):
        x, previous = proximal_step(x - 0.0125 * f.gradient(x), h, 0.0125)[0], x
    pep.set_initial_condition((start - star) ** 2 <= 100)
    pep.set_performance_metric((x - previous) ** 2)
    result, proof = worst_case(pep), verify(certify(pep))
    assert result.tight and proof.tight
    assert result.upper == pytest.approx(2.6072496, rel=1e-6) == float(proof.upper)


def test_what_cannot_be_done_is_said(installed, monkeypatch):
    earlier = descent()[0]
    descent()
    with pytest.raises(InputError, match="latest PEP"):
        worst_case(earlier)
    monkeypatch.setitem(pepdesign.support.limits.PROBLEM, "samples", 2)
    with pytest.warns(AccuracyWarning, match="cannot translate.*limit.*nothing has checked"):
        assert descent()[0].solve(verbose=0) == pytest.approx(1 / 14)
    monkeypatch.setattr("pepdesign.pepit.version.installed_version", lambda: "0.9")
    with pytest.warns(InputWarning, match="PEPit 0.9 was not tested"):
        pepdesign.pepit.install()
    monkeypatch.undo()


def test_a_wide_bracket_warns(installed, monkeypatch):
    monkeypatch.setattr("pepdesign.pepit.solving.worst_case", partial(worst_case, solver="CLARABEL", rtol=1e-15))
    with pytest.warns(AccuracyWarning, match="which is wide"):
        assert descent()[0].solve(verbose=0) >= 1 / 14


WORKERS = """
import multiprocessing, sys
def solver(N):
    from tests.pepit.test_scripts import descent
    pep = descent(N)[0]
    return round(1 / pep.solve(verbose=0)), pep.wrapper_name
if __name__ == "__main__":
    import pepdesign.pepit
    pepdesign.pepit.install()
    with multiprocessing.get_context(sys.argv[1]).Pool(1) as pool:
        print(pool.map(solver, [1, 2]))
"""


@pytest.mark.parametrize("start", ["spawn", pytest.param("fork", marks=pytest.mark.slow)])
def test_workers_that_never_run_the_two_lines(start, tmp_path):
    (tmp_path / "script.py").write_text(WORKERS)
    (tmp_path / "sitecustomize.py").write_text("import os; os.write(2, b'own ')")
    path = os.pathsep.join([str(tmp_path), str(pepit_examples.__file__).rsplit(os.sep, 2)[0]])
    command = [sys.executable, tmp_path / "script.py", start]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True, check=True)
    assert done.stdout == "[(6, 'pepdesign'), (10, 'pepdesign')]\n"
    assert done.stderr.count("own") >= 1 + (start == "spawn")


QUICK = (
    "polyak_steps_in_function_value", "bregman_proximal_point", "minimization.frank_wolfe", "three_operator_splitting",
    "gradient_flow_convex", "point_saga", "gradient_exact_line_search", "gradient_descent_lc", "partially_inexact",
    "epsilon_subgradient", "randomized_coordinate_descent_smooth_convex", "online_gradient",
)  # fmt: skip


@pytest.mark.parametrize("part", QUICK)
def test_examples_that_ship_with_pepit(part):
    name = next(name for name in pepit_examples.names() if part in name)
    for (value, _, result, proof), (theirs, _) in zip(
        pepit_examples.by_us(name), pepit_examples.by_pepit(name), strict=True
    ):
        assert result.tight and value == result.upper
        assert pepit_examples.agrees(result, theirs)
        assert result.lower <= proof.upper
    assert not hasattr(PEPit.PEP.solve, "_replaces")
