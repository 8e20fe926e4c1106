"""Parse JSON from outside, within the limits on nesting and on numbers."""

import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from . import limits
from .errors import InputError

_STRING = re.compile(r'"(?:[^"\\]++|\\.?)*+"?', re.DOTALL)


def check_nesting(text: str, opening: bytes = b"[{", closing: bytes = b"]}", most: int = limits.NESTING) -> None:
    brackets = text.encode("ascii", "ignore").translate(None, bytes(set(range(128)) - set(opening + closing)))
    codes, depth = np.frombuffer(brackets, dtype=np.uint8), 0
    for start in range(0, len(codes), 2**20):
        depths = depth + np.cumsum(np.where(np.isin(codes[start : start + 2**20], list(opening)), 1, -1))
        if depths.max() > most:
            raise InputError(f"Brackets are nested past the limit of {most}. A matrix needs two levels.")
        depth = depths[-1]


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise InputError("The JSON repeats a key, so it can be read in two ways. Keep each key once.")
    return mapping


def parse_json(data: bytes | str, number: Callable[[str], Any] | None = None, nesting: int = limits.NESTING) -> Any:
    """`number` receives the text of each number, so that a caller can keep it exact."""
    try:
        text = data if isinstance(data, str) else data.decode(json.detect_encoding(data))
        if not text.strip():
            raise InputError("The file is empty. Check that it was saved.")
        check_nesting(_STRING.sub("", text), most=nesting)
        return json.loads(text, object_pairs_hook=_unique, parse_float=number, parse_int=number, parse_constant=number)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"The JSON is malformed or cut short at {place} ({error.msg}). Save it again.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("The file is not readable as JSON text. Check that it is the right one.") from None
