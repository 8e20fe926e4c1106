"""What a script reads after our solve, and what PEPit gets when it takes over."""

import numpy as np
import pytest
from PEPit import PEP, functions

from pepdesign import AccuracyWarning, InputError

from ..helpers import close
from ..test_true_statements import pepit_step

pytestmark = pytest.mark.usefixtures("installed")


def test_the_wrapper_has_what_scripts_read():
    problem = pepit_step(functions.SmoothConvexFunction, L=1)
    value, wrapper = problem.solve(verbose=0), problem.wrapper
    assert (wrapper.prob.status, wrapper.prob.value, wrapper.solver_name) == ("optimal", value, "pepdesign")
    assert wrapper.prob.solver_stats.solve_time > 0
    assert np.array_equal(wrapper.get_primal_variables()[0], problem.G_value)
    (_, metric, initial, *_), residual = wrapper.get_dual_variables()
    assert close(metric, 1, 1e-9) and close(initial, 1 / 6, 1e-6) and residual.shape == problem.G_value.shape


def test_the_wrapper_of_an_unbounded_problem():
    problem = pepit_step(functions.ConvexFunction)
    assert problem.solve(verbose=0) is None
    assert (problem.wrapper.prob.status, problem.wrapper.solver_name) == ("unbounded", "pepdesign")


@pytest.mark.parametrize(("options", "used"), [({"solver": "SCS", "eps": 1e-7}, "SCS"), ({}, "CLARABEL")])
def test_a_fallback_uses_the_scripts_solver(monkeypatch, options, used):
    def refuse(*_):
        raise InputError("This stands for any problem that cannot be translated.")

    monkeypatch.setattr("pepdesign.pepit.translation.Translation.__init__", refuse)
    problem = pepit_step(functions.SmoothConvexFunction, L=1)
    with pytest.warns(AccuracyWarning, match=f"with {used}"):
        assert close(problem.solve(verbose=0, **options), 1 / 6, 1e-4)
    assert problem.wrapper.solver_name == used


def test_a_problem_with_no_dense_row():
    problem = PEP()
    f = problem.declare_function(functions.SmoothStronglyConvexQuadraticFunction, mu=0.1, L=1)
    x = problem.set_initial_point()
    problem.set_initial_condition(x**2 <= 1)
    problem.set_performance_metric(-(f.gradient(x) ** 2))
    assert problem.solve(verbose=0) == 0
