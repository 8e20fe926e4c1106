"""What the two kinds of map share: the values of their parameters, and a table for each fact about their cells."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import islice

import numpy as np

from ..support import limits
from ..support.arithmetic import Array, Number, exact, to_float
from ..support.errors import InputError

Grid = Mapping[str, Iterable[Number]]


def axes_of(grid: Grid) -> dict[str, list[Number]]:
    try:
        pairs = [(name, [values] if isinstance(values, str) else values) for name, values in dict(grid).items()]
        axes = {name: list(islice(values, limits.SWEEP_CELLS + 1)) for name, values in pairs}
    except (TypeError, ValueError):
        raise InputError('A grid is a dict of values by name. Write one such as {"step": [0.5, 1, 1.5]}.') from None
    if not (axes and 0 < math.prod(map(len, axes.values())) <= limits.SWEEP_CELLS):
        raise InputError(f"A map needs parameters with their values, and at most {limits.SWEEP_CELLS:,} cells.")
    return axes


def exact_axes(axes: Mapping[str, list[Number]]) -> dict[str, list[Fraction]]:
    return {name: [exact(x, name) for x in values] for name, values in axes.items()}


def float_axes(axes: Mapping[str, list[Number]]) -> dict[str, Array]:
    return {name: np.array([to_float(x, name) for x in values]) for name, values in exact_axes(axes).items()}


def cell_label(name: str, texts: Mapping[str, str]) -> str:
    return f"{name}{',' if ':' in name else ':'}{','.join(map('='.join, texts.items()))}"
