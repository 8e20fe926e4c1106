import ast
from functools import cache
from itertools import product
from typing import Any

import sympy

ANY, NONZERO, POSITIVE, NONNEGATIVE, NONPOSITIVE = {-1, 0, 1}, {-1, 1}, {1}, {0, 1}, {-1, 0}


def check(is_true: object, claim: str) -> None:
    if not is_true:
        raise SystemExit(f"NOT PROVED: {claim}")


def is_zero(expression: Any) -> bool:
    return bool(sympy.expand(sympy.numer(sympy.together(expression))) == 0)


@cache
def direction(value: Any) -> tuple[int, Any]:
    """A sign, and a formula that is the same for all multiples of the value by a number."""
    parts = sympy.fraction(sympy.cancel(value))
    top, bottom = (part if part.is_Rational else sympy.LC(part) for part in parts)
    return int(sympy.sign(top * bottom)), (sympy.expand(parts[0] / (top or 1)), sympy.expand(parts[1] / bottom))


class Case:
    """A part of the region. `facts` has formulas with the signs that they can take there.

    Vectors are written as numbers: an identity between sums of products of two holds for inner products too.
    """

    def __init__(self, lines: dict[str, str], facts: list[tuple[str, set[int]]]):
        self.lines, self.facts, self._values = lines, [*facts], dict[str, Any]()

    def value(self, text: str) -> Any:
        if text not in self._values:
            names = {each.id for each in ast.walk(ast.parse(text)) if isinstance(each, ast.Name)} - {"sqrt"}
            known = {name: self.value(self.lines[name]) if name in self.lines else sympy.Symbol(name) for name in names}
            self._values[text] = sympy.parse_expr(text, known | {"sqrt": lambda x: sympy.sqrt(sympy.factor(x))})
        return self._values[text]

    def signs(self, text: str) -> set[int]:
        """Those that follow from the facts by the rules of signs. No divisor may be 0, and no radicand negative."""
        match ast.parse(text, mode="eval").body:
            case ast.UnaryOp(_, a):
                found = {-s for s in self.signs(ast.unparse(a))}
            case ast.Call(_, [a]):
                check((found := self.signs(ast.unparse(a))) <= NONNEGATIVE, f"{text} is real")
            case ast.BinOp(a, ast.Pow(), ast.Constant(int(n))):
                found = {s**n for s in self.signs(ast.unparse(a))}
            case ast.BinOp(a, ast.Add() | ast.Sub() as operation, b):
                pairs = product(self.signs(ast.unparse(a)), self.signs(ast.unparse(b)))
                terms = ((s, -t if isinstance(operation, ast.Sub) else t) for s, t in pairs)
                found = set().union(*(ANY if s * t < 0 else {s or t} for s, t in terms))
            case ast.BinOp(a, operation, b):
                second = self.signs(ast.unparse(b))
                check(isinstance(operation, ast.Mult) or second <= NONZERO, f"{text} does not divide by 0")
                found = {s * t for s in self.signs(ast.unparse(a)) for t in second}
            case _:
                found = ANY
        sign, shape = direction(self.value(text))
        found = {sign} if shape in ((0, 1), (1, 1)) else found
        for fact, signs in self.facts:
            if sign and (known := direction(self.value(fact)))[1] == shape:
                found = found & {sign * known[0] * s for s in signs}
        return found

    def given(self, text: str, signs: set[int]) -> "Case":
        self.signs(text)
        return Case(self.lines, [*self.facts, (text, signs)])

    def split(self, text: str) -> tuple["Case", "Case"]:
        return self.given(text, NONPOSITIVE), self.given(text, NONNEGATIVE)

    def apart(self, name: str, text: str) -> tuple["Case", "Case"]:
        return self.given(f"{name} - ({text})", NONZERO), Case(self.lines | {name: text}, self.facts)

    def learn(self, text: str, *equals: tuple["Case", str]) -> None:
        """The signs of a formula, from what it equals in each of some cases that cover this one."""
        check(all(is_zero(case.value(f"{text} - ({other})")) for case, other in equals), f"the forms of {text} agree")
        self.facts.append((text, set().union(*(case.signs(other) for case, other in equals))))

    def same(self, vector: str, other: str, because: str) -> "Case":
        """`because` is 0: two points of an oracle coincide, or an assumption is a square that is at most 0."""
        check(is_zero(self.value(because)), f"{because} = 0")
        return Case(self.lines | {vector: other}, self.facts)

    def identity(self, left: str, *terms: tuple[str, str], free: tuple[tuple[str, str], ...] = ()) -> None:
        """left = Σ weight·term. No weight can be negative, except those that are `free`."""
        for weight, _ in terms:
            check(self.signs(weight) <= NONNEGATIVE, f"{weight} >= 0")
        for weight, _ in free:
            self.signs(weight)
        total = sum(self.value(weight) * self.value(term) for weight, term in (*terms, *free))
        check(is_zero(self.value(left) - total), f"the identity for {left}")
