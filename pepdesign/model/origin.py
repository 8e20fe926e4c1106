"""What is known of how a method was made, and the warnings where a default contradicts that."""

from dataclasses import dataclass
from fractions import Fraction

from ..support.arithmetic import Number, exact, show
from ..support.errors import InputError, warn


class Default(int):
    """A default of μ or L: equal to the plain number, but not the user's own word."""


class DefaultText(str):
    """Likewise, of the criterion."""


DEFAULT_MU, DEFAULT_L, DEFAULT_CRITERION = Default(0), Default(1), DefaultText("distance/distance")


def check_left_out(*arguments: object) -> None:
    """A problem states its own classes and measure."""
    if not all(isinstance(each, Default | DefaultText) for each in arguments):
        raise InputError("A Problem holds its own constants and measure. Leave out mu, L and criterion.")


@dataclass(frozen=True)
class Origin:
    """The constants that a method was made for, where they are known."""

    mu: Fraction | None = None
    L: Fraction | None = None
    traced_without_L: bool = False
    shortfall: str | None = None  # why its design is not the one that was asked for
    momentum: tuple[float, float, float] | None = None  # the α, β and γ of a named method, if they are constant

    def check(self, L: Number, mu: Number | None = None) -> None:
        """Warn if the method is about to be used with constants that were probably not meant."""
        given = exact(L, "L")
        if self.traced_without_L and given != 1:
            warn(
                f"The method was traced without L, so a step of s in its code counts as s/L = s/{show(given)} here. "
                f"If the code's steps are meant as written, trace it with Method.from_algorithm(…, L={show(given)}). "
                "If they are in units of 1/L, pass L=1 there."
            )
        if isinstance(L, Default) and self.L not in (None, 1):
            warn(f"The method was made for L = {show(self.L)}, but L is left at 1 here. Pass L={show(self.L)}.")
        if isinstance(mu, Default) and self.mu:
            warn(f"The method was made for mu = {show(self.mu)}, but mu is left at 0 here. Pass mu={show(self.mu)}.")
