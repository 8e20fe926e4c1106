"""An exact Lyapunov function, scaled so that it is at least the squared distance."""

from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from ...analysis.rates.lyapunov import Decrease, Quadratic, Window, at_most
from ...support.arithmetic import Array, exact_text, rounded
from ...support.document import Document
from ...support.rationals import decimal, to_fmpq, to_fraction


def lyapunov(
    found: Decrease, rho: Fraction, short: Window, long: Window, sizes: tuple[Array, Array]
) -> Document | None:
    """`short` is the window of V, and `long` has one more iteration. None if V does not compare with the distance."""
    V, units, n = found.V, short.units(sizes, found.factor), short.iteration.size
    distance = Quadratic(np.diag(1.0 * (np.arange(short.order) < n)), 0 * V.weights)
    if (floor := at_most(short, units, distance, V)) is None or (ceiling := at_most(short, units, V, distance)) is None:
        return None
    scale, factor = floor[0], to_fmpq(rho) ** (2 * short.iteration.steps)
    weights, later = [decimal(x) for x in scale * V.weights], [fmpq(0)] * (len(long.phi) - len(short.phi))
    P = short.on_the_samples(fmpq_mat([[*map(decimal, row)] for row in scale * V.matrix]), weights)

    def written(window: Window, multipliers: Array, demand: list[fmpq]) -> list[list[str]]:
        return [[*key[1:], exact_text(weight)] for key, weight in window.exact_weights(multipliers, demand).items()]

    constant = Fraction(rounded((scale * ceiling[0]) ** 0.5 * (1 + 1e-9), 4, 1))
    return {
        "bound": exact_text(rho),
        "lyapunov": {
            "history": short.length,
            "matrix": [[exact_text(to_fraction(x)) for x in row[:k]] for k, row in enumerate(P.tolist(), 1)],
            "values": [exact_text(to_fraction(x)) for x in weights],
            "constant": exact_text(constant),
            "floor": written(short, floor[1], [-x for x in weights]),
            "decrease": written(
                long,
                scale * found.multipliers,
                [new - factor * old for new, old in zip(later + weights, weights + later)],
            ),
            "ceiling": written(short, scale * ceiling[1], weights),
        },
    }
