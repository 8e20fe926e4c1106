"""Parameters as users hold them."""

import keyword
import math
import numbers
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NoReturn

from ...support import limits
from ...support.arithmetic import Number, Symbolic, Unfixed
from ...support.errors import InputError, Undecided
from ...support.formulas import Formula
from .draft import Draft
from .region import BRANCH, HasFormula, Narrowing, Range, Region

_AS_A_NUMBER = (
    "This line needs a parameter as a plain number, but it has no value yet. It has + - * /, whole powers, and square "
    "roots by t ** 0.5 or np.sqrt(t). For anything else, pass a number."
)


def declared(draft: Draft, name: str, low: Number | Unfixed, high: Number | Unfixed, integer: bool) -> "Parameter":
    draft.region = region = draft.region or Region()
    if not (isinstance(name, str) and name.isidentifier() and len(name) <= 40) or keyword.iskeyword(name):
        raise InputError(
            f"{name!r} cannot name a parameter. Use a name that could be a keyword argument, such as 'step'."
        )
    if len(region.ranges) >= limits.PARAMETERS:
        raise InputError(f"The problem is past the limit of {limits.PARAMETERS:,} parameters. Use fewer.")
    ends = [
        None
        if isinstance(end, float | str) and str(end) == str(side * math.inf)
        else draft.number(end, f"An end of {name}")
        for side, end in ((-1, low), (1, high))
    ]
    own = Range(*(None if isinstance(end, Symbolic) else end for end in ends), integer=bool(integer))  # type: ignore[misc,arg-type]
    if own.low is not None and own.high is not None and (math.ceil(own.low) if integer else own.low) > own.high:
        raise InputError(f"No value of {name} is {own}. Give a range with low <= high.")
    draft.claim(name)
    region.ranges[name], formula = own, region.algebra.parameter(name)
    for side, end in zip((1, -1), ends):
        region.conditions += [Narrowing(side * (formula - end), ">=")] if isinstance(end, Symbolic) else []
    return Parameter(draft, formula)


def _operation(apply: Callable[[Formula, Any], Any]) -> Callable[["Parameter", Any], Any]:
    def method(self: "Parameter", other: Any) -> Any:
        is_a_number = isinstance(other, numbers.Real | Decimal | str | Parameter)
        if not (is_a_number or type(other).__module__.startswith("sympy.")):
            return NotImplemented
        result = apply(self._formula, self._draft.number(other))
        return Parameter(self._draft, result) if isinstance(result, Formula) else result

    return method


class Parameter(HasFormula):
    """A number with no value yet, or a formula in several. It goes wherever a number does."""

    __array_priority__ = 1000  # so that a NumPy number leaves a comparison to us

    def __init__(self, draft: Draft, formula: Formula):
        self._draft, self._formula = draft, formula

    __add__ = __radd__ = _operation(operator.add)
    __mul__ = __rmul__ = _operation(operator.mul)
    __sub__, __rsub__ = _operation(operator.sub), _operation(lambda mine, other: other - mine)
    __truediv__, __rtruediv__ = _operation(operator.truediv), _operation(lambda mine, other: other / mine)
    __pow__ = _operation(operator.pow)
    __ge__ = _operation(lambda mine, other: Narrowing(mine - other, ">="))
    __gt__ = _operation(lambda mine, other: Narrowing(mine - other, ">"))
    __le__ = _operation(lambda mine, other: Narrowing(other - mine, ">="))
    __lt__ = _operation(lambda mine, other: Narrowing(other - mine, ">"))
    __eq__ = _operation(lambda mine, other: Narrowing(mine - other, "=="))
    __ne__ = _operation(lambda mine, other: Narrowing(mine - other, "!="))
    __hash__ = object.__hash__

    def __neg__(self) -> "Parameter":
        return Parameter(self._draft, -self._formula)

    def __pos__(self) -> "Parameter":
        return self

    def sqrt(self) -> "Parameter":
        """This is what `np.sqrt` calls."""
        return Parameter(self._draft, self._formula**0.5)

    def __bool__(self) -> NoReturn:
        raise Undecided(BRANCH)

    def _as_a_number(self, *_: object) -> NoReturn:
        raise Undecided(_AS_A_NUMBER)

    __abs__, __float__, __index__, __round__, __rpow__ = __bool__, *[_as_a_number] * 4
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = exp = log = sin = cos = _as_a_number

    def _sympy_(self) -> Any:
        from ...support.sympy_forms import to_sympy  # slow to load

        return to_sympy(self._formula)

    def __repr__(self) -> str:
        return repr(self._formula)
