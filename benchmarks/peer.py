"""The same worst case through PEPit, the independent peer of the tests and the benchmarks."""

import warnings

from PEPit import PEP
from PEPit.functions import SmoothConvexFunction, SmoothStronglyConvexFunction

from pepdesign import Criterion


def pepit_worst_case(h, mu, L, criterion, **solver_options) -> float:
    criterion, problem = Criterion.of(criterion), PEP()
    if mu == 0:
        f = problem.declare_function(SmoothConvexFunction, L=L)
    else:
        f = problem.declare_function(SmoothStronglyConvexFunction, mu=mu, L=L)
    star = f.stationary_point()
    w = problem.set_initial_point()
    problem.set_initial_condition(criterion.c_w * (w - star) ** 2 + criterion.c_f * (f(w) - f(star)) <= 1)
    gradients = []
    for row in h:
        gradients.append(f.gradient(w))
        for step, gradient in zip(row, gradients):
            if step:
                w = w - float(step) / L * gradient
    if criterion.output == "distance":
        problem.set_performance_metric((w - star) ** 2)
    else:
        problem.set_performance_metric(f(w) - f(star) if criterion.output == "value" else f.gradient(w) ** 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return problem.solve(wrapper="cvxpy", solver="CLARABEL", verbose=0, **solver_options)
