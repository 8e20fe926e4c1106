"""Spell symbols in ASCII on a console that lacks them, so that ≤ and ≥ never both print as "?"."""

import codecs
import sys
import unicodedata

_SPELLINGS = {
    "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "−": "-", "–": "-", "·": "*", "×": "x", "±": "+-", "‖": "||", "⋆": "*",
    "²": "^2", "³": "^3", "∇": "grad ", "∂": "d", "√": "sqrt", "Σ": "sum", "⟨": "<", "⟩": ">", "…": "...", "⋮": ":",
    "⋱": "...", "∞": "inf", "∈": "in", "′": "'", "⪰": ">=", "→": "->", "λ": "lambda", "½": "1/2", "₀": "_0",
}  # fmt: skip


def _spelled(symbol: str) -> str:
    name = unicodedata.name(symbol, "")
    if symbol not in _SPELLINGS and name.startswith("GREEK") and " LETTER " in name:
        return name.split()[-1].capitalize() if "CAPITAL" in name else name.split()[-1].lower()
    return _SPELLINGS.get(symbol) or symbol.encode("ascii", "backslashreplace").decode()


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


def fall_back_to_ascii() -> None:
    codecs.register_error("pepdesign-ascii", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="pepdesign-ascii")
