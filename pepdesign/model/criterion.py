"""What a worst case measures."""

from dataclasses import dataclass
from fractions import Fraction

from ..support.arithmetic import Number, exact, exact_text, show
from ..support.errors import InputError

OUTPUTS = ("distance", "value", "gradient")  # in order of the power of L that each carries
INITIALS = ("distance", "value")
NAMES = tuple(f"{output}/{initial}" for output in OUTPUTS for initial in INITIALS)
_CHOICES = ", ".join(NAMES)


@dataclass(frozen=True, init=False, repr=False)
class Criterion:
    """The ratio of an output measure to c_w·‖w_0 − w⋆‖² + c_f·(f(w_0) − f⋆).

    The output is `distance` (‖w_N − w⋆‖²), `value` (f(w_N) − f⋆) or `gradient` (‖∇f(w_N)‖²). Write
    `Criterion("value/distance")`, or `Criterion("value", c_w=0.3, c_f=2)`. A weight left out is 0;
    with both left out the initial measure is the distance.
    """

    output: str
    weights: tuple[Fraction, Fraction]
    """(c_w, c_f), exactly."""

    def __init__(self, output: str = "distance", c_w: Number | None = None, c_f: Number | None = None):
        name, slash, initial = (part.strip().lower() for part in str(output).partition("/"))
        if name not in OUTPUTS or (slash and initial not in INITIALS):
            raise InputError(f"Unknown criterion {output!r}. Use one of {_CHOICES}.")
        if c_w is None and c_f is None:
            c_w, c_f = (0, 1) if initial == "value" else (1, 0)
        elif slash:
            raise InputError(
                f"The criterion {output!r} already names its initial measure. With weights, give {name!r} alone."
            )
        weights = (exact(0 if c_w is None else c_w, "c_w"), exact(0 if c_f is None else c_f, "c_f"))
        if min(weights) < 0 or max(weights) == 0:
            raise InputError(
                f"The weights c_w = {show(weights[0])}, c_f = {show(weights[1])} measure nothing. "
                "Make both nonnegative and at least one positive."
            )
        object.__setattr__(self, "output", name)
        object.__setattr__(self, "weights", weights)

    @classmethod
    def of(cls, criterion: "Criterion | str") -> "Criterion":
        """Accept a criterion or its name."""
        if isinstance(criterion, Criterion):
            return criterion
        if "/" not in str(criterion):
            raise InputError(f"Unknown criterion {criterion!r}. Use one of {_CHOICES}.")
        return cls(criterion)

    @property
    def c_w(self) -> float:
        return float(self.weights[0])

    @property
    def c_f(self) -> float:
        return float(self.weights[1])

    def formula(self, N: int | str = "N") -> tuple[str, str]:
        """The output and the initial measure, written out."""
        outputs = (f"‖w_{N} − w⋆‖²", f"f(w_{N}) − f⋆", f"‖∇f(w_{N})‖²")
        terms = [
            term if weight == 1 else f"{exact_text(weight)}·{term}"
            for weight, term in zip(self.weights, ("‖w_0 − w⋆‖²", "(f(w_0) − f⋆)"))
            if weight
        ]
        return outputs[OUTPUTS.index(self.output)], terms[0] if len(terms) == 1 else f"({' + '.join(terms)})"

    def __str__(self) -> str:
        terms = [
            name if weight == 1 else f"{exact_text(weight)}*{name}"
            for weight, name in zip(self.weights, INITIALS)
            if weight
        ]
        return (
            f"{self.output}/{terms[0]}"
            if terms[0] in INITIALS and len(terms) == 1
            else (f"{self.output}/({' + '.join(terms)})")
        )

    def __repr__(self) -> str:
        c_w, c_f = (show(weight, digits=17) for weight in self.weights)
        return f"Criterion({self.output!r}, c_w={c_w}, c_f={c_f})"
