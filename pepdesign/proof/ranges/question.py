"""A problem with parameters, as the first part of a certificate: its statement, and where that is defined."""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from ...analysis.ranges.domain import NoRoom
from ...analysis.ranges.search import Rejected
from ...model.problem.draft import draft_of
from ...model.problem.merging import merged, with_a_minimizer, with_scalars_renamed
from ...model.problem.naming import with_names
from ...model.problem.problem import Problem, check_measured
from ...model.problem.region import Region
from ...model.problem.repair import repaired
from ...model.problem.statement import Statement
from ...support import limits
from ...support.algebra import Num, factors, roots_in
from ...support.budget import Budget
from ...support.document import Document
from ...support.errors import InputError, Undecided, warn
from ...support.formula_text import evaluated, factored
from ...support.formulas import Formula
from ..general.document import document_of
from ..verify.cases import is_a_name
from ..verify.ranges import VERSION
from .facts import Facts, Vanishes

_SIGNS = {">=": "nonnegative", ">": "positive"}


class Question:
    """It works on a copy of the problem, since a search makes roots of its own."""

    def __init__(self, problem: Problem, bound: object, budget: Budget):
        check_measured(problem)
        self.problem, self.budget = problem, budget
        given = draft_of(problem)
        is_a_formula = bound is not None and not isinstance(bound, str)
        self._draft, bound = pickle.loads(
            pickle.dumps((given, given.number(bound, "bound") if is_a_formula else bound))
        )
        self.region: Region = self._draft.region
        self.field, self.names = self.region.algebra, [*self.region.ranges]
        self.bound: Num = self._read(bound) if isinstance(bound, str) else bound
        self._check_size()
        self.facts = Facts(self.field, self.names, budget)
        try:
            self._assume_the_region()
            self.statement = self._where_it_is_defined(self._draft.statement(problem.name))
            self.admit(self.bound or 0)
        except NoRoom:
            raise InputError(
                "No values of the parameters were found inside their region, where the problem is defined. Check the "
                "ranges and the assumptions. Give a parameter that has only one value by p.at."
            ) from None

    def document(self, claim: Document) -> Document:
        stated = document_of(self.statement, text=self.facts.text)
        head = {"format": stated["format"], "version": VERSION, "parameters": self.names, "region": self.facts.entries}
        return head | stated | {"version": VERSION, "claim": claim}

    def _read(self, text: str) -> Num:
        values = {name: self.field.parameter(name) for name in self.names}
        return self._draft.number(evaluated(text, values, lambda square: (self.field.constant(0) + square) ** 0.5))

    def _check_size(self) -> None:
        if len(self.names) > limits.PROOF_PARAMETERS:
            raise InputError(
                f"{len(self.names)} parameters are past the limit of {limits.PROOF_PARAMETERS} for a proof. "
                "Fix some with p.at. By scaling, L and the initial distance can usually be 1."
            )
        if unfit := [name for name in self.names if not is_a_name(name)]:
            raise InputError(f"{unfit[0]!r} cannot name a parameter in a proof. Choose another name.")
        if (count := sum(line.terms is None for line in self._draft.vectors)) > limits.RANGE_VECTORS:
            raise InputError(
                f"{count} unknown vectors are past the limit of {limits.RANGE_VECTORS} for a proof with parameters. "
                "Use fewer steps, or prove that one step lowers a potential."
            )

    def _assume_the_region(self) -> None:
        for name, own in self.region.ranges.items():
            for side, end in ((1, own.low), (-1, own.high)):
                if end is not None:
                    self._state(side * (self.field.parameter(name) - end) * end.denominator, "nonnegative")
        for condition in self.region.conditions:
            if condition.relation == "==":
                raise InputError(f"A proof cannot assume {condition}. Write one parameter in terms of the others.")
            self.admit(condition.formula)
            if condition.relation == "!=":
                self.admit(1 / condition.formula)
            else:
                self._assume(condition.formula, _SIGNS[condition.relation])

    def _state(self, polynomial: Formula, sign: str) -> None:
        self.facts.entries.append({"formula": self.facts.polynomial_text(polynomial), "is": sign})
        if sign == "nonzero":
            self.facts.add_nonzero(polynomial)
        else:
            self.facts.add(polynomial, sign == "positive")

    def _is_evident(self, number: Num, sign: str) -> bool:
        with suppress(Rejected, Vanishes):
            text = self.facts.text(number, sign)
            entry, powers = {"formula": text, "equals": text}, [power for _, power in factors(number)[1]]
            if sign == "positive" and powers not in ([], [1]) and entry not in self.facts.entries:
                self.facts.entries.append(entry)  # the verifier looks up L − μ by its value
            return True
        return False

    def _assume(self, number: Num, sign: str) -> bool:
        """As little as it takes. Returns whether that cuts off more than some edges."""
        if self._is_evident(number, sign):
            return False
        if self._is_evident(number, "nonnegative") and number:
            self.admit(1 / number)
            self._is_evident(number, sign)
            return False
        if not isinstance(number, Formula) or (cleared := self.facts.cleared(number)).constant is not None:
            raise NoRoom
        facts, ratio = self.facts, cleared / number
        if ratio.constant is None:
            facts.entries.append({"formula": (text := facts.text(number)), "is": sign})
            equals = f"({text})*({facts.text(ratio, 'positive')})"
            facts.entries.append({"formula": facts.polynomial_text(cleared), "equals": equals})
            facts.add(cleared, sign == "positive")
        else:
            self._state(cleared, sign)
        return True

    def _require(self, number: Num, sign: str) -> None:
        """Where it fails, the problem is not defined."""
        if self._assume(number, sign):
            condition = f"{factored(number, self.facts.is_negative)} {'>' if sign == 'positive' else '>='} 0"
            warn(f"The problem is not defined in a part of its parameters' region, so the theorem assumes {condition}.")

    def admit(self, number: Num) -> None:
        """Leave out the points at which a formula has no value."""
        for index in roots_in(number):
            self.admit(square := self.field.radicands[index])
            self._require(square, "nonnegative")
        for factor in (factor for factor, power in factors(number)[1] if power < 0):
            if len(factor.top) == 1 and (roots := roots_in(factor)):
                self.admit(1 / self.field.radicands[roots[-1]])
            try:
                self.facts.show_nonzero(factor)
            except Vanishes:
                self._state(-factor if self.facts.is_negative(factor) else factor, "nonzero")

    def _where_it_is_defined(self, statement: Statement) -> Statement:
        def admitted(number: Fraction) -> Fraction:
            self.admit(number)
            return number

        statement.with_numbers(admitted)
        for oracle in statement.oracles:
            for term in oracle.class_.must_be_positive:
                self._require(term, "positive")
        for term in self._waiting_terms():
            self._require(term, "positive")
        self.facts.tighten()
        point = self.facts.domain.generic(self.facts.domain.inner[0], 64).values
        if statement.has_long_floats:
            with self.field.tracing(point):
                statement = repaired(statement)
        for k, oracle in enumerate(statement.oracles):
            if oracle.infimum is not None and self._is_evident(oracle.constants["mu"], "nonnegative"):
                statement = self._at_its_least(statement, k)
        return with_names(self._merged(statement, point))

    def _merged(self, statement: Statement, point: dict[str, Fraction]) -> Statement:
        """As at a generic point, if every comparison and every division that this takes is valid everywhere."""
        self.field.guards = {}
        with suppress(Undecided, Vanishes):
            with self.field.tracing(point):
                result = merged(statement)
            signed = [sign * formula for formula, sign in self.field.guards if sign]
            for divisor in [*self.field.divisors]:
                self.facts.text(1 / divisor)
            if all(self._is_evident(each, "positive") for each in signed):
                return result
        return statement

    def _waiting_terms(self) -> Iterator[Num]:
        """What the checks that wait for values find positive, such as a proximal step, at a point where they pass."""
        for check, oracle, numbers in self._draft.waiting:
            for point in (points := self.facts.domain.samples):
                self.field.guards = {}
                try:
                    with self.field.tracing(point.values):
                        check(self._draft.oracles[oracle], *numbers)
                    break
                except InputError:
                    if point is points[-1]:
                        raise
            yield from [sign * formula for formula, sign in self.field.guards if sign]

    def _at_its_least(self, statement: Statement, index: int) -> Statement:
        """A convex function is least wherever it is stationary, and a strongly convex one is so somewhere."""
        oracle = statement.oracles[index]
        least = next((each.value for each in oracle.samples if statement.vectors[each.g].terms == {}), None)
        if least is None and not oracle.constants["mu"]:
            return statement
        if least is None:
            self._assume(oracle.constants["mu"], "positive")
            return self._at_its_least(with_a_minimizer(statement, index), index)
        oracles = tuple(replace(each, infimum=None) if each is oracle else each for each in statement.oracles)
        rename = partial(with_scalars_renamed, same_as={oracle.infimum or 0: least})
        return replace(statement, oracles=oracles).with_forms(rename)
