"""Which inequalities a solve or a proof may use."""

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase

from ..support.errors import InputError

NEIGHBOURS = "neighbours"
Using = str | Iterable[str | tuple[int | str, int | str]]
"""Names, patterns such as "f.curvature(x_star, *)", pairs (i, j) of a step matrix, or "neighbours"."""


@dataclass(frozen=True)
class Choice:
    entries: tuple[str, ...]

    @classmethod
    def of(cls, using: Using | None) -> "Choice | None":
        if using is None:
            return None
        entries = [using] if isinstance(using, str) else using
        try:
            return cls(
                tuple(
                    (each if isinstance(each, str) else ",".join(map(str, each))).replace(" ", "") for each in entries
                )
            )
        except TypeError:
            raise InputError(f'using takes names of inequalities, pairs (i, j), or "{NEIGHBOURS}".') from None

    @property
    def neighbours(self) -> bool:
        """Whether it holds the pairs with the solution, and those of consecutive samples."""
        return NEIGHBOURS in self.entries

    def among(self, names: list[str], patterns: bool, others: Iterable[str] = ()) -> list[bool]:
        """Which of the names it holds. An entry that fits none of them, and none of the `others`, is a mistake."""
        plain, chosen = [name.replace(" ", "") for name in names], set[str]()
        known = {*plain, NEIGHBOURS, *(name.replace(" ", "") for name in others)}
        for entry in self.entries:
            found = {entry} if entry in known else {name for name in plain if patterns and fnmatchcase(name, entry)}
            if not found:
                raise InputError(f"No inequality is called {entry!r}. Use names such as {names[0]!r}, or {NEIGHBOURS}.")
            chosen |= found
        return [name in chosen for name in plain]
