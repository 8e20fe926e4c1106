"""Another processor's rounding, on demand. With PEPDESIGN_JITTER set to a seed, the solvers' inputs move in their last
digits. The bounds must hold all the same, so tests that pass under several seeds do not pass by luck."""

import os

import numpy as np

from ..support.arithmetic import EPS, Array

SEED = int(os.environ.get("PEPDESIGN_JITTER") or 0)
_MIX = np.uint64(0x9E3779B97F4A7C15)  # odd, so that a product spreads each bit upward


def jittered(values: Array) -> Array:
    """Each by up to two roundings. The move depends on the value alone, so a symmetric matrix stays symmetric."""
    bits = np.ascontiguousarray(values, dtype=float).view(np.uint64)
    noise = ((bits ^ (bits >> np.uint64(32)) ^ np.uint64(SEED)) * _MIX * _MIX >> np.uint64(40)) % np.uint64(5)
    return values * (1 + EPS * (noise.astype(float) - 2))
