"""The upper bound of version 3. With d_k for the squared distance of the state from the fixed point,

    d_k ≤ V_k,    V_{k+1} ≤ ρ^(2·steps)·V_k,    V_0 ≤ C²·d_0.

Each of the three is a claim of version 2, with the bound 0.
"""

from typing import Any

from flint import fmpq

from ...support import limits
from ...support.errors import ProofError
from .iteration import Iteration
from .problem import Form, Problem
from .reading import field, number, numbers, only_keys, require
from .upper_bound import check_upper_bound


def check_rate(iteration: Iteration, document: Any) -> None:
    given = field(document, "lyapunov", dict)
    only_keys(given, "history", "matrix", "values", "constant", "floor", "decrease", "ceiling")
    rho, C = number(document.get("bound"), "bound"), number(given.get("constant"), "constant")
    history = field(given, "history", int)
    require(
        rho >= 0 and C >= 0 and 0 <= history <= limits.RATE_SAMPLES, "the rate, its constant or its history is negative"
    )
    require(rho.height_bits() < 400, "the rate has too many digits")
    rows = [numbers(row, k, "a row of the matrix") for k, row in enumerate(field(given, "matrix", list), 1)]
    require(len(rows) == iteration.size + history * len(iteration.calls), "the matrix has a wrong size")
    weights = numbers(given.get("values"), history * len(iteration.values(0)), "the weights of the values")

    def V(k: int, times: fmpq | int) -> Form:
        later = range(k, k + history)
        names = iteration.state(k) + [name for each in later for name in iteration.answers(each)]
        products = [
            (names[i], names[j], times * x * (1 + (i != j))) for i, row in enumerate(rows) for j, x in enumerate(row)
        ]
        values = zip((pair for each in later for pair in iteration.values(each)), weights)
        return Form(products, [(name, sign * times * x) for pair, x in values for name, sign in zip(pair, (1, -1))])

    def distance(times: fmpq | int) -> Form:
        return Form([(name, name, fmpq(times)) for name in iteration.state(0)])

    claims = {
        "floor": (history, distance(1), V(0, -1)),
        "decrease": (history + 1, V(1, 1), V(0, -(rho ** (2 * iteration.steps)))),
        "ceiling": (history, V(0, 1), distance(-C * C)),
    }
    for name, (length, first, second) in claims.items():
        problem = Problem(iteration.window(length))
        problem.measures = [Form(first.products + second.products, first.scalars + second.scalars)]
        multipliers = {"measures": ["1"], "assumptions": {}, "inequalities": field(given, name, list)}
        try:
            check_upper_bound(problem, {"bound": "0", "multipliers": multipliers})
        except ProofError as error:
            raise type(error)(f"{error} That is in the {name} of the Lyapunov function.") from None
