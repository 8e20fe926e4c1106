"""The paper's two forms of a fixed-step method (its Lemma 3).

With L = 1, w⋆ = 0 and f̃ = f − q‖·‖²/2, the same iterates are

    w_{k+1} = w_k − Σ_j h_{k+1,j} ∇f(w_j)     and     w_k = (1 − q·Σ_j α_{k,j}) w_0 − Σ_j α_{k,j} ∇f̃(w_j).
"""

import numpy as np

from .formats.forms import from_alpha_in_floats
from .model.curvature import Curvature
from .model.method import Method, Steps
from .support.arithmetic import Array, Number


def h_to_alpha(h: Steps, q: Number) -> Array:
    """The N × N lower-triangular α of the step sizes h, for q = μ/L."""
    steps, ratio = Method(h).h, Curvature.of(q).q
    alpha = np.zeros((len(steps) + 1, len(steps)))  # row k belongs to w_k
    for k, row in enumerate(steps):
        alpha[k + 1] = alpha[k] + row - ratio * (row[: k + 1] @ alpha[: k + 1])
    return alpha[1:]


def alpha_to_h(alpha: Steps, q: Number) -> Array:
    """The inverse of `h_to_alpha`."""
    return from_alpha_in_floats(Method(alpha).h, Curvature.of(q).q)
