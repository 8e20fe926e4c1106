"""Make a certificate for a problem with parameters: for a stated bound, or for the formula of its worst case."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...analysis.choice import Choice
from ...analysis.ranges.domain import NoRoom
from ...analysis.ranges.search import Rejected
from ...model.problem.problem import Problem
from ...solvers.threads import one_thread
from ...support.algebra import Num, Point, polynomial
from ...support.arithmetic import show
from ...support.budget import Budget
from ...support.document import Document
from ...support.errors import InputError, MalformedCertificate, ProofError
from ...support.formula_text import factored
from ...support.formulas import Formula
from ...support.status import status_after
from ..verify.check import Checked
from .cases import Case, Effort, NotFound, Place
from .facts import Facts, Vanishes
from .pieces import NoFormula, Piece, divided
from .question import Question
from .refuting import Refuter
from .sides import Lower, Upper
from .values import Values

_BRIEF, _FIRST, _FULL = Effort(1, 0), Effort(2, 0), Effort(6, 3)
_RESTARTS = 4  # of the search for pieces, each after a proof has met a point that they miss
_ADVICE = (
    "Try a smaller region, a bound with some slack, or fewer parameters by p.at. "
    "worst_case_map shows how near the worst case comes to the bound."
)


@contextmanager
def searching() -> Iterator[None]:
    try:
        with one_thread(), np.errstate(all="ignore"):
            yield
    except (TimeoutError, MemoryError) as error:
        raise ProofError(f"No proof was found, and no counterexample. {status_after(error).message}") from None
    except (NoRoom, ArithmeticError, MalformedCertificate) as error:
        cause = (
            "Its formulas grew too long" if isinstance(error, ProofError) else "The search lost its way in the region"
        )
        raise ProofError(f"No proof was found, and no counterexample. {cause}. {_ADVICE}") from error


def _about(near: Place) -> str:
    return ", ".join(f"{name} = {show(value, digits=4)}" for name, value in near.items())


def _witness(question: Question, bound: Num, facts: Facts, effort: Effort) -> Document:
    """Empty if none is found."""
    with suppress(NotFound, Rejected, TimeoutError):
        return {
            "witness": Case(question.statement, bound, facts, Lower, lambda _: None, may_leave_edges=True).proof(effort)
        }
    return {}


def _proof(case: Case, question: Question) -> Document:
    """Directly; or through the worst case itself, where the bound comes too near to that; or in small parts."""
    with suppress(NotFound):
        return case.proof(_FIRST)
    with suppress(NotFound, NoFormula):
        values = Values(question)
        _look_for_a_sliver(case, values)
        if case.bound not in values.formulas or len(values.formulas) > 1:
            return _through(divided(values, case.facts, []), case)
    return case.proof(_FULL)


def _through(piece: Piece, case: Case) -> Document:
    if piece.cut is None:
        return replace(case, facts=piece.facts, bound=piece.formula, slack=case.bound - piece.formula).proof(_FIRST)
    return piece.node([_through(part, case) for part in piece.parts])


def stated(question: Question, choice: Choice | None) -> Checked:
    """With a witness, if one comes easily."""
    bound, facts, refuter = question.bound, question.facts, Refuter(question)
    try:
        proof = _proof(Case(question.statement, bound, facts, partial(Upper, choice=choice), refuter), question)
    except NotFound as failure:
        doubt = f"The search ended near {_about(failure.near)}. {_ADVICE}"
        if refuter.could_not_try is not None:
            doubt = (
                f"The bound may be false near {_about(refuter.could_not_try)}, where no point was found at which the "
                "problem is exactly rational. Compare it with worst_case there."
            )
        raise ProofError(f"No proof was found, and no counterexample. {doubt}") from None
    claim = {"bound": facts.text(bound), "proof": proof} | _witness(question, bound, facts, _BRIEF)
    return Checked(question.document(claim))


def _look_for_a_sliver(case: Case, values: Values) -> None:
    """Samples miss a narrow dip. Where the worst case follows a formula, its crossings with the bound show that."""
    domain = case.facts.domain
    for point in domain.inner[:7]:
        if values.formula_at(point) is None:
            break
    for slack in (case.bound - each for each in values.formulas):
        if isinstance(slack, Formula):
            for point in domain.where_negative(polynomial(slack.field, slack.parts[0] * slack.parts[1]), True)[:1]:
                case.suspect(point.values)


class _Missed(Exception):
    """The pieces are wrong at a point."""


@dataclass(frozen=True, eq=False)
class Best:
    """`doubt` says why there is no certificate, if there is none."""

    pieces: Piece
    points: int  # at which the worst case was computed
    checked: Checked | None
    doubt: str = ""


def best(question: Question, choice: Choice | None = None) -> Best:
    if whole := [name for name, own in question.region.ranges.items() if own.integer]:
        raise InputError(
            f"A formula is read from values between whole numbers. Declare {whole[0]} without integer=True."
        )
    values, more = Values(question), list[Point]()
    with suppress(NoFormula):
        for _ in range(_RESTARTS):
            pieces = divided(values, question.facts, more)
            try:
                claim = _claim(question, pieces, choice, partial(_compare, values, more))
                return Best(pieces, values.count, Checked(question.document(claim)))
            except _Missed:
                continue
            except NotFound as failure:
                return Best(pieces, values.count, None, f"No proof was found near {_about(failure.near)}.")
            except TimeoutError as error:
                return Best(pieces, values.count, None, str(status_after(error).message))
    raise _no_formula(values, question.facts)


def _compare(values: Values, more: list[Point], piece: Piece, near: Place) -> None:
    point = Point(piece.facts.field, near)
    if piece.facts.domain.holds(point) and values.contradicts(piece.formula, point):
        more.append(point)
        raise _Missed


def _claim(
    question: Question, piece: Piece, choice: Choice | None, compare: Callable[[Piece, Place], None]
) -> Document:
    if piece.cut is not None:
        return piece.node([_claim(question, part, choice, compare) for part in piece.parts])
    if (facts := piece.facts) is question.facts:
        question.admit(piece.formula)
    try:
        claim = {"bound": facts.text(piece.formula)}
    except (Rejected, Vanishes):
        raise NotFound(facts.domain.inner[0].values) from None
    case = Case(question.statement, piece.formula, facts, partial(Upper, choice=choice), partial(compare, piece))
    return claim | {"proof": case.proof(_FULL)} | _witness(question, piece.formula, facts, _FULL)


def _no_formula(values: Values, facts: Facts) -> ProofError:
    if values.infinite is not None:
        return ProofError(f"The worst case is not finite near {_about(values.infinite.values)}. Use a smaller region.")
    place = "" if values.unexplained is None else f" near {_about(values.unexplained.values)}"
    known = " and ".join(factored(each, facts.is_negative) for each in values.formulas)
    return ProofError(
        f"No formula was found for the worst case{place}: it may be no short quotient or square root. "
        + f"Elsewhere it seems to follow {known}. " * bool(known)
        + "Use a smaller region, or state a bound with certify(p, bound=…)."
    )


def checked_for(problem: Problem, bound: object, budget: Budget, choice: Choice | None) -> Checked:
    with searching():
        if (question := Question(problem, bound, budget)).bound is not None:
            return stated(question, choice)
        if (found := best(question, choice)).checked is not None:
            return found.checked
    formulas = " and ".join(
        dict.fromkeys(factored(each.formula, each.facts.is_negative) for each in found.pieces.leaves())
    )
    raise ProofError(f"{found.doubt} The worst case seems to follow {formulas}, which is only a conjecture. {_ADVICE}")
