"""Named methods. Each takes `N`, `mu` and `L` by keyword, and returns a `Method`."""

from .catalogue import named
from .designed import optimal, ssep
from .item import ITEM, item
from .momentum import chebyshev, fgm, heavy_ball, ogm, ogm_g, robust_momentum, tmm
from .schedules import gd, obs, silver

__all__ = [
    "ITEM", "chebyshev", "fgm", "gd", "heavy_ball", "item", "named", "obs", "ogm", "ogm_g", "optimal",
    "robust_momentum", "silver", "ssep", "tmm",
]  # fmt: skip
