"""What each of PEPit's classes is here. Whatever this table leaves of a class is taken from its own constraints."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..classes import CLASSES
from ..classes.base import OracleClass
from .rounding import meant

if TYPE_CHECKING:
    import PEPit


@dataclass(frozen=True)
class Counterpart:
    kind: str  # the method of `Problem`
    constants: dict[str, Any]
    tables: dict[str, str] = field(default_factory=dict)  # PEPit's tables that it covers, each with our condition
    whole: bool = True  # whether it covers every constraint of the class

    @property
    def class_(self) -> type[OracleClass]:
        return CLASSES[self.kind]

    @property
    def has_transpose(self) -> bool:
        return self.class_.is_linear and not self.class_.symmetry

    @property
    def exact_constants(self) -> dict[str, Fraction]:
        return {name: meant(float(value)) for name, value in self.constants.items() if value != math.inf}


def _function(table: str, whole: bool = True, **constants: Any) -> Counterpart:
    bounded = {"lipschitz_continuity": "lipschitz"} if "lipschitz" in constants else {}
    return Counterpart("function", constants, {table: "curvature"} | bounded, whole)


def _operator(whole: bool = True, **tables: tuple[str, Any]) -> Counterpart:
    return Counterpart("operator", dict(tables.values()), {table: each[0] for table, each in tables.items()}, whole)


def _cocoercive(beta: Any) -> tuple[str, Any]:
    return ("cocoercive" if beta else "monotone"), beta


_CLASSES: dict[str, Callable[[Any], Counterpart]] = {
    "ConvexFunction": lambda f: _function("convexity"),
    "StronglyConvexFunction": lambda f: _function("strong_convexity", mu=f.mu),
    "SmoothConvexFunction": lambda f: _function("smoothness_convexity", L=f.L),
    "SmoothStronglyConvexFunction": lambda f: _function("smoothness_strong_convexity", mu=f.mu, L=f.L),
    "SmoothFunction": lambda f: _function("smoothness", mu=-f.L, L=f.L),
    "ConvexLipschitzFunction": lambda f: _function("convexity", lipschitz=f.M),
    "SmoothConvexLipschitzFunction": lambda f: _function("smoothness_convexity", L=f.L, lipschitz=f.M),
    "ConvexQGFunction": lambda f: _function("convexity", whole=False),
    "SmoothQuadraticLojasiewiczFunctionCheap": lambda f: _function("smoothness", whole=False, mu=-f.L, L=f.L),
    "ConvexIndicatorFunction": lambda f: Counterpart(
        "set", {"diameter": f.D}, {"value": "value", "convexity": "normal", "diameter": "diameter"}, math.inf == f.R
    ),
    "MonotoneOperator": lambda A: _operator(monotonicity=("monotone", 0)),
    "StronglyMonotoneOperator": lambda A: _operator(strong_monotonicity=("monotone", A.mu)),
    "CocoerciveOperator": lambda A: _operator(cocoercivity=_cocoercive(A.beta)),
    "NegativelyComonotoneOperator": lambda A: _operator(negative_comonotonicity=_cocoercive(-A.rho)),
    "LipschitzOperator": lambda A: _operator(lipschitz_continuity=("lipschitz", A.L)),
    "NonexpansiveOperator": lambda A: _operator(A.v is None, nonexpansiveness=("lipschitz", 1)),
    "LipschitzStronglyMonotoneOperatorCheap": lambda A: _operator(
        strong_monotonicity=("monotone", A.mu), lipschitz_continuity=("lipschitz", A.L)
    ),
    "CocoerciveStronglyMonotoneOperatorCheap": lambda A: (
        _operator(strong_monotonicity=("monotone", A.mu), cocoercivity=("cocoercive", A.beta))
        if A.beta
        else _operator(False, strong_monotonicity=("monotone", A.mu))
    ),
    "SmoothStronglyConvexQuadraticFunction": lambda f: Counterpart(
        "quadratic", {"mu": f.mu, "L": f.L}, {"value": "value", "symmetry": "symmetry"}
    ),
    "SymmetricLinearOperator": lambda A: Counterpart(
        "symmetric", {"mu": A.mu, "L": A.L}, {"symmetric_linearity": "mirror"}
    ),
    "SkewSymmetricLinearOperator": lambda A: Counterpart(
        "skew", {"norm": A.L}, {"antisymmetric_linearity": "mirror", "diagonal_linearity": "mirror"}
    ),
    "LinearOperator": lambda A: Counterpart("matrix", {"norm": A.L}),
}


def counterpart(function: "PEPit.Function") -> Counterpart | None:
    """None for a subclass, or for an instance with a method of its own: either may mean something else."""
    kind = type(function)
    changed = any(callable(getattr(kind, name, None)) for name in vars(function))
    if changed or not kind.__module__.startswith("PEPit.") or kind.__name__ not in _CLASSES:
        return None
    return _CLASSES[kind.__name__](function)
