"""Check a certificate of version 4: bounds on a method that remembers one vector, step by step, in O(N).

Put w⋆ = 0, g = ∇f/L and v = (f − f⋆)/L. From u_0 = 0, row k of the recurrence gives

    w_{k+1} = w_k − direct·g_k − recall·u_k,    u_{k+1} = decay·u_k + intake·g_k.

Upper bound: V_k is a quadratic form in (w_k, u_k, g_k) plus a multiple of v_k. V_0 is the initial measure, and V_N the
output. In factor_k·V_k − V_{k+1} + Σ λ_ij·Q_ij, over the pairs of k, k + 1 and ⋆, the values cancel and the rest is
semidefinite. So the output is at most the product of the factors, times the initial measure.

Lower bound: a run on a quadratic or a Huber function, in ball arithmetic.
"""

import math
from typing import Any

from flint import arb, fmpq, fmpq_mat

from ...support import limits
from ...support.document import Document
from ...support.errors import ProofError
from ...support.precision import precision
from .cost import Meter, size
from .reading import field, number, numbers, only_keys, require
from .semidefinite import eliminate
from .step_matrix import Claim, function_of, question_of

VERSION = 4
PAIRS = ((0, 1), (1, 0), (2, 1), (1, 2), (2, 0), (0, 2))  # 0 stands for k, 1 for k + 1, and 2 for ⋆
_ORDER = 200  # of a matrix whose check may cost as much as a chain's
Rows = list[list[fmpq]]


def check(document: Any) -> None:
    statement = ("format", "version", "L", "mu", "criterion", "recurrence")
    only_keys(document, *statement, "bound", "factors", "multipliers", "potentials", "lower", "witness")
    claim, steps = question_of(document), recurrence_of(document)
    if "lower" in document or "witness" in document:
        lower = number(field(document, "lower", str), "lower")
        if not attains(claim, steps, field(document, "witness", dict), lower):
            raise ProofError("The lower bound is not proved: the witness is not shown to attain it.")
    _check_upper_bound(claim, steps, document)


def recurrence_of(document: Any) -> Rows:
    most = limits.HORIZON["a proof"]
    require(1 <= len(field(document, "recurrence", list)) <= most, f"the recurrence must have from 1 to {most} rows")
    return _rows(document, "recurrence", len(document["recurrence"]), 4)


def _rows(document: Any, key: str, count: int, width: int) -> Rows:
    require(len(field(document, key, list)) == count, f"{key!r} must have {count} rows")
    return [numbers(row, width, f"row {k + 1} of {key}") for k, row in enumerate(document[key])]


def _inequality(q: fmpq, i: int, j: int) -> fmpq_mat:
    """The quadratic part of Q_ij/L, in (w_k, g_k, w_{k+1}, g_{k+1})."""
    w, g = ([fmpq_mat([[int(c == 2 * k + part) for c in range(4)]]) for k in range(3)] for part in (0, 1))
    dw, dg = w[i] - w[j], g[i] - g[j]
    form = g[j].transpose() * dw + dg.transpose() * dg / 2 + (dw - dg).transpose() * (dw - dg) * (q / (2 * (1 - q)))
    return (form + form.transpose()) / 2


def _form(potential: list[fmpq]) -> fmpq_mat:
    ww, wu, wg, uu, ug, gg, _ = potential
    return fmpq_mat(3, 3, [ww, wu / 2, wg / 2, wu / 2, uu, ug / 2, wg / 2, ug / 2, gg])


