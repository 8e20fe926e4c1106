"""Prove a worst case."""

from ..model.criterion import Criterion
from ..model.method import Method, Steps
from ..model.origin import DEFAULT_L, DEFAULT_MU
from ..model.setting import Setting
from ..support.arithmetic import Number
from ..support.budget import TIME_LIMIT, Budget, tolerance
from ..support.errors import AccuracyWarning, warn
from .certificate import Certificate
from .matrix.prover import prove


def certify(
    method: Steps,
    mu: Number = DEFAULT_MU,
    L: Number = DEFAULT_L,
    criterion: Criterion | str = "distance/distance",
    *,
    rtol: float = 1e-6,
    time_limit: float | None = TIME_LIMIT,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
) -> Certificate:
    """Prove exact rational bounds on a method's worst case.

    The claim is about the steps exactly as given, a float meaning the decimal that it prints as. A proved
    bracket wider than `rtol` gives an `AccuracyWarning`. If no proof is found, this raises `ProofError`.
    The limits apply to the floating-point solve, as in `worst_case`.
    """
    budget = Budget.of(time_limit, memory_limit, progress)
    method, setting = Method(method), Setting.of(mu, L, criterion)
    method._origin.check(L, mu)
    if setting.caveat and not setting.unbounded:  # then the error says it
        warn(setting.caveat)
    return certificate_for(method, setting, budget, tolerance(rtol), tolerance(rtol))


def certificate_for(method: Method, setting: Setting, budget: Budget, rtol: float, aim: float) -> Certificate:
    """Solve for a relative width of `aim`, and warn if the proved one is over `rtol`."""
    checked, reason = prove(method, setting, budget, rtol, aim)
    certificate = Certificate(checked)
    if certificate.width > rtol:
        message = f"The proved bracket has relative width {certificate.width:.1e}, over rtol = {rtol}."
        warn(f"{message} {reason or ''}".strip(), AccuracyWarning)
    return certificate
