"""Seeded random problems, native and for PEPit, over every class. Many are unbounded or degenerate, on purpose."""

import random
from fractions import Fraction

from PEPit import PEP, functions, operators
from PEPit.primitive_steps import exact_linesearch_step, inexact_gradient_step, linear_optimization_step, proximal_step

from pepdesign import Problem

STEPS = [Fraction(1, 4), Fraction(1, 2), Fraction(1), Fraction(3, 2), Fraction(2), 0.3, 0.9]
MOMENTA = [0, 0, Fraction(1, 4), 0.5, Fraction(-1, 5)]
NATIVE = [
    ("function", {"L": 1}), ("function", {"mu": 0.1, "L": 1}), ("function", {"mu": -1, "L": 1}), ("function", {}),
    ("function", {"mu": 0.5}), ("function", {"lipschitz": 1}), ("function", {"L": 2, "lipschitz": 1}),
    ("quadratic", {"mu": 0, "L": 1}), ("quadratic", {"mu": 0.2, "L": 1}), ("set", {}), ("set", {"diameter": 1}),
    ("operator", {"monotone": 0}), ("operator", {"monotone": 0.3}), ("operator", {"cocoercive": 1}),
    ("operator", {"lipschitz": 1}), ("operator", {"monotone": 0, "lipschitz": 1}), ("operator", {"cocoercive": -0.1}),
    ("matrix", {"norm": 1}), ("symmetric", {"mu": 0, "L": 1}), ("symmetric", {"mu": -0.5, "L": 1}),
    ("skew", {"norm": 1}),
]  # fmt: skip
OF_PEPIT = [
    (functions.ConvexFunction, {}), (functions.StronglyConvexFunction, {"mu": 0.5}),
    (functions.SmoothConvexFunction, {"L": 1}), (functions.SmoothStronglyConvexFunction, {"mu": 0.1, "L": 1}),
    (functions.SmoothFunction, {"L": 1}), (functions.ConvexLipschitzFunction, {"M": 1}),
    (functions.SmoothConvexLipschitzFunction, {"L": 2, "M": 1}), (functions.ConvexQGFunction, {"L": 1}),
    (functions.ConvexIndicatorFunction, {}), (functions.ConvexIndicatorFunction, {"D": 1}),
    (functions.ConvexSupportFunction, {"M": 1}), (functions.RsiEbFunction, {"mu": 0.5, "L": 1}),
    (functions.SmoothQuadraticLojasiewiczFunctionCheap, {"mu": 0.1, "L": 1}),
    (functions.SmoothStronglyConvexQuadraticFunction, {"mu": 0.1, "L": 1}),
    (operators.MonotoneOperator, {}), (operators.StronglyMonotoneOperator, {"mu": 0.3}),
    (operators.CocoerciveOperator, {"beta": 1}), (operators.LipschitzOperator, {"L": 1}),
    (operators.NonexpansiveOperator, {}), (operators.NegativelyComonotoneOperator, {"rho": 0.1}),
    (operators.LipschitzStronglyMonotoneOperatorCheap, {"mu": 0.1, "L": 1}),
    (operators.CocoerciveStronglyMonotoneOperatorCheap, {"mu": 0.1, "beta": 1}),
    (operators.SymmetricLinearOperator, {"mu": 0, "L": 1}), (operators.SkewSymmetricLinearOperator, {"L": 1}),
    (operators.LinearOperator, {"L": 1}),
]  # fmt: skip


def _native_step(chance, kind, known, oracle, y, star):
    step = chance.choice(STEPS)
    if kind == "set":
        return oracle.project(y) if chance.random() < 0.8 else (y + oracle.argmin(y - star)) / 2
    if kind == "matrix":
        return y - step * (oracle.T @ (oracle @ (y - star)))
    if kind in ("symmetric", "skew"):
        return oracle.resolvent(y, min(step, 1)) if chance.random() < 0.3 else y - step * (oracle @ y)
    may_solve = known.get("mu", 0) >= 0 and known.keys() != ({"lipschitz"} if kind == "operator" else None)
    is_smooth = "L" in known or "lipschitz" in known or known.get("cocoercive", 0) > 0
    if may_solve and chance.random() < (0.2 if is_smooth else 0.85):
        return oracle.resolvent(y, step) if kind == "operator" else oracle.prox(y, step)
    return y - step * (oracle(y) if kind == "operator" else oracle.gradient(y))