def _check_upper_bound(claim: Claim, steps: Rows, document: Any) -> None:
    N, zero, meter = len(steps), fmpq(0), Meter(_ORDER)
    factors, multipliers = (
        numbers(field(document, "factors", list), N, "the factors"),
        _rows(document, "multipliers", N, 6),
    )
    initial, output = [claim.c_w, *[zero] * 5, claim.c_f * claim.L], [zero] * 7
    place, power = {"distance": (0, 0), "value": (6, 1), "gradient": (5, 2)}[claim.output]
    output[place] = claim.L**power
    V, Q = (
        [initial, *_rows(document, "potentials", N - 1, 7), output],
        [_inequality(claim.mu / claim.L, *p) for p in PAIRS],
    )
    for k, ((direct, recall, decay, intake), factor, weights) in enumerate(zip(steps, factors, multipliers)):
        if factor < 0 or min(weights) < 0:
            raise ProofError(f"The upper bound is not proved: step {k} has a negative factor or multiplier.")
        given = [*steps[k], factor, *weights, *V[k], *V[k + 1], claim.L, claim.mu]
        meter.fractions(300, sum(map(size, given)), "the steps' inequalities")
        values = [factor * V[k][6], -V[k + 1][6], zero]
        for (i, j), weight in zip(PAIRS, weights):
            values[i], values[j] = values[i] - weight, values[j] + weight
        if values[0] != 0 or values[1] != 0:
            raise ProofError(f"The upper bound is not proved: the function values of step {k} do not cancel.")
        # Each vector as a combination of (w_k, u_k, g_k, g_{k+1}).
        w, u, g, next_g = [1, 0, 0, 0], [0, int(k > 0), 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]
        next_w, next_u = [1, -recall * u[1], -direct, 0], [0, decay * u[1], intake, 0]
        now, later, samples = fmpq_mat([w, u, g]), fmpq_mat([next_w, next_u, next_g]), fmpq_mat([w, g, next_w, next_g])
        combined = sum((form * weight for form, weight in zip(Q, weights) if weight), fmpq_mat(4, 4))
        S = now.transpose() * _form(V[k]) * now * factor - later.transpose() * _form(V[k + 1]) * later
        S += samples.transpose() * combined * samples
        if not eliminate([row[place:] for place, row in enumerate(S.tolist())]):
            raise ProofError(f"The upper bound is not proved: the remainder of step {k} is not positive semidefinite.")
    meter.fractions(N / 16, sum(map(size, factors)), "the product of the factors")
    if math.prod(factors) > number(field(document, "bound", str), "bound"):
        raise ProofError("The upper bound is not proved: the product of the factors is larger.")


def attains(claim: Claim, steps: Rows, witness: Document, lower: fmpq) -> bool:
    ratio = attained(claim, steps, witness)
    with precision(256):
        return lower <= 0 or bool(ratio > arb(lower))


def attained(claim: Claim, steps: Rows, witness: Document) -> arb:
    """A ball that holds output/initial. Radii grow with each step, so the precision rises until enough is left."""
    kind, meter = field(witness, "kind", str), Meter(_ORDER)
    require(kind in ("quadratic", "huber"), f"the witness kind {kind[:30]!r} is unknown here")
    function = function_of(claim, witness)
    for bits in (2**exponent for exponent in range(8, 17)):
        meter.balls(8 * len(steps), bits, "the run on the witness")
        with precision(bits):
            if (ratio := _run(claim, steps, *function)).rel_accuracy_bits() > 80:
                break
    return ratio


def _run(claim: Claim, steps: Rows, curvature: fmpq, width: fmpq | None) -> arb:
    q, slope, edge = claim.mu / claim.L, curvature / claim.L, None if width is None else arb(width)

    def times(factor: fmpq, x: arb) -> arb:
        return x * factor.p / factor.q

    def clipped(x: arb) -> arb:
        if edge is None or abs(x) < edge:
            return x
        return edge if x > edge else -edge if x < -edge else (abs(x + edge) - abs(x - edge)) / 2

    def gradient(x: arb) -> arb:
        return times(q, x) + times(slope, clipped(x))

    def value(x: arb) -> arb:
        return (x * x * q / 2 + clipped(x) * (x - clipped(x) / 2) * slope) * claim.L

    w, u = arb(1), arb(0)
    for direct, recall, decay, intake in steps:
        g = gradient(w)
        w, u = w - times(direct, g) - times(recall, u), times(decay, u) + times(intake, g)
    root = w if claim.output == "distance" else gradient(w) * claim.L
    return (value(w) if claim.output == "value" else root * root) / (value(arb(1)) * claim.c_f + claim.c_w)
