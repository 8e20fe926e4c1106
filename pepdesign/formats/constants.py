"""Constants such as 1 + sqrt(2), read by a small grammar. Nothing is evaluated as code.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | root}
signed  = ["-"] power
power   = atom ["^" signed]
atom    = number | "pi" | "(" sum ")" | root
root    = "sqrt" "(" sum ")" | "√" atom
"""

import math
import re
from decimal import Context, Decimal
from fractions import Fraction

from ..support.arithmetic import DECIMAL, parse_number


class Rounded(float):
    """The float nearest to an irrational constant."""


_LONGEST = 200  # characters, which also bounds the depth of the recursion
_MOST_BITS = 4000  # in a power; no step needs more, and towers of powers grow without limit
_DIGITS = Context(prec=80)  # of an irrational part, far past what cancellation in a short formula can cost
_PI = Fraction("3.1415926535897932384626433832795028841971693993751058209749445923078164062862090")
_ALIASES = re.compile(r"(?:np|numpy|math|torch|Base)\.(?=sqrt|pi)")
_SYMBOLS = str.maketrans({"×": "*", "·": "*", "π": "pi"})
_TOKEN = re.compile(rf"\s*+((?![+-]){DECIMAL}|sqrt|pi|[-+*/^()√])")
# Numbers joined by signs or by slashes alone are more often a date, a range or two entries than a formula.
_IS_FORMULA = re.compile(r"sqrt|pi|[√^*]|\(.*[+/]|/.*\+|\+.*/")
_LOPSIDED = re.compile(r"[\w)]\s++[+-][^\s]")  # "1 -2" is two entries in MATLAB and Julia, and one in Python


class _Parser:
    def __init__(self, tokens: list[str]):
        self.tokens, self.rounded = tokens[::-1], False

    def take(self, *choices: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in choices else None

    def sum(self) -> Fraction:
        value = self.product()
        while sign := self.take("+", "-"):
            value += self.product() * (1 if sign == "+" else -1)
        return value

    def product(self) -> Fraction:
        value, divided = self.signed(), False
        while True:
            if operator := self.take("*", "/"):
                divided = operator == "/"
                value = value / self.signed() if divided else value * self.signed()
            elif self.tokens[-1:] in (["sqrt"], ["√"]) and not divided:  # 2√2; but 1/2√2 has two readings
                value *= self.power()
            else:
                return value

    def signed(self) -> Fraction:
        return -self.power() if self.take("-") else self.power()

    def power(self) -> Fraction:
        base = self.atom()
        return self.raised(base, self.signed()) if self.take("^") else base

    def atom(self) -> Fraction:
        if self.take("("):
            value = self.sum()
            if not self.take(")"):
                raise ValueError("a bracket is left open")
            return value
        if self.take("√") or (self.tokens[-2:-1] == ["("] and self.take("sqrt")):
            return self.raised(self.atom(), Fraction(1, 2))
        if self.take("pi"):
            self.rounded = True
            return _PI
        if (number := parse_number(self.tokens.pop())) is None:
            raise ValueError("a number is missing")
        return number

    def raised(self, base: Fraction, exponent: Fraction) -> Fraction:
        if max(base.numerator.bit_length(), base.denominator.bit_length()) * abs(exponent) > _MOST_BITS:
            raise ValueError("the power is too large")
        if exponent.denominator == 1:
            return base**exponent.numerator
        root = Fraction(math.isqrt(base.numerator), math.isqrt(base.denominator))
        if exponent.denominator == 2 and root**2 == base:
            return root**exponent.numerator
        self.rounded = True
        return Fraction(_DIGITS.power(*(_DIGITS.divide(Decimal(x.numerator), x.denominator) for x in (base, exponent))))


def constant(text: str) -> Fraction | Rounded | None:
    """The formula's value, exactly if it is rational as written. None if the text is no formula of the grammar."""
    if len(text) > _LONGEST:
        return None
    text = _ALIASES.sub("", text).replace("**", "^").translate(_SYMBOLS).strip()
    if not _IS_FORMULA.search(text) or _LOPSIDED.search(text) or _TOKEN.sub("", text):
        return None
    parser = _Parser(_TOKEN.findall(text))
    try:
        value = parser.sum()
        return None if parser.tokens else Rounded(value) if parser.rounded else value
    except (ValueError, IndexError, ArithmeticError):
        return None


_SPACED_OPERATOR = re.compile(r"(?<=\S)[ ]++([-+−*/^×·]|\*\*)[ ]++(?=\S)|(?<=\()[ ]++|(?<=\S)[ ]++(?=\))")
_MAY_BE_SPACED = re.compile(r" [-+−*/^×·)]\*?(?: |$)|\( | \)")


def without_inner_spaces(text: str) -> str:
    """Close up `1 + sqrt( 2 )`, so that it stays one entry where spaces separate the entries."""
    return _SPACED_OPERATOR.sub(lambda match: match[1] or "", text) if _MAY_BE_SPACED.search(text) else text
