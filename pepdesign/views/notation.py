"""Write formulas once, for plain text and for LaTeX."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from ..support.arithmetic import exact_text, latex_number, show
from .display import text_table

Squares = list[tuple[Fraction, dict[str, Fraction]]] | None
"""A remainder as weighted squares of vectors, by name; None if its rank is high."""

_EXACT_UP_TO = 26  # characters: room for any float
_SYMBOLS = {
    "≤": r"\le ", "≥": r"\ge ", "−": "-", "‖": r"\|", "²": "^2", "⟨": r"\langle ", "⟩": r"\rangle ", "∇": r"\nabla ",
    "∂": r"\partial ", "∈": r"\in ", "·": r"\,", "Δ": r"\Delta ", "μ": r"\mu ", "β": r"\beta ", "⋆": r"_\star ",
    "λ": r"\lambda ", "Σ": r"\sum ", "…": r"\dots ", "⪰": r"\succeq ", "ρ": r"\rho ", "ᵀ": r"^\top ",
}  # fmt: skip
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_PART = re.compile(r"([^\W\d_]+)(?:_([^\W_]+))?|.")


class Text:
    """`rounded` tells afterwards whether any number was too long to show whole."""

    def __init__(self) -> None:
        self.rounded = False

    def name(self, name: str) -> str:
        return name

    def math(self, formula: str) -> str:
        return formula

    def words(self, sentence: str) -> str:
        """Formulas stand between dollar signs."""
        return "".join(self.math(part) if k % 2 else part for k, part in enumerate(sentence.split("$")))

    def display(self, formula: str) -> str:
        return f"    {formula}"

    def heading(self, word: str) -> str:
        return f"{word}."

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
        return text_table([header, *rows], indent="  ")

    def _digits(self, text: str) -> str:
        return text

    def number(self, value: Fraction, digits: int = 17, direction: int = 0) -> str:
        short = max(value.numerator.bit_length(), value.denominator.bit_length()) < 400
        text = exact_text(value) if short else ""
        if short and value.denominator < 10**4 and len(text) > len(str(value)) + 1:
            text = str(value)
        if not short or len(text) > (_EXACT_UP_TO if digits == 17 else 2 * digits):
            self.rounded, text = self.rounded or not direction, show(value, direction, digits)
        return self._digits(text)

    def _factor(self, number: str) -> str:
        return f"({number})·" if "/" in number else f"{number}·"

    def sum(self, terms: Iterable[tuple[Fraction, str]], digits: int = 17) -> str:
        """A term with no symbol is a constant."""
        text = ""
        for weight, symbol in terms:
            if weight:
                size = self.number(abs(weight), digits)
                term = size if not symbol else symbol if abs(weight) == 1 else self._factor(size) + symbol
                text += (" − " if weight < 0 else " + ") + term if text else "−" * (weight < 0) + term
        return text or "0"


class Latex(Text):
    """Formulas are set in the line and ragged, so that a long one breaks at its signs and stays on the page."""

    def name(self, name: str) -> str:
        def letters(word: str) -> str:
            if word == "star":
                return r"\star "
            spelled = "".join(map(_character, word))
            return rf"\mathrm{{{spelled}}}" if len(word) > 1 and not word.isdigit() else spelled

        def part(match: re.Match[str]) -> str:
            if match[1] is None:
                return _character(match[0])
            return letters(match[1]) + (f"_{{{letters(match[2])}}}" if match[2] else "")

        return f"{{{_PART.sub(part, name)}}}"

    def math(self, formula: str) -> str:
        formula = re.sub(r", (?![^⟨]*⟩)", r",\\allowbreak ", formula)  # in a list, but not in an inner product
        return "$" + formula.translate(str.maketrans(_SYMBOLS)) + "$"

    def display(self, formula: str) -> str:
        return rf"\pepdesignline{{{self.math(formula)}}}"

    def heading(self, word: str) -> str:
        return rf"\par\medskip\noindent\textbf{{{word}.}}"

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
        lines = [" & ".join(header) + r" \\ \hline \noalign{\smallskip} \endhead"]
        lines += [r"\raggedright " + " & ".join(map(self.math, row)) + r" \\[2pt]" for row in rows]
        return "\n".join([r"\begin{longtable}{p{0.6\linewidth}r}", *lines, r"\end{longtable}"])

    def _digits(self, text: str) -> str:
        return latex_number(text)

    def _factor(self, number: str) -> str:
        return f"{number}·"


def _character(symbol: str) -> str:
    """Anything that LaTeX could take for a command is spelled out."""
    if symbol.isascii() and (symbol.isalnum() or symbol in "(),.+-*/=<>[]:;!?|"):
        return symbol
    if symbol in "' _#":
        return {"'": "{}'", " ": "\\ ", "_": r"\_", "#": r"\#"}[symbol]
    letter = unicodedata.name(symbol, "").rpartition(" LETTER ")[2].lower().replace("lamda", "lambda")
    if symbol in "ΓΘΛΞΦΨΩ":
        return f"\\{letter.capitalize()} "
    return f"\\{letter} " if symbol.islower() and letter in _GREEK.split() else rf"\mathrm{{[{ord(symbol):X}]}}"


def latex_document(lines: Iterable[str]) -> str:
    """It compiles by itself, and can also be the \\input of a document that loads longtable."""
    return "\n".join([
        r"\expandafter\ifx\csname @nodocument\endcsname\relax \def\pepdesignend{}\else",
        r"\documentclass{article}",
        r"\usepackage{longtable}",
        r"\begin{document}",
        r"\def\pepdesignend{\end{document}}\fi",
        r"\providecommand\pepdesignline[1]{\par{\leftskip=4em \parindent=-2em \indent #1\par}\smallskip}",
        r"\begingroup\raggedright\lineskip=2pt",
        *lines,
        r"\par\endgroup\pepdesignend",
        "",
    ])  # fmt: skip


def squares(notation: Text, parts: Squares, symbol: Callable[[str], str]) -> list[str]:
    """The remainder, if it is short enough to be written out."""
    if parts is None:
        return ["The remainder has a high rank. The certificate's verifier checks that it is a sum of squares."]
    if not parts:
        return ["The remainder is zero."]
    vectors = (notation.sum(((c, symbol(name)) for name, c in inner.items()), 6) for _, inner in parts)
    terms = (notation.sum([(weight, f"‖{vector}‖²")], 6) for (weight, _), vector in zip(parts, vectors))
    return ["The remainder is", *(notation.display("+ " * bool(k) + term) for k, term in enumerate(terms))]
