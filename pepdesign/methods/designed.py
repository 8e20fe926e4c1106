"""Named methods whose steps come from solving a design problem.

The design layer builds on the other named methods, so it is imported only when one of these is called.
"""

from ..arithmetic import Number
from ..budget import Budget
from ..criterion import Criterion
from ..method import Method
from ..setting import Setting


def optimal(
    *,
    N: int,
    mu: Number = 0,
    L: Number = 1,
    criterion: Criterion | str = "distance/distance",
    structure: str = "full",
) -> Method:
    """The method that `optimal_method` designs for the criterion.

        x_{k+1} = w_k − ∇f(w_k)/L
        w_{k+1} = x_{k+1} + a_k(x_{k+1} − x_k) + b_k(x_{k+1} − w_k)

    is its form wherever the design problem is convex; other designs are general step sizes.
    Bound: the design's own, from `optimal_method(...).bound`.
    Source: Taylor and Drori, "An optimal gradient method for smooth strongly convex minimization".
    """
    from ..design.optimal import optimal_method
    from ..design.result import INTERRUPTED_NOTE

    design = optimal_method(mu, L, N, criterion, structure=structure, progress=False)
    if not design.tight and design.note == INTERRUPTED_NOTE:
        raise KeyboardInterrupt
    return design.method


def ssep(*, N: int, mu: Number = 0, L: Number = 1, criterion: Criterion | str = "value/distance") -> Method:
    """The method from the subspace-search elimination procedure, for a function-value criterion.

        Σ_{j≤i} γ_ij (w_j − w_0) + Σ_{j<i} β_ij ∇f(w_j) = 0   defines w_i

    β and γ are the multipliers of an SDP with N² rows.
    Bound: the value of that SDP, which is OGM's bound for value/distance at μ = 0.
    Source: Drori and Taylor, "Efficient first-order methods for convex minimization: a constructive approach".
    """
    from ..design.ssep import ssep_method

    return ssep_method(Setting.of(mu, L, criterion), N, Budget.of())
