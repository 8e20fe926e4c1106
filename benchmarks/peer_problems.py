"""The same problems stated in PEPit: a `Problem`'s interface on top of PEPit's own classes and steps."""

import math
import warnings

import PEPit
from PEPit import functions, operators, primitive_steps


class Oracle:
    def __init__(self, inner):
        self.inner = inner

    def gradient(self, x):
        return self.inner.gradient(x)

    def prox(self, x, step=1):
        return primitive_steps.proximal_step(x, self.inner, step)[0]

    def argmin(self, direction):
        return primitive_steps.linear_optimization_step(direction, self.inner)[0]

    resolvent = project = prox


class Function(Oracle):
    def __call__(self, x):
        return self.inner(x)


class Operator(Oracle):
    __call__ = Oracle.gradient


class PeerProblem:
    """PEPit writes the inner product as `*`, so code for both uses `** 2` alone."""

    def __init__(self):
        self.pep = PEPit.PEP()

    def function(self, mu=0, L=math.inf, lipschitz=math.inf):
        declare = self.pep.declare_function
        if lipschitz < math.inf:
            return Function(declare(functions.ConvexLipschitzFunction, M=lipschitz))
        if mu == -L:
            return Function(declare(functions.SmoothFunction, L=L))
        if math.inf > L:
            return Function(
                declare(functions.SmoothStronglyConvexFunction, mu=mu, L=L)
                if mu
                else declare(functions.SmoothConvexFunction, L=L)
            )
        return Function(declare(functions.StronglyConvexFunction, mu=mu) if mu else declare(functions.ConvexFunction))

    def set(self, diameter=math.inf):
        inner = self.pep.declare_function(functions.ConvexIndicatorFunction, D=diameter)
        made = Function(inner)
        made.point = lambda: (x := self.point(), inner(x))[0]
        return made

    def operator(self, monotone=None, cocoercive=None, lipschitz=None):
        declare = self.pep.declare_function
        if cocoercive is not None:
            return Operator(declare(operators.CocoerciveOperator, beta=cocoercive))
        if lipschitz is None:
            return Operator(declare(operators.StronglyMonotoneOperator, mu=monotone))
        if monotone is None:
            return Operator(declare(operators.LipschitzOperator, L=lipschitz))
        return Operator(declare(operators.LipschitzStronglyMonotoneOperatorCheap, mu=monotone, L=lipschitz))

    def point(self):
        return self.pep.set_initial_point()

    def solution(self, first, *others):
        return sum((each.inner for each in others), first.inner).stationary_point()

    def fixed_point(self, operator):
        return operator.inner.fixed_point()[0]

    def assume(self, constraint):
        self.pep.add_constraint(constraint)

    def measure(self, *scalars):
        for scalar in scalars:
            self.pep.set_performance_metric(scalar)

    def solve(self, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return self.pep.solve(wrapper="cvxpy", solver="CLARABEL", verbose=0, **options)
