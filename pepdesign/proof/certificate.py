"""A checked certificate, and its file."""

import json
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..model.criterion import Criterion
from ..model.method import Method
from ..model.setting import Setting
from ..support import limits
from ..support.arithmetic import exact, exact_text, relative_width, rounded, show
from ..support.document import Document
from ..support.errors import InputError
from ..support.status import Outcome, Stats, Status
from ..support.storage import PathLike, write_whole
from ..views import proof_tables as tables
from ..views.display import Report, Reported
from ..views.notation import Squares
from .verify import step_matrix
from .verify.check import Checked
from .verify.reading import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Certificate(Reported):
    """Exact bounds on a worst case, with their proof. Each has passed the verifier."""

    _checked: Checked
    stats: Stats = field(default=Stats(), compare=False)
    """What the search for it cost. Empty for one that was read from a file."""
    _outcome: Outcome = field(default=Outcome(), compare=False)
    _steps_are = "step sizes"

    @property
    def _document(self) -> Document:
        return self._checked.document

    def _number(self, key: str) -> Fraction:
        return exact(self._document.get(key, 0), key)

    @property
    def upper(self) -> Fraction:
        return self._number("bound")

    @property
    def lower(self) -> Fraction:
        """0 if the certificate has no witness."""
        return self._number("lower")

    @property
    def width(self) -> float:
        """(upper − lower)/upper."""
        return relative_width(rounded(self.lower, 300), rounded(self.upper, 300))

    @property
    def tight(self) -> bool:
        """Whether the relative width is at most 1e-6."""
        return self.width <= 1e-6

    @property
    def status(self) -> Status:
        """Why the search stopped short of a tight bracket, if it did. Whatever it is, the bounds are proved."""
        return self._outcome.status

    def _ending(self) -> Document:
        return {"status": self.status.value, "stats": self.stats.to_dict()}

    @property
    def mu(self) -> Fraction:
        return self._number("mu")

    @property
    def L(self) -> Fraction:
        return self._number("L")

    @property
    def N(self) -> int:
        return len(self._document["h"])

    @property
    def criterion(self) -> Criterion:
        criterion = self._document["criterion"]
        return Criterion(criterion["output"], *(criterion["initial"].get(key, 0) for key in ("distance", "value")))

    @cached_property
    def method(self) -> Method:
        return Method(self._document["h"])

    @property
    def multipliers(self) -> dict[tuple[int | str, int | str], Fraction]:
        """The positive weights λ_ij, with "*" for the minimizer."""
        weights: dict[tuple[int | str, int | str], Fraction] = {}
        for i, j, text in self._document["multipliers"]:
            pair = (i if i == "*" else int(i), j if j == "*" else int(j))
            weights[pair] = weights.get(pair, 0) + exact(text, "A multiplier")
        return {pair: weight for pair, weight in weights.items() if weight}

    @property
    def theorem(self) -> str:
        """What is proved, in words, with decimals rounded outward."""
        output, initial = self.criterion.formula(self.N)
        kind = "convex" if self.mu == 0 else f"{exact_text(self.mu)}-strongly convex"
        lines = [
            f"Theorem. Let f be {exact_text(self.L)}-smooth and {kind}, in any dimension, with a minimizer w⋆.",
            f"From any w_0, the {self.N}-step method with the certificate's {self._steps_are} satisfies",
            f"    {output} ≤ {tables.constant(self.upper, 1)}·{initial}.",
        ]
        if "witness" not in self._document:
            return "\n".join([*lines, "The certificate claims no lower bound."])
        witness = self._document["witness"]
        example = {"quadratic": "a quadratic", "huber": "a Huber function"}.get(witness["kind"])
        example = example or f"a function of {len(witness['w0'])} variable(s), given by interpolation"
        lines += [
            f"For some w_0 and one such f ({example}),",
            f"    {output} ≥ {tables.constant(self.lower, -1)}·{initial} > 0.",
        ]
        return "\n".join(lines) if self.lower > 0 else "\n".join(lines).replace(" > 0.", ".")

    def simplified(self, rtol: float = 1e-6) -> "Certificate":
        """A proof from as few inequalities as could be found, for a bound that stays within `rtol`."""
        from .matrix.pruning import simplified

        setting = Setting.of(self.mu, self.L, self.criterion)
        return Certificate(simplified(self._checked, self.method, setting, rtol))

    def _squares(self) -> Squares:
        from .squares import MOST_VECTORS, sum_of_squares

        if self.N > MOST_VECTORS:
            return None
        claim, bound = step_matrix.claim_of(self._document), number(self._document["bound"], "bound")
        S = step_matrix.remainder(claim, bound, step_matrix.multipliers_of(self._document, self.N))
        return sum_of_squares(S, ["w_0", *(f"g_{k}" for k in range(self.N + 1))])

    def to_text(self) -> str:
        """The theorem, the method, the labelled multipliers, and the remainder if it is short."""
        return f"{self.theorem}\n\n{tables.text(self.multipliers, self.method.exact_rows(), self._squares())}"

    def to_latex(self) -> str:
        """The same as a document, which compiles by itself and can also be input by another."""
        rows = self.method.exact_rows()
        return tables.latex(self.multipliers, rows, self._squares(), self._constants, self.criterion.output)

    def to_script(self) -> str:
        """A Python file that checks the upper bound with SymPy alone."""
        raise InputError(
            "Only a proof about a Problem, or over a range, has a script. Check this one with pepdesign verify."
        )

    @property
    def _constants(self) -> dict[str, Fraction]:
        return dict(zip(("mu", "L", "bound", "c_w", "c_f"), (self.mu, self.L, self.upper, *self.criterion.weights)))

    @property
    def _inequalities(self) -> int:
        return len(self.multipliers)

    def plot(self) -> "Figure":
        """The multipliers as a heat map."""
        from ..views.plots import multipliers_figure

        return multipliers_figure(self.multipliers, self.N)

    def to_json(self) -> str:
        def entry(value: Any, indent: str) -> str:
            """A line for each element of a list. In version 2, also for those of the lists in an object."""
            if isinstance(value, list) and value:
                return f"[\n{indent} " + f",\n{indent} ".join(map(json.dumps, value)) + f"\n{indent}]"
            if isinstance(value, dict) and value and (not indent or (indent == " " and self._document["version"] > 1)):
                lines = (f"{indent} {json.dumps(key)}: {entry(inner, indent + ' ')}" for key, inner in value.items())
                return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
            return json.dumps(value)

        return entry(self._document, "") + "\n"

    def save(self, path: PathLike) -> None:
        """Write the file. If this is interrupted, an earlier file stays whole."""
        text = self.to_json()
        if len(text) > limits.FILE_BYTES:
            raise InputError("The certificate is past the size limit for a file, and could not be read back.")
        write_whole(path, text)

    def to_dict(self) -> dict[str, Any]:
        """A summary, with exact numbers as strings."""
        exactly = {name: exact_text(getattr(self, name)) for name in ("lower", "upper", "mu", "L")}
        return (
            exactly
            | {name: getattr(self, name) for name in ("tight", "width", "N", "theorem")}
            | {"criterion": str(self.criterion)}
            | self._ending()
        )

    def _report(self) -> Report:
        facts = [
            ("lower", show(self.lower, -1, 12)),
            ("upper", show(self.upper, 1, 12)),
            ("relative width", f"{self.width:.1e}"),
            ("inequalities", str(self._inequalities)),
        ]
        return Report(
            f"Proved worst case: N = {self.N}, {self.criterion}, mu = {show(self.mu)}, L = {show(self.L)}",
            facts,
        )


def document_in(certificate: Certificate) -> Document:
    return certificate._document
