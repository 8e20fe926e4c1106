"""The two sides of a theorem, each as a cone, and its solution as a leaf of the certificate."""

from fractions import Fraction
from typing import Protocol

from ...analysis.choice import Choice
from ...analysis.ranges.cone import UNIT, Cone, Key, Linear, plus
from ...model.problem.naming import inequality_name
from ...model.problem.statement import Statement
from ...support.algebra import Num, rationalized
from ...support.budget import Budget
from ...support.document import Document
from ..squares import in_named_vectors
from .coinciding import with_equal_vectors
from .facts import Facts
from .forms import ONE, Forms, Row
from .squares import Squares, as_squares, shortest

_GRAM, SPARE = " gram", "spare"  # no name of a user's begins with a space
Values = dict[Key, Num]


class Side(Protocol):
    orders: list[list[Key]]
    """For each attempt, the signed forms to do without."""

    def cone(self, budget: Budget) -> Cone: ...

    def leaf(self, values: Values, facts: Facts) -> Document: ...


def _squares(values: Values, block: str, order: int, facts: Facts) -> Squares:
    entries = {i: {j: values.get((block, min(i, j), max(i, j)), 0) for j in range(order)} for i in range(order)}
    return as_squares({i: {j: x for j, x in row.items() if x} for i, row in entries.items()}, facts.domain)


def _text(number: Num, facts: Facts, sign: str | None = None) -> str:
    return facts.text(shortest(number, facts.domain), sign)


def _written(squares: Squares, facts: Facts, names: list[str] | None = None) -> list[list[object]]:
    return [
        [facts.text(weight, "nonnegative"), {names[k] if names else str(k): facts.text(x) for k, x in vector.items()}]
        for weight, vector in squares
    ]


class Upper:
    """The unknowns are weights. unit·bound + Σ weight·form − Σ share·measure is a sum of squares and what is spare."""

    def __init__(self, statement: Statement, bound: Num, choice: Choice | None = None):
        statement, self._same = with_equal_vectors(statement)
        self._forms, self._bound = Forms(statement), rationalized(bound)
        self._rows, self._matrices = self._forms.rows(), self._forms.matrices()
        if choice is not None:
            self._rows = _chosen(self._rows, choice)
        far_first = sorted(self._rows, key=lambda row: -row.reach)
        self._weights: list[Key] = [SPARE, *(row.key for row in far_first if not row.equal)]
        self._sizes = {_GRAM: len(self._forms.unknowns)} | {
            name: len(rows) for name, (_, rows) in self._matrices.items()
        }
        self._diagonals = [(name, k, k) for name, order in self._sizes.items() for k in reversed(range(order))]
        self.orders = [self._weights + self._diagonals, self._weights, []]

    def cone(self, budget: Budget) -> Cone:
        one, shares = Fraction(1), [("measure", k) for k in range(len(self._forms.statement.measures))]
        terms: dict[Key, Linear] = {UNIT: plus({}, {ONE: self._bound})}
        terms.update((row.key, row.form) for row in self._rows)
        for key, measure in zip(shares, self._forms.statement.measures):
            terms[key] = plus({}, self._forms.of(measure), -1)
        for name, (_, rows) in self._matrices.items():
            terms |= {(name, j, i): plus({}, x, -1 - (i != j)) for i, row in enumerate(rows) for j, x in enumerate(row)}
        totals: dict[Key, Linear] = {}
        for unknown, form in terms.items():
            for key, weight in form.items():
                totals.setdefault(key, {})[unknown] = weight
        forms: dict[Key, Linear] = {key: {key: one} for key in terms}
        forms[SPARE] = totals.pop(ONE, {})
        equations = [plus(dict.fromkeys(shares, one), {UNIT: -one})]
        for key, total in totals.items():
            if isinstance(key, tuple):
                forms[_GRAM, *key] = plus({}, total, one if key[0] == key[1] else one / 2)
            else:
                equations.append(total)
        signed = [UNIT, *shares, *self._weights, *(key for key in self._diagonals if key in forms)]
        blocks = {name: [*range(order)] for name, order in self._sizes.items()}
        return Cone(forms, signed, blocks).where(equations, budget).pointed(budget)

    def leaf(self, values: Values, facts: Facts) -> Document:
        statement, used = self._forms.statement, [row for row in self._rows if values[row.key]]
        weights = {row.key: _text(values[row.key], facts, None if row.equal else "nonnegative") for row in used}
        multipliers: Document = {
            "measures": [_text(values["measure", k], facts, "nonnegative") for k in range(len(statement.measures))],
            "assumptions": {key[1]: text for key, text in weights.items() if key[0] == "assumption"},
            "inequalities": [[*key[1:], text] for key, text in weights.items() if key[0] == "inequality"],
        }
        for name, (entry, rows) in self._matrices.items():
            if squares := _squares(values, name, len(rows), facts):
                lower = [[_text(values[name, j, i], facts) for j in range(i + 1)] for i in range(len(rows))]
                multipliers.setdefault("matrices", []).append(
                    entry | {"weights": lower, "squares": _written(squares, facts)}
                )
        spare = {"spare": _text(values[SPARE], facts, "nonnegative")} if values[SPARE] else {}
        named = {sample.x: self._by_lines(self._forms.vectors[sample.x]) for _, sample in statement.samples_in_order()}
        squares = [
            (weight, in_named_vectors(self._by_lines(vector), named))
            for weight, vector in _squares(values, _GRAM, len(self._forms.unknowns), facts)
        ]
        names = [str(line.name) for line in statement.vectors]
        same = {"same": [each.entry(statement, facts) for each in self._same]} if self._same else {}
        return {**same, "multipliers": multipliers, "squares": _written(squares, facts, names), **spare}

    def _by_lines(self, vector: Linear) -> Linear:
        return {self._forms.unknowns[k]: x for k, x in vector.items()}


