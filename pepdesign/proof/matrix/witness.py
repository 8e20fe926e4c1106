"""Turn the function or the points behind a lower bound into rationals."""

import math
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from ...analysis.engine.checks import Evidence
from ...analysis.engine.formulation import Primal
from ...analysis.matrix.fewest_dimensions import principal_axes, with_minimizer
from ...analysis.matrix.formulation import MatrixFormulation
from ...analysis.matrix.gram import GramProblem
from ...analysis.matrix.huber_examples import Example
from ...model.curvature import Curvature
from ...support.arithmetic import exact_text, from_log, rounded, scaled
from ...support.document import Document
from ...support.errors import ProofError
from ..verify import step_matrix as verifier
from .multipliers import rational


def best_witness(claim: verifier.Claim, evidence: Evidence[MatrixFormulation]) -> tuple[Fraction, Document]:
    """The witness that attains most, and exactly what it attains. Of equals, the simplest wins."""
    candidates = functions(evidence.formulation.example, evidence.formulation.problem.setting.curvature)
    if evidence.primal is not None and evidence.lower > evidence.formulation.example.value * (1 + 1e-9):
        candidates.append(_points(claim, evidence.formulation.problem, evidence.primal))
    found = []
    for witness in candidates:
        try:
            found.append((rational(verifier.attained(claim, witness)), witness))
        except ProofError:
            continue
    if not found:
        raise ProofError("No proof was found: the numbers are too long to check any witness. Round the steps.")
    return max(found, key=lambda entry: entry[0])


def functions(example: Example, curvature: Curvature) -> list[Document]:
    """The float example, and its neighbours with short fractions, which are often exactly the worst."""
    huber, room = math.isfinite(example.log2_width), curvature.L - curvature.mu
    value = Fraction(rounded(from_log(example.log2_width * math.log(2)) if huber else example.curvature, 14))
    near = dict.fromkeys([*(value.limit_denominator(most) for most in (100, 10_000)), value])
    values = [x for x in near if abs(x - value) <= value / 10**4]
    steep = {"kind": "quadratic", "curvature": exact_text(room)}
    if huber:
        return [*(steep | {"kind": "huber", "width": exact_text(x)} for x in values), steep]
    return [steep | {"curvature": exact_text(room * x)} for x in values] + ([] if value else [steep])


def _points(claim: verifier.Claim, problem: GramProblem, primal: Primal) -> Document:
    """Run the method exactly, with the solver's g_i and φ_i, rounding each ∇f and f far below their slack."""
    with np.errstate(all="ignore"):
        primal = with_minimizer(problem, principal_axes(primal))
    # A distant minimizer makes w_0 long, and the rounding has to stay below the slack all the same.
    digits = 24 + 2 * math.ceil(math.log10(max(np.abs(primal.factor[0]).max(), 1.0) / problem.setting.ell))

    def exactly(value: float, exponent: int) -> fmpq:
        return fmpq(*scaled(value, exponent).as_integer_ratio())

    def short(value: fmpq) -> fmpq:
        return fmpq(*rounded(rational(value), digits).as_integer_ratio())

    def texts(values: list[fmpq]) -> list[str]:
        return [exact_text(rational(value)) for value in values]

    def squared(vector: fmpq_mat) -> fmpq:
        return (vector * vector.transpose())[0, 0]

    start = [short(exactly(x, 0)) for x in primal.factor[0]]
    w, room = fmpq_mat([start]), claim.L - claim.mu
    gradients: list[fmpq_mat] = []
    values: list[fmpq] = []
    for k, point in enumerate(problem.point_of.tolist()):
        if (first := problem.iterate_of[point]) < k:
            gradients.append(gradients[first])
            values.append(values[first])
        else:
            unit = int(problem.exponents[point])
            g = fmpq_mat([[exactly(x, unit) for x in primal.factor[point + 1]]])
            gradients.append(fmpq_mat([[short(x) for x in (w * claim.mu + g * room).entries()]]))
            phi = exactly(primal.phi[point], 2 * unit)
            values.append(short(claim.mu * squared(w) / 2 + room * (phi + squared(g) / 2)))
        for step, gradient in zip(claim.h[k] if k < len(claim.h) else [], gradients):
            if step:
                w -= gradient * (step / claim.L)
    rows = [texts(gradient.entries()) for gradient in gradients]
    return {"kind": "points", "w0": texts(start), "gradients": rows, "values": texts(values)}
