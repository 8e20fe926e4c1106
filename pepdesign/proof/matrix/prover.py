"""Make a certificate from the floating-point solution."""

from collections.abc import Iterator
from fractions import Fraction

from ...analysis.choice import Choice
from ...analysis.engine.formulation import Dual
from ...analysis.matrix.gram import GramProblem
from ...analysis.matrix.solve import bracket
from ...model.method import Method
from ...model.setting import UNBOUNDED, Setting
from ...support import limits
from ...support.arithmetic import exact, exact_text, rounded
from ...support.budget import Budget
from ...support.document import Document
from ...support.errors import InputError, MalformedCertificate, ProofError
from ...support.status import Outcome, Status
from ..verify import step_matrix as verifier
from ..verify.check import Checked
from ..verify.reading import FORMAT
from .closing import closed
from .multipliers import Weights, proposals
from .witness import best_witness

_SHORT = 10**40  # a lower bound with a longer denominator is rounded down
_NOT_EXACT = "The multipliers did not pass the exact check."
_CLOSE_UP_TO = 60  # steps; beyond, exact elimination of a singular remainder is slow


def prove(
    method: Method, setting: Setting, budget: Budget, rtol: float, aim: float, choice: Choice | None = None
) -> tuple[Checked | None, Outcome]:
    """A proof from a solve for a relative width of `aim`, and why that fell short, if it did."""
    limits.horizon(method.N, "a proof of a general matrix")
    if setting.unbounded:
        raise ProofError(f"There is no finite bound to prove. {UNBOUNDED}")
    statement = document_for(method, setting)
    claim, certificate = verifier.claim_of(statement), None
    # Multipliers from a looser solve lie further inside the cone, should the first not survive rounding.
    for attempt in (aim, min(1000 * rtol, 0.5)):
        result = above = bracket(method, setting, budget, attempt)
        if choice is not None:
            result = result.with_upper_of(above := bracket(method, setting, budget, attempt, choice=choice), rtol)
        if result.evidence is None or above.evidence is None or above.evidence.dual is None:
            break
        budget.report("Checking the proof in exact arithmetic")
        lower, witness = best_witness(claim, result.evidence)
        lower = lower if lower.denominator < _SHORT else Fraction(rounded(lower, 15, -1))
        document = statement | {"lower": exact_text(lower), "witness": witness}
        if (
            certificate := proved(document, above.evidence.formulation.problem, above.evidence.dual)
        ) or budget.interrupted:
            break
    if certificate is None:
        return None, Outcome(Status.STALLED, _NOT_EXACT) if result.status == Status.SOLVED else result.outcome
    return certificate, result.outcome


def question(setting: Setting, version: int) -> Document:
    c_w, c_f = map(exact_text, setting.criterion.weights)
    return {
        "format": FORMAT,
        "version": version,
        "L": exact_text(setting.curvature.L),
        "mu": exact_text(setting.curvature.mu),
        "criterion": {"output": setting.output, "initial": {"distance": c_w, "value": c_f}},
    }


def document_for(method: Method, setting: Setting) -> Document:
    rows = [[exact_text(step) if step else "0" for step in row] for row in method.exact_rows()]
    if max(len(text) for row in rows for text in row) > limits.NUMBER_LENGTH:
        raise InputError(f"A step size is longer than the limit of {limits.NUMBER_LENGTH:,} characters. Round it.")
    return question(setting, verifier.VERSION) | {"h": rows}


def proved(document: Document, problem: GramProblem, dual: Dual) -> Checked | None:
    """The document with an upper bound near `dual`, if the verifier accepts one."""
    N = len(document["h"])
    labels = [*map(str, range(N + 1)), "*"]
    for bound, weights in _candidates(document, problem, dual):
        rows = [[labels[i], labels[j], exact_text(weight)] for (i, j), weight in sorted(weights.items()) if weight]
        try:
            return Checked(document | {"bound": exact_text(bound), "multipliers": rows})
        except MalformedCertificate:
            raise  # past a limit, which other weights would not change
        except ProofError:
            continue
    return None


def _candidates(document: Document, problem: GramProblem, dual: Dual) -> Iterator[tuple[Fraction, Weights]]:
    """The solver's bound; but before it, where the truth looks like a short fraction, exactly that."""
    N, setting, witness = len(document["h"]), problem.setting, document.get("witness")
    truth = exact(document.get("lower", 0), "lower")
    if setting.output == "value" and not setting.anchored:  # approached, but attained by no function
        truth, witness = 1 / setting.criterion.weights[1], None
    elif witness is None or witness["kind"] == "points" or (truth / setting.unit).denominator > 10**9:
        truth = Fraction(0)
    for bound, weights in proposals(problem, dual, N):
        near = N <= _CLOSE_UP_TO and bound * Fraction(99_999, 100_000) < truth <= bound
        if near and (sharp := closed(verifier.claim_of(document), truth, weights, witness)):
            yield truth, sharp
        yield bound, weights
