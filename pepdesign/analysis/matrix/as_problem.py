"""A step matrix as a `Problem` with the same inequalities, for what only that route can do: exact faces, many bits."""

from ...model.method import Method
from ...model.problem.problem import Problem, statement_in
from ...model.problem.statement import Statement
from ...model.setting import Setting

MOST_STEPS = 60  # past these, many bits are out of reach, and even writing the problem down takes a while


def as_statement(method: Method, setting: Setting) -> Statement:
    """The iterates are called w0, w1, …, the minimizer wstar, and the initial condition "start"."""
    p, (c_w, c_f) = Problem(), setting.criterion.weights
    f = p.function(setting.curvature.mu, setting.curvature.L)
    star, points = p.solution(f, name="wstar"), [p.point(name="w0")]
    for k, row in enumerate(method.exact_rows(), 1):
        gradients = [f.gradient(w) for w in points]
        move = sum((step / setting.curvature.L * g for step, g in zip(row, gradients)), 0 * star)
        points.append((points[-1] - move).named(f"w{k}"))
    start, last = points[0], points[-1]
    p.assume(c_w * (start - star) ** 2 + c_f * (f(start) - f(star)) <= 1, name="start")
    if setting.output == "distance":
        p.measure((last - star) ** 2)
    else:
        p.measure(f(last) - f(star) if setting.output == "value" else f.gradient(last) ** 2)
    return statement_in(p)