def _chosen(rows: list[Row], choice: Choice) -> list[Row]:
    """Assumptions and equalities always stay."""
    optional = [row for row in rows if row.key[0] == "inequality" and not row.equal]
    named = choice.among([inequality_name(*row.key[1:]) for row in optional], patterns=True) if optional else []
    dropped = [row for row, is_named in zip(optional, named) if not (is_named or (choice.neighbours and row.reach < 2))]
    return [row for row in rows if row not in dropped]


class Lower:
    """The unknowns are a Gram matrix and the scalars. They meet every inequality, and the measures reach the bound."""

    def __init__(self, statement: Statement, bound: Num):
        self._forms, self._bound = Forms(statement), rationalized(bound)
        self._rows, self._matrices = self._forms.rows(), self._forms.matrices()
        self._count = len(self._forms.unknowns)
        self._slacks: list[Key] = [row.key for row in self._rows if not row.equal]
        self._slacks += [("measure", k) for k in range(len(statement.measures))]
        self.orders: list[list[Key]] = [[*((_GRAM, k, k) for k in range(self._count)), *self._slacks]]

    def cone(self, budget: Budget) -> Cone:
        def linear(form: Linear, sign: int = 1) -> Linear:
            return plus({}, {UNIT if key == ONE else key: x for key, x in form.items()}, sign)

        one, statement, places = Fraction(1), self._forms.statement, range(self._count)
        forms: dict[Key, Linear] = {key: {key: one} for key in (UNIT, *range(len(statement.scalars)))}
        forms |= {(_GRAM, i, j): {(i, j): one} for i in places for j in places if i <= j}
        forms |= {row.key: linear(row.form, -1) for row in self._rows}
        for k, measure in enumerate(statement.measures):
            forms["measure", k] = plus(linear(self._forms.of(measure)), {UNIT: self._bound}, -1)
        blocks = {_GRAM: [*places]}
        for name, (_, rows) in self._matrices.items():
            blocks[name] = [*range(len(rows))]
            forms |= {(name, j, i): linear(x) for i, row in enumerate(rows) for j, x in enumerate(row)}
        cone = Cone(forms, [UNIT, *self.orders[0]], blocks)
        origin = [forms[_GRAM, k, k] for k in self._origin()]
        return cone.where([*origin, *(forms[row.key] for row in self._rows if row.equal)], budget).pointed(budget)

    def _origin(self) -> list[int]:
        """A solution can be put at 0 if moving all free points together changes no form."""
        forms = self._forms
        samples = [sample for _, sample in forms.statement.samples_in_order()]
        points = [k for k, line in enumerate(forms.unknowns) if any(sample.x == line for sample in samples)]
        every = [row.form for row in self._rows] + [*map(forms.of, forms.statement.measures)]
        every += [entry for _, rows in self._matrices.values() for row in rows for entry in row]
        is_free = not any(
            sum(form.get((min(i, j), max(i, j)), 0) * (1 + (i == j)) for i in points)
            for form in every
            for j in range(self._count)
        )
        return points[:1] if is_free else []

    def leaf(self, values: Values, facts: Facts) -> Document:
        statement = self._forms.statement
        names = [str(statement.vectors[k].name) for k in self._forms.unknowns]
        slacks = [_text(values[key], facts, "nonnegative") for key in self._slacks if values[key]]
        matrices = {
            name: _written(_squares(values, name, len(rows), facts), facts)
            for name, (_, rows) in self._matrices.items()
        }
        return {
            "axes": _written(_squares(values, _GRAM, self._count, facts), facts, names),
            "scalars": {name: _text(values[k], facts) for k, name in enumerate(statement.scalars) if values[k]},
            "slacks": [*dict.fromkeys(slacks)],
        } | ({"matrices": matrices} if matrices else {})
