"""Check a certificate of version 1: bounds on a step matrix, on one smooth strongly convex function.

Put w⋆ = 0 and f⋆ = 0, and write g = ∇f. Points (w_i, g_i, f_i) come from an L-smooth, μ-strongly convex
function exactly when, for all i and j,

    Q_ij = f_j − f_i + ⟨g_j, w_i − w_j⟩ + ‖g_i − g_j‖²/(2L) + κ‖r_i − r_j‖² ≤ 0,

where r = w − g/L and κ = μ/(2(1 − μ/L)) (Taylor, Hendrickx and Glineur; Theorem 2 of Taylor and Drori).

Upper bound: in bound·initial − output + Σ λ_ij·Q_ij, with λ ≥ 0, the function values cancel and the rest
is a positive semidefinite form. Lower bound: a run on an explicit function, or on points with all Q_ij ≤ 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from flint import fmpq, fmpq_mat

from ...support import limits
from ...support.document import Document
from ...support.errors import ProofError
from .cost import Meter, common_size, size
from .reading import field, number, numbers, require
from .semidefinite import semidefinite

VERSION = 1


@dataclass(frozen=True)
class Claim:
    """Index N + 1 stands for the minimizer."""

    L: fmpq
    mu: fmpq
    output: str
    c_w: fmpq
    c_f: fmpq
    h: list[list[fmpq]]

    @cached_property
    def bits(self) -> int:
        return common_size(x for row in self.h for x in row) + 2 * common_size([self.L, self.mu, self.c_w, self.c_f])

    @property
    def kappa(self) -> fmpq:
        return self.mu / (2 * (1 - self.mu / self.L))


def check(document: Any) -> None:
    """Return if the document proves its bounds. Otherwise raise `ProofError`."""
    claim = claim_of(document)
    bound, weights = number(field(document, "bound", str), "bound"), multipliers_of(document, len(claim.h))
    if "lower" in document or "witness" in document:
        lower = number(field(document, "lower", str), "lower")
        if attained(claim, field(document, "witness", dict)) < lower:
            raise ProofError("The lower bound is not proved: the witness attains less than it.")
    if not semidefinite(remainder(claim, bound, weights)):
        raise ProofError("The upper bound is not proved: the remainder is not positive semidefinite.")


def ignored_keys(document: Any) -> list[str]:
    witness = document.get("witness", {})
    of_witness = {"quadratic": ["curvature"], "huber": ["curvature", "width"], "points": ["w0", "gradients", "values"]}
    known = [
        (document, ["format", "version", "L", "mu", "criterion", "h", "bound", "multipliers", "lower", "witness"]),
        (document["criterion"], ["output", "initial"]),
        (witness, ["kind", *of_witness.get(witness.get("kind"), [])]),
    ]
    return [key for part, keys in known for key in part if key not in keys]


# Reading


def question_of(document: Any) -> Claim:
    """The class and the criterion, with no steps yet."""
    L, mu = (number(field(document, key, str), key) for key in ("L", "mu"))
    require(0 <= mu < L, "it needs 0 <= mu < L")
    criterion = field(document, "criterion", dict)
    output, initial = field(criterion, "output", str), field(criterion, "initial", dict)
    require(output in ("distance", "value", "gradient"), f"the output {output[:30]!r} is unknown")
    require(set(initial) <= {"distance", "value"}, "the initial measure has an unknown term")
    c_w, c_f = (number(initial.get(key, "0"), f"the weight of {key}") for key in ("distance", "value"))
    require(c_w >= 0 and c_f >= 0 and c_w + c_f > 0, "the initial weights must be nonnegative, and not both zero")
    return Claim(L, mu, output, c_w, c_f, [])


def claim_of(document: Any) -> Claim:
    question = question_of(document)
    rows, most = field(document, "h", list), limits.HORIZON["a proof of a general matrix"]
    require(1 <= len(rows) <= most, f"h must have from 1 to {most} rows")
    return replace(question, h=[numbers(row, k + 1, f"row {k + 1} of h") for k, row in enumerate(rows)])


def multipliers_of(document: Any, N: int) -> dict[tuple[int, int], fmpq]:
    index = {str(i): i for i in range(N + 1)} | {"*": N + 1}
    weights: dict[tuple[int, int], fmpq] = {}
    for k, entry in enumerate(field(document, "multipliers", list), 1):
        require(type(entry) is list and len(entry) == 3, f"multiplier {k} must be [i, j, weight]")
        for label in entry[:2]:
            require(
                type(label) is str and label in index,
                f'multiplier {k} has an index other than "0" … "{N}" or "*"',
            )
        pair, weight = (index[entry[0]], index[entry[1]]), number(entry[2], f"multiplier {k}")
        if weight < 0:
            raise ProofError(f"The upper bound is not proved: multiplier {k} is negative.")
        weights[pair] = weights.get(pair, 0) + weight
    return weights


# The upper bound


def iterates(claim: Claim, w0: list[fmpq], G: fmpq_mat) -> fmpq_mat:
    """Rows w_0 … w_N and w⋆, from rows g_0 … g_N and g⋆ = 0: w_{k+1} = w_k − Σ h_{k+1,j}·g_j/L."""
    order = len(claim.h) + 2
    travelled, start = fmpq_mat(order, order), fmpq_mat([[1]] * (order - 1) + [[0]]) * fmpq_mat([w0])
    for k, row in enumerate(claim.h):
        for j, step in enumerate(row):
            travelled[k + 1, j] = travelled[k, j] + step
    return start - travelled * G / claim.L


def remainder(claim: Claim, bound: fmpq, weights: dict[tuple[int, int], fmpq]) -> list[list[fmpq]]:
    """The matrix of bound·initial − output + Σ λ_ij·Q_ij in the basis (w_0, g_0, …, g_N)."""
    N = len(claim.h)
    order = N + 2
    bits = 2 * claim.bits + common_size([bound, *weights.values()])
    Meter(order).products(4, (order, order, order), bits, "the remainder")
    G = fmpq_mat([[int(column == i + 1) for column in range(order)] for i in range(order)])
    W = iterates(claim, [fmpq(1)] + [fmpq(0)] * (N + 1), G)
    R = W - G / claim.L
    # For rows a_i and b_i: Σ λ⟨b_j, a_i − a_j⟩ is aᵀ·cross·b, and Σ λ‖a_i − a_j‖² is aᵀ·square·a.
    cross, square, values = fmpq_mat(order, order), fmpq_mat(order, order), [fmpq(0)] * order
    for (i, j), weight in weights.items():
        values[j] += weight
        values[i] -= weight
        cross[i, j] += weight
        cross[j, j] -= weight
        for a, b, sign in ((i, i, 1), (j, j, 1), (i, j, -1), (j, i, -1)):
            square[a, b] += sign * weight
    S = (W.transpose() * cross + G.transpose() * square / (2 * claim.L)) * G
    S += R.transpose() * square * R * claim.kappa
    S[0, 0] += bound * claim.c_w
    values[0] += bound * claim.c_f
    if claim.output == "value":
        values[N] -= 1
    else:
        last = fmpq_mat([(W if claim.output == "distance" else G).tolist()[N]])
        S -= last.transpose() * last
    for i in range(N + 1):  # f⋆ = 0 needs no cancelling
        if values[i] != 0:
            raise ProofError(f"The upper bound is not proved: the function value f_{i} does not cancel.")
    return ((S + S.transpose()) / 2).tolist()


# The lower bound


def attained(claim: Claim, witness: Document) -> fmpq:
    """output/initial on the witness, once it is shown to be a function of the class."""
    kind = field(witness, "kind", str)
    require(kind in ("quadratic", "huber", "points"), f"the witness kind {kind[:30]!r} is unknown")
    w, g, f = run_on_points(claim, witness) if kind == "points" else run_on_function(claim, witness)
    N, squared = len(claim.h), lambda vector: sum(x * x for x in vector)
    initial = claim.c_w * squared(w[0]) + claim.c_f * f[0]
    if not initial > 0:
        raise ProofError("The lower bound is not proved: the witness starts at a minimizer.")
    return (f[N] if claim.output == "value" else squared((w if claim.output == "distance" else g)[N])) / initial


def function_of(claim: Claim, witness: Document) -> tuple[fmpq, fmpq | None]:
    """The f with f(0) = 0 and f′(x) = μx + curvature·clip(x, −width, width)."""
    curvature = number(field(witness, "curvature", str), "the curvature")
    width = number(field(witness, "width", str), "the width") if witness["kind"] == "huber" else None
    if not 0 <= curvature <= claim.L - claim.mu or (width is not None and width < 0):
        raise ProofError("The lower bound is not proved: the witness is not L-smooth and mu-strongly convex.")
    return curvature, width


def run_on_function(claim: Claim, witness: Document) -> tuple[Any, Any, Any]:
    """From w_0 = 1."""
    curvature, width = function_of(claim, witness)
    w, g, f = [fmpq(1)], [], []
    meter, ahead = Meter(len(claim.h)), sum(1 for row in claim.h for step in row if step)
    for k, row in enumerate([*claim.h, []]):
        count = sum(1 for step in row if step)
        ahead -= count
        # Each step lengthens the numbers about as much as the last ones did, so the cost is known early.
        growth = max(min((size(b) - size(a) for a, b in pairwise(w[-4:])), default=0), 0) * (k > 2)
        bits = size(w[k]) + max(map(size, [claim.L, claim.mu, curvature, *row]))
        meter.fractions(count + 8, bits, "the run on the witness", held=4 * len(claim.h))
        meter.fractions(0, bits + growth * (len(claim.h) - k) / 2, "the run on the witness", ahead=ahead)
        inner = w[k] if width is None else max(-width, min(width, w[k]))
        g.append(claim.mu * w[k] + curvature * inner)
        f.append(claim.mu * w[k] ** 2 / 2 + curvature * inner * (w[k] - inner / 2))
        w.append(w[k] - sum((step * slope for step, slope in zip(row, g) if step), fmpq(0)) / claim.L)
    return [[x] for x in w], [[x] for x in g], f


def run_on_points(claim: Claim, witness: Document) -> tuple[Any, Any, Any]:
    """The witness gives w_0 and each g_i and f_i. For the distance, no gradient is needed at w_N."""
    N, start = len(claim.h), field(witness, "w0", list)
    count, dimension, rows = N + (claim.output != "distance"), len(start), field(witness, "gradients", list)
    require(1 <= dimension <= 2 * N + 4, f"the witness must have from 1 to {2 * N + 4} dimensions")
    require(len(rows) == count, f"the witness must have {count} gradients")
    f = numbers(field(witness, "values", list), count, "the values") + [fmpq(0)] * (N + 2 - count)
    G = fmpq_mat([numbers(row, dimension, "a gradient") for row in rows] + [[0] * dimension] * (N + 2 - count))
    w0 = numbers(start, dimension, "w0")
    bits = 2 * (claim.bits + common_size([*G.entries(), *w0])) + max(map(size, f))
    Meter(N + 2).products(12, (N + 2, dimension, N + 2), bits, "the inequalities of the witness")
    W = iterates(claim, w0, G)
    R = W - G / claim.L
    wg, gg, rr = (W * G.transpose()).tolist(), (G * G.transpose()).tolist(), (R * R.transpose()).tolist()
    points, kappa = [*range(count), N + 1], claim.kappa
    for i in points:
        for j in points:
            squares = (gg[i][i] - 2 * gg[i][j] + gg[j][j]) / (2 * claim.L) + kappa * (
                rr[i][i] - 2 * rr[i][j] + rr[j][j]
            )
            if f[j] - f[i] + wg[i][j] - wg[j][j] + squares > 0:
                pair = ", ".join("*" if k > N else str(k) for k in (i, j))
                raise ProofError(f"The lower bound is not proved: the witness breaks inequality ({pair}).")
    return W.tolist(), G.tolist(), f
