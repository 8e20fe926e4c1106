"""An upper bound from the triangle inequality alone. It is far from the truth, but finite, and needs no solve."""

from decimal import Decimal

import numpy as np

from ..model.method import Method, steps_of
from ..model.setting import Setting
from ..model.steps import Recurrence
from ..support.arithmetic import from_log

_SPARE = 1e-6  # added to each logarithm, which is far more than its rounding


def crude_bound(method: Method, setting: Setting) -> Decimal:
    """From ‖∇f(w)‖ ≤ ‖w‖ and ‖w − h∇f(w)‖ ≤ max(1, |1 − h|)·‖w‖, at L = 1.

    Where nothing bounds w, the same recursion bounds the gradient, which changes by no more than the move.
    """
    steps = steps_of(method)
    with np.errstate(divide="ignore"):
        direct = steps.direct if isinstance(steps, Recurrence) else np.diag(steps)
        own = np.log(np.maximum(np.abs(1 - direct), 1) if setting.anchored else 1 + np.abs(direct))
        reach = np.zeros(method.N + 1)  # the logarithm of ‖w_k‖/‖w_0‖
        if isinstance(steps, Recurrence):
            memory = -np.inf
            for k, (recall, decay, intake) in enumerate(np.log(np.abs([steps.recall, steps.decay, steps.intake])).T):
                reach[k + 1] = np.logaddexp(own[k] + reach[k], recall + memory) + _SPARE
                memory = np.logaddexp(decay + memory, intake + reach[k]) + _SPARE
        else:
            for k, row in enumerate(steps):
                terms = np.log(np.abs(row[:k]) + 5e-324) + reach[:k]
                reach[k + 1] = np.logaddexp.reduce(terms, initial=own[k] + reach[k]) + _SPARE
    if not setting.anchored:  # ‖∇f(w_0)‖² ≤ 2(f(w_0) − f⋆), and a step raises f by at most half its squared reach
        rise = np.logaddexp.reduce(2 * reach) + np.log(4) if setting.output == "value" else 2 * reach[-1] + np.log(2)
        return from_log(rise + _SPARE, setting.unit)
    start = -np.log(setting.c_w + setting.c_f * setting.q / 2)
    return from_log(2 * reach[-1] + start + np.log(0.5 if setting.output == "value" else 1) + _SPARE, setting.unit)
