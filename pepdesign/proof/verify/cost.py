"""Refuse a certificate that would take too long to check, from the sizes of its numbers.

Nothing here bears on whether a proof is valid: it can only refuse. Work is counted in seconds of an ordinary core,
by a formula and not by the clock, so a file gets the same answer on every machine.
"""

import math
from collections.abc import Iterable

from flint import fmpq, fmpq_mpoly, fmpz

from ...support import limits
from ...support.errors import MalformedCertificate

_MOST_BITS = 2**33  # held at once by one stage: 1 GiB
_MOST_BITS_READ = 2**31


def _too_costly(what: str) -> MalformedCertificate:
    return MalformedCertificate(
        f"The certificate is past the limit on the cost of a check: its numbers are too long for {what}. "
        "Round the steps and the constants to fewer digits, and make it again."
    )


def check_bits_read(bits: float) -> None:
    if bits > _MOST_BITS_READ:
        raise _too_costly("reading them")


def size(number: fmpq) -> int:
    return int(number.height_bits())


def common_size(numbers: Iterable[fmpq]) -> int:
    """The bits of the numbers over one denominator, which is how matrices of them are multiplied."""
    denominators, top = set(), 0
    for number in numbers:
        denominators.add(int(number.q))
        top = max(top, number.p.bit_length() - number.q.bit_length())
    common, work = fmpz(1), 0.0
    for denominator in sorted(denominators, reverse=True):
        common = common.lcm(denominator)
        if (work := work + _product_seconds(common.bit_length()) * denominator.bit_length() / 64) > 10:
            raise _too_costly("a common denominator")
    return int(common.bit_length()) + top


def _fraction_seconds(bits: float) -> float:
    """One product and one sum of fractions, which the greatest common divisor dominates."""
    return 1e-6 + 3e-8 * (bits / 64) ** 1.5


def _product_seconds(bits: float) -> float:
    """One term of a product of integer matrices."""
    return 3e-9 * (1 + bits / 64) ** 1.1


class Meter:
    """The work that a check of a given order may still take. Each stage pays before it starts."""

    def __init__(self, order: int, least: float = 30):
        # Three times what the slowest proofs that `certify` makes need, which at order 500 is some minutes.
        self.left = least + 2000 * (order / 500) ** 3

    def _pay(self, seconds: float, ahead: float, bits: float, what: str) -> None:
        if seconds + ahead > self.left or bits > _MOST_BITS:
            raise _too_costly(what)
        self.left -= seconds

    def fractions(self, count: float, bits: float, what: str, ahead: float = 0, held: float = 0) -> None:
        """`count` operations now, and `ahead` more to come on numbers at least as long, `held` of them at once."""
        each = _fraction_seconds(bits)
        self._pay(count * each, ahead * each, 2 * held * bits, what)

    def products(self, count: int, shape: tuple[int, int, int], bits: float, what: str) -> None:
        """Products of matrices, whose entries have `bits` bits."""
        rows, inner, columns = shape
        entries = count * rows * max(columns, inner)
        self._pay(count * rows * inner * columns * _product_seconds(bits), 0, 0, what)
        self.fractions(entries, bits, what, held=entries)

    def balls(self, count: float, bits: int, what: str) -> None:
        self._pay(count * (4e-7 + 1.5e-9 * (bits / 64) ** 1.7), 0, 0, what)

    def polynomials(self, a: fmpq_mpoly, b: fmpq_mpoly, divides: bool = False) -> None:
        """Their product; or their common divisor, which may take as long as if they had every term of their degrees."""
        if a.is_zero() or b.is_zero():
            self._pay(2e-5, 0, 0, "its formulas")
            return
        bits = sum(common_size(each.coeffs()) if len(each) > 1 else size(each.leading_coefficient()) for each in (a, b))
        degrees = [int(max(i, j) if divides else i + j) for i, j in zip(a.degrees(), b.degrees())]
        if max(degrees) > limits.FORMULA_DEGREE or bits > limits.FORMULA_BITS:
            raise _too_costly("its formulas")
        terms = math.prod(k + 1 for k in degrees) * (1 + max(degrees) / 8) if divides else len(a) * len(b)
        self._pay(4e-5 + 4e-6 * (len(a) + len(b)) + 1e-7 * terms * (1 + bits / 64) ** 1.5, 0, 0, "its formulas")
