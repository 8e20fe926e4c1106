"""Choose the symbols of a printed theorem. A certificate's names are free text, so each is shown only if it is a plain
symbol that stands for nothing else. Any other gives way to a fresh one."""

import json
import re
from collections.abc import Iterable
from itertools import count

# No Greek letter that looks like a Latin one, and neither Δ nor Σ, which a theorem uses as operators.
_LETTER = "[A-Za-zαβγδεζηθκλμξπρστφχψωΓΘΛΞΦΨΩ]"
_PLAIN = re.compile(rf"{_LETTER}+[0-9]*(?:_(?:{_LETTER}|[0-9])+)?'*")
_CONSTANTS = {"L", "M", "D", "C", "N", "μ", "β", "ρ", "d_N", "d_0"}  # of the classes, and of a rate
_NUMBERS = {"inf", "infinity", "nan", "pi", "π", "O"}
_OPERATIONS = {"inf", "sup", "min", "max", "sqrt", "exp", "log", "abs", "norm", "prox", "grad", "dist", "Id", "I"}
_WORDS = re.compile(r"[A-Za-z][A-Za-z0-9_ ,]*")
_NUMBERED = re.compile(r"(?:assumption|measure)\b")
_TITLE = re.compile(r"[A-Za-z][\w\-]*(?::[\w=.,/\-]+)?", re.ASCII)


def is_plain(name: str) -> bool:
    return _PLAIN.fullmatch(name) is not None


class Symbols:
    """One stock of symbols for oracles, vectors and scalars, so that no two things share one."""

    def __init__(self, names: Iterable[str]):
        self._wanted, self._taken = set(names), set[str]()

    def _take(self, name: str, is_fit: bool, stem: str) -> str:
        if not (is_fit and is_plain(name)) or name in self._taken:
            numbered = (f"{stem}_{k}" for k in count(1))
            name = next(each for each in numbered if each not in self._wanted and each not in self._taken)
        self._taken.add(name)
        return name

    def oracle(self, name: str) -> str:
        """f′(x) would read as a derivative, and N_C(x) as a normal cone."""
        is_fit = not (name.endswith("'") or name.startswith("N_") or name in _OPERATIONS)
        return self._take(name, is_fit, "F")

    def parameter(self, name: str, spelled: str) -> str:
        """It may have a constant's letter, which then gives way. Where both are free, it is `spelled` otherwise."""
        name = name if spelled in self._wanted or not is_plain(spelled) or spelled in _NUMBERS else spelled
        return self._take(name, name not in _NUMBERS | _OPERATIONS | {"e"}, "t")

    def fresh(self, letter: str) -> str:
        return self._take(letter, letter not in self._wanted, letter)

    def vector(self, name: str, stem: str = "u") -> str:
        return self._take(name, name not in _CONSTANTS | _NUMBERS, stem)

    def scalar(self, name: str, stem: str = "s") -> str:
        return self._take(name, name not in _CONSTANTS | _NUMBERS | {"e"}, stem)


def assumption_label(name: str, place: int) -> str:
    """For the table of weights, where it must not pass for an inequality of a class, or for another assumption."""
    return name if _WORDS.fullmatch(name) and not _NUMBERED.match(name) else f"assumption {place}"


def title(name: str | None, otherwise: str) -> str:
    """Anything but one word stands in quotes, as the file's own claim."""
    if not name:
        return otherwise
    return name if _TITLE.fullmatch(name) else json.dumps(name, ensure_ascii=False)
