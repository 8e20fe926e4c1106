"""A certificate's formula as people write it. Nothing is expanded or cancelled, so its factors stay as they are."""

import ast
from dataclasses import dataclass
from typing import Protocol

SUM, PRODUCT, ATOM = range(3)
"""How tightly a formula holds together. A quotient on one line counts as a sum, since a/b·c can be misread."""
Shown = tuple[str, int]


class Style(Protocol):
    roots: dict[str, str]
    """Those that go by a letter."""

    def parameter(self, name: str) -> str: ...

    def quotient(self, top: Shown, bottom: Shown) -> Shown: ...

    def power(self, base: str, exponent: int) -> str: ...

    def root(self, square: Shown) -> str: ...

    def times(self, left: str, right: str) -> str: ...


def bracketed(shown: Shown, least: int) -> str:
    return shown[0] if shown[1] >= least else f"({shown[0]})"


def _without_its_minus(node: ast.expr) -> ast.expr | None:
    """If it is a product or a quotient that begins with one."""
    match node:
        case ast.UnaryOp(ast.USub(), inner):
            return inner
        case ast.BinOp(left, ast.Mult() | ast.Div() as operation, right) if bare := _without_its_minus(left):
            return ast.BinOp(bare, operation, right)
    return None


@dataclass(frozen=True)
class Written:
    """It stands where a `Fraction` does in a sum: `< 0` asks whether it is written with a minus sign in front.

    No other comparison holds, so nothing is said of a class that depends on the value.
    """

    node: ast.expr

    @classmethod
    def of(cls, text: str) -> "Written":
        return cls(ast.parse(text, mode="eval").body)

    def __lt__(self, _: object) -> bool:
        return _without_its_minus(self.node) is not None

    def __gt__(self, _: object) -> bool:
        return False

    __ge__ = __gt__

    def __abs__(self) -> "Written":
        return Written(_without_its_minus(self.node) or self.node)

    def __neg__(self) -> "Written":
        return abs(self) if self < 0 else Written(ast.UnaryOp(ast.USub(), self.node))

    def roots(self) -> list[str]:
        """Those within others first."""
        return [ast.unparse(each) for each in ast.walk(self.node) if isinstance(each, ast.Call)][::-1]

    def shown(self, style: Style) -> Shown:
        def show(node: ast.expr) -> Shown:
            return Written(node).shown(style)

        def after_a_sign(node: ast.expr) -> str:
            is_a_quotient = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div) and not Written(node) < 0
            return bracketed(show(node), SUM if is_a_quotient else PRODUCT)

        if self < 0:
            return "−" + after_a_sign(abs(self).node), SUM
        match self.node:
            case ast.Name(name):
                return style.parameter(name), ATOM
            case ast.Call(_, [square]):
                letter = style.roots.get(ast.unparse(self.node))
                return (style.root(show(square)), PRODUCT) if letter is None else (letter, ATOM)
            case ast.BinOp(base, ast.Pow(), ast.Constant(int(exponent))):
                return style.power(bracketed(show(base), ATOM), exponent), PRODUCT
            case ast.BinOp(left, ast.Mult(), right):
                return style.times(bracketed(show(left), PRODUCT), bracketed(show(right), PRODUCT)), PRODUCT
            case ast.BinOp(left, ast.Div(), right):
                return style.quotient(show(left), show(right))
            case ast.BinOp(left, operation, right):
                return f"{show(left)[0]} {'+' if isinstance(operation, ast.Add) else '−'} {after_a_sign(right)}", SUM
        return ast.unparse(self.node), ATOM
