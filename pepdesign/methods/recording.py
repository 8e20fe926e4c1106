"""Let a named method remember the constants that it was made for."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import ParamSpec

from ..model.method import Method, made, origin_of
from ..support.arithmetic import exact

P = ParamSpec("P")


def recorded(builder: Callable[P, Method]) -> Callable[P, Method]:
    @wraps(builder)
    def build(*args: P.args, **kwargs: P.kwargs) -> Method:
        method = builder(*args, **kwargs)
        mu, L = (exact(kwargs[name], name) if name in kwargs else None for name in ("mu", "L"))
        return made(method, replace(origin_of(method), mu=mu, L=L))

    return build