def native(seed):
    """One or two oracles and up to four steps, so the order is at most 16."""
    chance, p = random.Random(seed), Problem()
    kinds = chance.choices(NATIVE, k=chance.choice([1, 1, 2]))
    oracles = [(kind, known, getattr(p, kind)(**known)) for kind, known in kinds]
    summed = [oracle for kind, _, oracle in oracles if kind != "matrix"]
    star = p.solution(*summed) if summed else p.point()
    x = previous = start = p.point()
    for _ in range(chance.randint(1, 4 if len(oracles) == 1 else 3)):
        y = x + chance.choice(MOMENTA) * (x - previous)
        for each in oracles:
            y = _native_step(chance, *each, y, star)
        x, previous = y, x
    valued = [oracle for kind, _, oracle in oracles if kind in ("function", "quadratic")]

    def quantities(point, other):
        choices = [lambda: (point - star) ** 2] * 2 + [lambda: (point - other) ** 2]
        choices += [lambda: sum(f(point) - f(star) for f in valued)] * 2 * bool(valued)
        return choices + [lambda: valued[0].gradient(point) ** 2] * bool(valued)

    initial = (start - star) ** 2 if chance.random() < 0.7 else chance.choice(quantities(start, x))()
    measure, style = chance.choice(quantities(x, previous))(), chance.random()
    if style < 0.1:
        measure = measure - initial
    else:
        p.assume(initial == 1 if style < 0.17 else initial <= -1 if style < 0.2 else initial <= 1)
    p.measure(measure)
    return p


def _pepit_step(chance, oracle, y, star):
    step, name, style = float(chance.choice(STEPS)), type(oracle).__name__, chance.random()
    if name == "ConvexIndicatorFunction":
        return (
            proximal_step(y, oracle, 1)[0] if style < 0.8 else (y + linear_optimization_step(y - star, oracle)[0]) / 2
        )
    if name == "LinearOperator":
        return y - step * oracle.T.gradient(oracle.gradient(y - star))
    if style < (0.2 if oracle.reuse_gradient else 0.8):
        return proximal_step(y, oracle, step)[0]
    if style > 0.95 and name.startswith("Smooth"):
        return exact_linesearch_step(y, oracle, [oracle.gradient(y)])[0]
    if style > 0.9:
        return inexact_gradient_step(y, oracle, step, 0.1, notion="relative")[0]
    return y - step * oracle.gradient(y)


def script(seed):
    """The same for PEPit."""
    chance, pep = random.Random(seed), PEP()
    oracles = [
        pep.declare_function(kind, **known) for kind, known in chance.choices(OF_PEPIT, k=chance.choice([1, 1, 2]))
    ]
    summed = [each for each in oracles if type(each).__name__ != "LinearOperator"]
    star = sum(summed[1:], summed[0]).stationary_point() if summed else pep.set_initial_point()
    x = previous = start = pep.set_initial_point()
    for _ in range(chance.randint(1, 4 if len(oracles) == 1 else 3)):
        y = x + float(chance.choice(MOMENTA)) * (x - previous)
        for oracle in oracles:
            y = _pepit_step(chance, oracle, y, star)
        x, previous = y, x
    valued = [each for each in oracles if type(each).__module__.startswith("PEPit.functions")]

    def quantities(point, other):
        choices = [lambda: (point - star) ** 2] * 2 + [lambda: (point - other) ** 2]
        choices += [lambda: sum((f(point) - f(star) for f in valued), 0)] * 2 * bool(valued)
        return [*choices, lambda: oracles[0].gradient(point) ** 2]

    initial = (start - star) ** 2 if chance.random() < 0.7 else chance.choice(quantities(start, x))()
    measure, style = chance.choice(quantities(x, previous))(), chance.random()
    if style < 0.1:
        measure = measure - initial
    else:
        pep.set_initial_condition(initial == 1 if style < 0.17 else initial <= -1 if style < 0.2 else initial <= 1)
    pep.set_performance_metric(measure)
    return pep
