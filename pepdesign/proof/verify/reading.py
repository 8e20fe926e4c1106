"""Read the parts of a certificate strictly: every number is a string, and means exactly what it says."""

import re
from collections.abc import Callable
from typing import Any

from flint import fmpq, fmpz

from ...support import limits
from ...support.document import Document
from ...support.errors import MalformedCertificate

FORMAT = "pepdesign-certificate"
_NUMBER = re.compile(r"([+-]?)(?:([0-9]+)/([0-9]+)|(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]{1,9}))?)")


def require(condition: bool, cause: str) -> None:
    if not condition:
        raise MalformedCertificate(f"Not a valid certificate: {cause}. Make it again with pepdesign certify.")


def field(mapping: Any, key: str, kind: type) -> Any:
    require(
        type(mapping) is dict and type(mapping.get(key)) is kind,
        f"{key!r} is missing or is no {kind.__name__}",
    )
    return mapping[key]


def only_keys(mapping: Document, *known: str) -> None:
    """A key that the check ignored could mislead whoever reads the file."""
    unknown = mapping.keys() - set(known)
    require(not unknown, f"the key {min(unknown, default='')[:30]!r} is unknown here")


def number(text: Any, name: str) -> fmpq:
    require(type(text) is str, f"{name} must be a string that holds a decimal or a fraction")
    require(len(text) <= limits.NUMBER_LENGTH, f"{name} is longer than {limits.NUMBER_LENGTH} characters")
    match = _NUMBER.fullmatch(text)
    require(match is not None, f"{name} is {text[:30]!r}, not a decimal or a fraction")
    assert match is not None
    sign, top, bottom, whole, decimals, exponent = match.groups("")
    if top:
        require(fmpz(bottom) != 0, f"{name} divides by zero")
        value = fmpq(fmpz(top), fmpz(bottom))
    else:
        require(abs(int(exponent or 0)) <= limits.EXPONENT, f"the exponent of {name} is past ±{limits.EXPONENT}")
        value = fmpz(whole + decimals) * fmpq(10) ** (int(exponent or 0) - len(decimals))
    return -value if sign == "-" else value


def written_bits(part: Any) -> float:
    """About how many bits the numbers in a document take, since 1e-9999 is short only to write."""
    if type(part) is str:
        exponent = part.rpartition("e" if "e" in part else "E")[2].lstrip("+-")
        short = exponent != part.lstrip("+-") and len(exponent) < 10 and exponent.isdecimal()
        return 3.33 * (len(part) + (min(int(exponent), limits.EXPONENT) if short else 0))
    return sum(map(written_bits, part.values() if type(part) is dict else part if type(part) is list else ()))


def numbers(texts: Any, count: int, name: str, number: Callable[[Any, str], Any] = number) -> list[fmpq]:
    require(type(texts) is list and len(texts) == count, f"{name} must be a list of {count} numbers")
    return [number(text, f"entry {k + 1} of {name}") for k, text in enumerate(texts)]
