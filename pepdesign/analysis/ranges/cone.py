"""A cone of unknowns, cut out by linear forms whose coefficients are formulas. All that is done here is exact."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ...support.algebra import Num, length, rationalized
from ...support.budget import Budget
from ...support.formulas import plainest

Key = Any
"""Whatever names an unknown or a form: a text, a number, or a tuple of those."""
Linear = dict[Key, Num]
"""The coefficient of each unknown."""
UNIT = "unit"
"""The unknown that multiplies each constant. A solution needs it positive, and is divided by it."""


def plus(total: Linear, other: Mapping[Key, Num], factor: Num = 1) -> Linear:
    total = dict(total)
    for key, weight in other.items():
        total[key] = plainest(total.get(key, 0) + factor * weight)
        if not total[key]:
            del total[key]
    return total


def _replaced(form: Linear, unknown: Key, by: Linear) -> Linear:
    if unknown not in form:
        return form
    return plus({key: weight for key, weight in form.items() if key != unknown}, by, form[unknown])


def _solved(equation: Linear) -> tuple[Key, Linear]:
    """For the unknown with the shortest coefficient, which brings in the fewest denominators."""
    unknown = min(reversed(equation), key=lambda key: (key == UNIT, length(equation[key])))
    inverse = rationalized(Fraction(-1) / equation[unknown])
    return unknown, {key: plainest(weight * inverse) for key, weight in equation.items() if key != unknown}


@dataclass(frozen=True, eq=False)
class Cone:
    """The `forms` that are `signed` must not be negative. Each block must be semidefinite: its entry (i, j), with
    i ≤ j, is the form (block, i, j). `blocks` lists the rows that are left of each, which determine the others."""

    forms: dict[Key, Linear]
    signed: list[Key]
    blocks: dict[str, list[int]]

    def entry(self, block: str, i: int, j: int) -> Linear:
        return self.forms.get((block, min(i, j), max(i, j)), {})

    @property
    def conic(self) -> list[Linear]:
        entries = (self.entry(block, i, j) for block, rows in self.blocks.items() for i in rows for j in rows if i <= j)
        return [*(self.forms[key] for key in self.signed), *entries]

    @property
    def unknowns(self) -> list[Key]:
        return [*dict.fromkeys(key for form in self.conic for key in form)]

    @property
    def has_a_unit(self) -> bool:
        return bool(self.forms[UNIT])

    def where(self, equations: Iterable[Linear], budget: Budget) -> "Cone":
        """The part in which these forms vanish. A row of a block with 0 on the diagonal vanishes too."""
        forms, left = self.forms, [*filter(None, equations)]
        while left:
            budget.check_time()
            left.sort(key=lambda form: (sum(map(length, form.values())), len(form)))
            unknown, by = _solved(left.pop(0))
            left = [*filter(None, (_replaced(form, unknown, by) for form in left))]
            forms = {key: _replaced(form, unknown, by) for key, form in forms.items()}
        cone = Cone(forms, [key for key in self.signed if forms[key]], self.blocks)
        blocks = {block: [i for i in rows if cone.entry(block, i, i)] for block, rows in self.blocks.items()}
        flat = [(block, i) for block, rows in self.blocks.items() for i in rows if i not in blocks[block]]
        rest = [cone.entry(block, i, j) for block, i in flat for j in self.blocks[block]]
        return replace(cone, blocks=blocks).where(rest, budget) if flat else cone

    def pointed(self, budget: Budget) -> "Cone":
        """Without the directions that change no signed form and no block."""
        left, kept = [*filter(None, self.conic)], set[Key]()
        while left:
            budget.check_time()
            left.sort(key=lambda form: (len(form), sum(map(length, form.values()))))
            unknown, by = _solved(left.pop(0))
            left, kept = [*filter(None, (_replaced(form, unknown, by) for form in left))], kept | {unknown}
        forms = {name: {key: x for key, x in form.items() if key in kept} for name, form in self.forms.items()}
        return replace(self, forms=forms)

    def values(self, unknowns: Linear) -> dict[Key, Num]:
        """Of every form, relative to the unit."""
        totals = {name: sum(x * unknowns[key] for key, x in form.items()) for name, form in self.forms.items()}
        inverse = rationalized(Fraction(1) / totals[UNIT])
        return {name: plainest(total * inverse) for name, total in totals.items()}
