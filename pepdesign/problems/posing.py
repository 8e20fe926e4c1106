"""What the named problems share: their constants, and the choice of a criterion."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction

from ..model.problem.expressions import Scalar, Vector
from ..model.problem.oracles import Function
from ..model.problem.problem import Problem
from ..support import limits
from ..support.arithmetic import Number, exact, show
from ..support.errors import InputError

Measures = Mapping[str, tuple[str, Callable[[], list[Scalar]]]]
"""By name: the formula, and how to make the scalars. Only the chosen ones are made, since each may take a sample."""


def begin(name: str, N: int, **constants: Fraction) -> tuple[Problem, range]:
    problem = Problem(name)
    problem._about = {"N": limits.horizon(N, "a named problem")} | {key: float(x) for key, x in constants.items()}
    return problem, range(N)


def positive(value: Number, name: str) -> Fraction:
    if (number := exact(value, name)) <= 0:
        raise InputError(f"{name} = {show(number)} is not positive. Use a number above 0.")
    return number


def thetas(N: int, last: int = 4) -> list[float]:
    """θ_0 = 1 and θ_{k+1} = (1 + √(1 + 4θ_k²))/2, with `last` in place of 4 for θ_N."""
    theta = [1.0]
    for k in range(N):
        theta.append((1 + math.sqrt(1 + (last if k == N - 1 else 4) * theta[-1] ** 2)) / 2)
    return theta


def pose(problem: Problem, criterion: str, outputs: Measures, initials: Measures) -> Problem:
    output, _, initial = (part.strip().lower() for part in str(criterion).partition("/"))
    if output not in outputs or initial not in initials:
        choices = ", ".join(f"{a}/{b}" for a in outputs for b in initials)
        raise InputError(f"{problem.name} has no criterion {str(criterion)!r}. Use one of {choices}.")
    problem.assume(*(scalar <= 1 for scalar in initials[initial][1]()), name="start")
    problem.measure(*outputs[output][1]())
    problem._about |= {
        "criterion": f"{output}/{initial}",
        "formula": f"{outputs[output][0]} over {initials[initial][0]}",
    }
    return problem


def at(x: Vector, label: str, star: Vector, *functions: Function) -> Measures:
    """The distance and the value gap at a point."""
    F = "F" if len(functions) > 1 else "f"

    def gap() -> list[Scalar]:
        first, *others = (f(x) - f(star) for f in functions)
        return [sum(others, first)]

    measures = {"distance": (f"‖{label} − x⋆‖²", lambda: [(x - star) ** 2])}
    return measures | ({"value": (f"{F}({label}) − {F}⋆", gap)} if functions else {})
