"""Named methods by their name, as the command line and sweeps take them."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from ..design.schedules import silver_steps
from ..model.criterion import Criterion
from ..model.curvature import Curvature
from ..model.method import Method, origin_of
from ..model.origin import Default, DefaultText
from ..model.problem.problem import Problem
from ..problems import _BY_NAME
from ..support import limits
from ..support.arithmetic import Number, exact
from ..support.errors import AccuracyWarning, InputError, warn
from .designed import designed, optimal, ssep
from .item import item
from .momentum import chebyshev, fgm, heavy_ball, ogm, ogm_g, robust_momentum, tmm
from .recording import recorded
from .schedules import gd, obs, silver, silver_caveat

CATALOGUE: dict[str, Callable[..., Method]] = {
    builder.__name__.replace("_", "-"): builder
    for builder in (
        gd,
        heavy_ball,
        fgm,
        tmm,
        ogm,
        ogm_g,
        item,
        silver,
        obs,
        robust_momentum,
        chebyshev,
        optimal,
        ssep,
    )
}
PROBLEMS: dict[str, Callable[..., Problem]] = _BY_NAME
BUILDERS: dict[str, Callable[..., Method | Problem]] = {**CATALOGUE, **PROBLEMS}
_QUIET: dict[str, Callable[..., Method]] = {
    "optimal": recorded(designed),
    "silver": recorded(lambda N, mu, L: silver_steps(limits.horizon(N), Curvature.of(mu, L).q)),
}
_LIMITS = ("time_limit", "memory_limit")


def parameters(name: str) -> dict[str, object]:
    """What a user can set for a method, with the defaults."""
    signature = inspect.signature(BUILDERS[name]).parameters
    return {key: value.default for key, value in signature.items() if key not in ("N", "mu", "L", "steps", *_LIMITS)}


def name_in(text: str) -> str:
    return text.partition(":")[0].strip().lower().replace("_", "-")


@dataclass(frozen=True)
class Named:
    """A name and its settings, written `heavy-ball:step=1,momentum=0.5`."""

    name: str
    settings: dict[str, str]

    @classmethod
    def parse(cls, text: str) -> "Named":
        name, rest = name_in(text), text.partition(":")[2]
        if name not in BUILDERS:
            close = "".join(f" Did you mean {match}?" for match in get_close_matches(name, BUILDERS, 1))
            raise InputError(f"Unknown method {text!r}.{close} Use one of {', '.join(BUILDERS)}.")
        settings = {}
        for setting in filter(str.strip, rest.split(",")):
            key, equals, value = (part.strip() for part in setting.partition("="))
            if not equals or key not in parameters(name):
                allowed = ", ".join(f"{key}=…" for key in parameters(name)) or "no settings"
                raise InputError(f"{name} has no setting {setting.strip()!r}. It takes {allowed}.")
            settings[key] = value
        return cls(name, settings)

    @property
    def is_problem(self) -> bool:
        return self.name in PROBLEMS

    def problem(self, N: int, mu: Number, L: Number, criterion: Criterion | str, **options: object) -> Problem:
        """Whatever the user has left out is the problem's own default."""
        builder = PROBLEMS[self.name]
        for key, value, neutral in (("mu", mu, 0), ("L", L, 1), ("criterion", criterion, None)):
            if isinstance(value, Default | DefaultText):
                continue
            if key in inspect.signature(builder).parameters:
                options[key] = value
            elif exact(value, key) != neutral:
                raise InputError(f"{self.name} has no constant {key}. Leave it out.")
        problem = builder(N=N, **(options | self.settings))
        problem.name = str(self)
        return problem

    def build(self, N: int, mu: Number, L: Number, criterion: Criterion | str | None, **budget: object) -> Method:
        """A design is for `criterion`, unless its settings name another, and keeps to the limits in `budget`.

        It gives no warning, so that a sweep can give each once: see `caveat`, and the method's `shortfall`.
        """
        if self.is_problem:
            raise InputError(f"{self.name} is a problem, and has no step matrix. It is in pepdesign.problems.")
        options: dict[str, Any] = dict(self.settings)
        if "criterion" in parameters(self.name):
            options = ({} if criterion is None else {"criterion": criterion}) | budget | options
        builder = _QUIET.get(self.name, CATALOGUE[self.name])
        return Method(builder(N=N, mu=mu, L=L, **options), name=str(self))

    def caveat(self, q: float, horizons: Iterable[int]) -> str | None:
        return silver_caveat(q, horizons) if self.name == "silver" else None

    def build_and_warn(
        self, N: int, mu: Number, L: Number, criterion: Criterion | str | None, **budget: object
    ) -> Method:
        method = self.build(N, mu, L, criterion, **budget)
        if caveat := self.caveat(Curvature.of(mu, L).q, [method.N]):
            warn(caveat)
        if shortfall := origin_of(method).shortfall:
            warn(shortfall, AccuracyWarning)
        return method

    def __str__(self) -> str:
        settings = ",".join(f"{key}={value}" for key, value in self.settings.items())
        return f"{self.name}:{settings}" if settings else self.name


def named(name: str, *, N: int, mu: Number = 0, L: Number = 1, criterion: Criterion | str | None = None) -> Method:
    """The method that the command line knows by this name, such as "fgm" or "gd:step=3/2"."""
    return Named.parse(name).build_and_warn(N, mu, L, criterion)
