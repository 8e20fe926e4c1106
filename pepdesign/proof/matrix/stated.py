"""Prove a bound that the user states about a step matrix. The certificate is of version 1 all the same."""

from fractions import Fraction

from ...analysis.choice import NEIGHBOURS, Choice
from ...model.method import Method
from ...model.problem.problem import Problem, statement_in
from ...model.setting import Setting
from ...support.arithmetic import exact, exact_text
from ...support.budget import Budget
from ...support.document import Document
from ..general.prover import Prover
from ..verify.check import Checked


def raised_to(bound: Fraction, document: Document, setting: Setting) -> Checked:
    """A weaker bound leaves more of f(w_0) − f⋆, which the inequality (0, ⋆) takes up."""
    extra = (bound - exact(document["bound"], "bound")) * setting.criterion.weights[1]
    multipliers = document["multipliers"] + [["0", "*", exact_text(extra)]] * bool(extra)
    return Checked(document | {"bound": exact_text(bound), "multipliers": multipliers})


def with_no_slack(
    bound: Fraction, document: Document, method: Method, setting: Setting, budget: Budget, choice: Choice | None
) -> Checked:
    """State the method as a problem with the same inequalities, whose prover finds where the remainder vanishes."""
    if choice is not None:
        pairs = (
            entry if entry == NEIGHBOURS else f"f.curvature(w{entry.replace(',', ',w')})" for entry in choice.entries
        )
        choice = Choice(tuple(entry.replace("*", "star") for entry in pairs))
    proof = (
        Prover(statement_in(_as_problem(method, setting)), budget, 1e-6, choice).prove(bound).document["multipliers"]
    )
    rows = [[*(label[1:].replace("star", "*") for label in entry[2:4]), entry[4]] for entry in proof["inequalities"]]
    return raised_to(bound, document | {"bound": proof["assumptions"].get("start", "0"), "multipliers": rows}, setting)


def _as_problem(method: Method, setting: Setting) -> Problem:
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
    return p
