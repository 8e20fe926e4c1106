"""Named methods whose steps come from solving a design problem.

The solvers are slow to load, so they are imported only when one of these is called.
"""

from dataclasses import replace

from ..model.criterion import Criterion
from ..model.method import Method, made, origin_of
from ..model.setting import Setting
from ..support.arithmetic import Number
from ..support.budget import TIME_LIMIT, Budget
from ..support.errors import AccuracyWarning, warn
from ..support.status import Status
from .recording import recorded


@recorded
def optimal(
    *,
    N: int,
    mu: Number = 0,
    L: Number = 1,
    criterion: Criterion | str = "distance/distance",
    structure: str = "full",
    time_limit: float | None = TIME_LIMIT,
    memory_limit: float | str | None = None,
) -> Method:
    """The method that `optimal_method` designs for the criterion.

        x_{k+1} = w_k − ∇f(w_k)/L
        w_{k+1} = x_{k+1} + a_k(x_{k+1} − x_k) + b_k(x_{k+1} − w_k)

    is its form wherever the design problem is convex; other designs are general step sizes.
    Bound: the design's own, from `optimal_method(...).bound`.
    Source: Taylor and Drori, "An optimal gradient method for smooth strongly convex minimization".
    """
    method = designed(N, mu, L, criterion, structure, time_limit, memory_limit)
    if shortfall := origin_of(method).shortfall:
        warn(shortfall, AccuracyWarning)
    return method


def designed(
    N: int,
    mu: Number,
    L: Number,
    criterion: Criterion | str = "distance/distance",
    structure: str = "full",
    time_limit: float | None = TIME_LIMIT,
    memory_limit: float | str | None = None,
) -> Method:
    """`optimal` with no warning, as one part of a longer job, to which Ctrl-C is passed on."""
    from ..design.optimal import quiet_design

    design = quiet_design(Setting.of(mu, L, criterion), N, Budget.of(time_limit, memory_limit), structure=structure)
    if design.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    return made(design.method, replace(origin_of(design.method), shortfall=None if design.tight else design.note))


@recorded
def ssep(
    *,
    N: int,
    mu: Number = 0,
    L: Number = 1,
    criterion: Criterion | str = "value/distance",
    time_limit: float | None = TIME_LIMIT,
    memory_limit: float | str | None = None,
) -> Method:
    """The method from the subspace-search elimination procedure, for a function-value criterion.

        Σ_{j≤i} γ_ij (w_j − w_0) + Σ_{j<i} β_ij ∇f(w_j) = 0   defines w_i

    β and γ are the multipliers of an SDP with N² rows.
    Bound: the value of that SDP, which is OGM's bound for value/distance at μ = 0.
    Source: Drori and Taylor, "Efficient first-order methods for convex minimization: a constructive approach".
    """
    from ..design.ssep import ssep_method

    return ssep_method(Setting.of(mu, L, criterion), N, Budget.of(time_limit, memory_limit))
