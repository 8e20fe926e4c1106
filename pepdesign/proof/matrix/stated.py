"""Prove a stated bound on a step matrix, or one past the reach of doubles, as a certificate of version 1."""

import math
from contextlib import suppress
from fractions import Fraction

from ...analysis.choice import NEIGHBOURS, Choice
from ...analysis.general.rows import Point, Rows
from ...analysis.matrix.as_problem import as_statement
from ...model.method import Method
from ...model.problem.statement import Statement
from ...model.setting import Setting
from ...support.arithmetic import exact, exact_text, rounded
from ...support.balls import root_of, to_digits
from ...support.budget import Budget
from ...support.document import Document
from ...support.errors import ProofError
from ...support.precision import precision
from ...support.rationals import linear, matrix, to_fraction
from ..general.prover import Prover
from ..verify import step_matrix as verifier
from ..verify.check import Checked

_SPARE_DIGITS = 40


def raised_to(bound: Fraction, document: Document, setting: Setting) -> Checked:
    """A weaker bound leaves more of f(w_0) − f⋆, which the inequality (0, ⋆) takes up."""
    extra = (bound - exact(document["bound"], "bound")) * setting.criterion.weights[1]
    multipliers = document["multipliers"] + [["0", "*", exact_text(extra)]] * bool(extra)
    return Checked(document | {"bound": exact_text(bound), "multipliers": multipliers})


def with_no_slack(
    bound: Fraction, document: Document, method: Method, setting: Setting, budget: Budget, choice: Choice | None
) -> Checked:
    """State the method as a problem with the same inequalities, whose prover finds where the remainder vanishes."""
    proof = Prover(as_statement(method, setting), budget, 1e-6, _by_name(choice)).prove(bound).document
    return _with_the_weights_of(proof, document, setting)


def _by_name(choice: Choice | None) -> Choice | None:
    if choice is None:
        return None
    pairs = (entry if entry == NEIGHBOURS else f"f.curvature(w{entry.replace(',', ',w')})" for entry in choice.entries)
    return Choice(tuple(entry.replace("*", "star") for entry in pairs))


def _with_the_weights_of(proof: Document, document: Document, setting: Setting) -> Checked:
    weights = proof["multipliers"]
    rows = [[*(label[1:].replace("star", "*") for label in entry[2:4]), entry[4]] for entry in weights["inequalities"]]
    own = {"bound": weights["assumptions"].get("start", "0"), "multipliers": rows}
    return raised_to(exact(proof["bound"], "bound"), document | own, setting)


def in_many_bits(
    document: Document, method: Method, setting: Setting, budget: Budget, rtol: float, choice: Choice | None
) -> Checked:
    """Prove both bounds again, as those of the problem. A better lower bound in the `document` stays."""
    prover = Prover(statement := as_statement(method, setting), budget, rtol, _by_name(choice))
    proof, below = prover.prove().document, prover.whole.below
    if below is not None and below.lower > exact(document.get("lower", 0), "lower"):
        digits = _SPARE_DIGITS - 2 * math.floor(math.log10(rtol))
        witness = _points(
            statement, prover.whole.problem.rows, below.lifted(), method.N + (setting.output != "distance"), digits
        )
        with suppress(ProofError):
            lower = to_fraction(verifier.attained(verifier.claim_of(document), witness))
            document = document | {"lower": exact_text(Fraction(rounded(lower, digits // 2, -1))), "witness": witness}
    return _with_the_weights_of(proof, document, setting)


def _points(statement: Statement, rows: Rows, point: Point, count: int, digits: int) -> Document:
    """Coordinates for w_0 − w⋆ and the gradients. Rounding them costs far less than the room that the points have."""
    star, *samples = statement.oracles[0].samples
    names = {line.name: k for k, line in enumerate(statement.vectors)}
    at = {tuple(sorted(rows.vectors[sample.x].items())): sample for sample in samples}
    lines = [names["w0"]]
    for k in range(1, count):
        lines.append(names.get(f"w{k}", lines[-1]))  # an iterate with no name of its own is the one before it
    own = [at[tuple(sorted(rows.vectors[line].items()))] for line in lines]
    start = linear((1, rows.vectors[names["w0"]]), (-1, rows.vectors[star.x]))
    E = matrix([start, *(rows.vectors[sample.g] for sample in own)], rows.order)
    values = rows.values_at(rows.values, point)
    with precision(bits := 8 * digits + 256):
        root = root_of(E * point.gram * E.transpose(), bits).tolist()
        table = [[exact_text(to_fraction(to_digits(x, digits))) for x in row] for row in root]
    gaps = (to_fraction(values[sample.value or 0] - values[star.value or 0]) for sample in own)
    return {
        "kind": "points",
        "w0": table[0],
        "gradients": table[1:],
        "values": [exact_text(Fraction(rounded(x, digits))) for x in gaps],
    }
