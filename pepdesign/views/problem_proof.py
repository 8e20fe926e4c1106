"""The theorem and the proof in a certificate of version 2, for people.

Each gradient and each value is written from the sample that it belongs to, so a file's names cannot mislead.
"""

import re
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from ..support.arithmetic import exact
from .notation import Squares, Text, squares

Entry = dict[str, Any]
_SPARE_NAME = re.compile(r"v_\d+")
_INEQUALITIES = {
    "function curvature": "F(x_j) − F(x_i) + ⟨g_j, x_i − x_j⟩",
    "function lipschitz": "‖g_i‖² − M²",
    "function infimum": "LEAST − F(x_i)",
    "quadratic value": "F(x_i) − F(x_j) − ⟨g_i + g_j, Δx⟩/2 = 0",
    "matrix adjoint": "⟨g_i, x_j⟩ − ⟨x_i, g_j⟩ = 0",
    "set normal": "⟨g_j, x_i − x_j⟩",
    "set diameter": "‖Δx‖² − D²",
    "operator monotone": "μ‖Δx‖² − ⟨Δg, Δx⟩",
    "operator cocoercive": "β‖Δg‖² − ⟨Δg, Δx⟩",
    "operator lipschitz": "‖Δg‖² − L²‖Δx‖²",
}
_SPECTRA = {"quadratic": "⟨Δg_i − μΔx_i, LΔx_j − Δg_j⟩", "matrix": "L²⟨Δx_i, Δx_j⟩ − ⟨Δg_i, Δg_j⟩"}
_VALUED = ("function", "quadratic")
_LETTERS = {"norm": "L", "mu": "μ", "L": "L", "diameter": "D", "monotone": "μ", "cocoercive": "β"}


def _number(text: str) -> Fraction:
    return exact(text, "A number")


class ProblemProof:
    """`sufficient` says whether a witness is sure to come from members of the classes."""

    def __init__(self, document: Entry, notation: Text, sufficient: bool):
        self.document, self.n, self.sufficient = document, notation, sufficient
        self.sums = {entry["name"]: entry.get("sum") for entry in document["vectors"]}
        self.place = {name: k for k, name in enumerate(self.sums)}
        self.samples = [(oracle, sample) for oracle in document["oracles"] for sample in oracle["samples"]]
        self.symbols = {name: notation.name(name) for name in self.sums}
        self.values = {name: notation.name(name) for name in document["scalars"]}
        self.implied: set[int] = set()  # samples that their gradient's symbol already states
        self.hidden: set[str] = set()  # vectors that need no line
        self._choose_symbols()

    def _choose_symbols(self) -> None:
        points = {sample["at"] for _, sample in self.samples}
        uses = Counter(name for terms in self.sums.values() for name in terms or ())
        for k, (oracle, sample) in enumerate(self.samples):
            owner, point, image = self.n.name(oracle["name"]), self.symbols[sample["at"]], sample["gives"]
            if self.sums[image] is None and image not in points | self.hidden and self._is_single_valued(oracle):
                self.symbols[image] = f"{'∇' * (oracle['class'] in _VALUED)}{owner}({point})"
                self.hidden.add(image)
                self.implied.add(k)
            if oracle["class"] == "matrix" and sample is oracle["samples"][0]:  # it takes 0 to 0
                self.implied.add(k)
            if "value" in sample:
                self.values[sample["value"]] = f"{owner}({point})"
        self.inline = {
            name for name, terms in self.sums.items()
            if terms is not None and _SPARE_NAME.fullmatch(name) and not uses[name] and name not in points
        }  # fmt: skip

    @staticmethod
    def _is_single_valued(oracle: Entry) -> bool:
        if oracle["class"] == "operator":
            return "lipschitz" in oracle or _number(oracle.get("cocoercive", "0")) > 0
        return "L" in oracle or "norm" in oracle

    def _expanded(self, name: str) -> str:
        terms = sorted(self.sums[name].items(), key=lambda term: term[1].startswith("-"))
        return self.n.sum((_number(weight), self.symbols[other]) for other, weight in terms)

    def vector(self, name: str) -> str:
        return self._expanded(name) if name in self.inline else self.symbols[name]

    def _terms(self, form: Entry) -> list[tuple[Fraction, str]]:
        terms = [(_number(weight), self.values[name]) for name, weight in form["scalars"].items()]
        for a, b, weight in form["products"]:
            terms.append(
                (_number(weight), f"‖{self.vector(a)}‖²" if a == b else f"⟨{self.vector(a)}, {self.vector(b)}⟩")
            )
        return sorted(terms, key=lambda term: term[0] < 0)

    def _measure(self, form: Entry) -> str:
        return self.n.sum([*self._terms(form), (_number(form["constant"]), "")])

    def _assumption(self, form: Entry) -> str:
        if "rows" in form:
            rows = "; ".join(", ".join(map(self._measure, row)) for row in form["rows"])
            return f"[{rows}] ⪰ 0"
        relation = "=" if form["relation"] == "==" else "≤"
        return f"{self.n.sum(self._terms(form))} {relation} {self.n.sum([(-_number(form['constant']), '')])}"

    def _class(self, oracle: Entry) -> str:
        known = {key: self.n.number(_number(oracle[key])) for key in oracle if key in (*_LETTERS, "lipschitz")}
        name = f"${self.n.name(oracle['name'])}$"
        if oracle["class"] == "set":
            return f"{name} be a closed convex set" + (
                f" of diameter at most $D = {known['diameter']}$" if known else ""
            )
        if "transpose_of" in oracle:
            return f"{name} be the transpose of ${self.n.name(oracle['transpose_of'])}$"
        if oracle["class"] == "matrix":
            return f"{name} be a linear map of norm at most $L = {known['norm']}$"
        if oracle["class"] == "quadratic":
            return f"{name} be a quadratic function with curvature between $μ = {known['mu']}$ and $L = {known['L']}$"
        if oracle["class"] == "operator":
            parts = [f"$L$-Lipschitz with $L = {known.pop('lipschitz')}$"] if "lipschitz" in known else []
            parts += [f"${_LETTERS[key]}$-{key} with ${_LETTERS[key]} = {value}$" for key, value in known.items()]
            return f"{name} be an operator" + (" that is " + " and ".join(parts)) * bool(parts)
        mu, parts = _number(oracle["mu"]), []
        parts += [f"curvature at least $μ = {known['mu']}$"] if mu else []
        parts += [f"curvature at most $L = {known['L']}$"] if "L" in known else []
        parts += [f"Lipschitz constant $M = {known['lipschitz']}$"] if "lipschitz" in known else []
        parts += [f"the lower bound ${self.values[oracle['infimum']]}$"] if "infimum" in oracle else []
        kind = f"{'differentiable' if 'L' in known else 'closed'}{' convex' * (mu >= 0)} function"
        return f"{name} be a {kind}" + (" with " + " and ".join(parts)) * bool(parts)

    def _sample(self, oracle: Entry, sample: Entry) -> str:
        owner, x, g = self.n.name(oracle["name"]), self.symbols[sample["at"]], self.vector(sample["gives"])
        if self._is_single_valued(oracle):
            return f"{'∇' * (oracle['class'] in _VALUED)}{owner}({x}) = {g}"
        if oracle["class"] == "set":
            return f"{x} ∈ {owner}" + f",  {g} ∈ N_{owner}({x})" * (g != "0")
        return f"{g} ∈ {'∂' * (oracle['class'] in _VALUED)}{owner}({x})"

    def _algorithm(self) -> Iterator[str]:
        after: dict[int, list[str]] = {}
        for k, (oracle, sample) in enumerate(self.samples):
            if k not in self.implied:
                after.setdefault(max(self.place[sample["at"]], self.place[sample["gives"]]), []).append(
                    self._sample(oracle, sample)
                )
        for name, terms in self.sums.items():
            step = (
                []
                if terms is None or name in self.inline or (name, terms) == ("0", {})
                else [f"{self.symbols[name]} = {self._expanded(name)}"]
            )
            if parts := step + after.get(self.place[name], []):
                yield self.n.display(",  ".join(parts).replace(",  ", self._comma))

    @property
    def _comma(self) -> str:
        return ",  " if type(self.n) is Text else r",\quad\allowbreak "

    def theorem(self) -> list[str]:
        document, n = self.document, self.n
        classes = "; ".join(map(self._class, document["oracles"]))
        lines = [n.words(f"{n.heading('Theorem')} " + (f"In any dimension, let {classes}." if classes else ""))]
        lines += ["Let any vectors and numbers satisfy", *self._algorithm()]
        lines += ["and"] * bool(document["assumptions"]) + [
            n.display(self._assumption(each)) for each in document["assumptions"]
        ]
        if any("rows" in each for each in document["assumptions"]):
            lines.append("A symmetric matrix is given by the rows of its lower triangle.")
        measures = [self._measure(form) for form in document["measures"]]
        bound = n.number(_number(document["bound"]), 12, 1)
        if len(measures) == 1:
            lines += ["Then", n.display(f"{measures[0]} ≤ {bound}.")]
        else:
            lines += [n.words(f"Then the least of these is at most ${bound}$:"), *map(n.display, measures)]
        lines.append(n.words(self._lower_bound()))
        return lines + ["Long coefficients are shown rounded. The certificate holds them exactly."] * n.rounded

    def _lower_bound(self) -> str:
        if "witness" not in self.document:
            return "The certificate claims no lower bound."
        lower = _number(self.document["lower"])
        reached = f"at least ${self.n.number(lower, 12, -1)}$"
        if not self.sufficient:
            return (
                f"Some points that meet the classes' inequalities reach {reached}, so those give no bound below that. "
                "They are only necessary, and no member of the classes is claimed to attain it."
            )
        return f"Some such instance attains {'this bound' if lower == _number(self.document['bound']) else reached}."

    def _formula(self, oracle: Entry, condition: str) -> str:
        formula = _INEQUALITIES[f"{oracle['class']} {condition}"]
        curved = _number(oracle.get("mu", "0")) != 0
        if condition == "curvature":
            formula += " + μ‖Δx‖²/2" * curved
            formula += (" + ‖Δg − μΔx‖²/(2(L − μ))" if curved else " + ‖Δg‖²/(2L)") * ("L" in oracle)
        formula += " + ‖g_i‖²/(2L)" * (condition == "infimum" and "L" in oracle)
        symbols = {"F": self.n.name(oracle["name"]), "LEAST": self.values.get(oracle.get("infimum", ""), "")}
        return re.sub("F|LEAST", lambda match: symbols[match[0]], formula)

    def _matrix(self, entry: Entry, oracles: dict[str, Entry]) -> list[str]:
        n = self.n
        if "assumption" in entry:
            what = f"${n.name(entry['assumption'])}$"
        else:
            base, *others = (f"${n.name(label)}$" for label in entry["samples"])
            what = (
                f"the symmetric part of ${_SPECTRA[oracles[entry['oracle']]['class']]}$, which is semidefinite, for "
                f"the samples {', '.join(others)} of ${n.name(entry['oracle'])}$, each less that at {base},"
            )
        weights = [
            [f"({i + 1}, {j + 1})", n.number(_number(weight), 6)]
            for i, row in enumerate(entry["weights"]) for j, weight in enumerate(row) if _number(weight)
        ]  # fmt: skip
        return [
            n.words(f"The sum also subtracts the inner product of {what} with this symmetric, semidefinite matrix:"),
            n.table(["entry", "weight"], weights),
        ]

    def proof(self, remainder: Squares) -> list[str]:
        """`remainder` lists weighted squares, if there are few."""
        n, multipliers, rows = self.n, self.document["multipliers"], []
        oracles = {oracle["name"]: oracle for oracle in self.document["oracles"]}
        n.rounded = False
        lines = [n.words(
            f"{n.heading('Proof')} Write $(x_i, g_i)$ for a sample, $Δx = x_i − x_j$ and $Δg = g_i − g_j$. "
            "With the constants of each class, these are at most 0:"
        )]  # fmt: skip
        for name, condition in dict.fromkeys((entry[0], entry[1]) for entry in multipliers["inequalities"]):
            lines.append(
                n.display(
                    f"{n.name(name)}.{n.name(condition)}:{self._comma[1:]}{self._formula(oracles[name], condition)}"
                )
            )
        if len(shares := multipliers["measures"]) > 1:
            rows += [[n.name(f"measure {k}"), n.number(_number(share), 6)] for k, share in enumerate(shares, 1)]
        rows += [[n.name(name), n.number(_number(weight), 6)] for name, weight in multipliers["assumptions"].items()]
        for name, condition, *labels, weight in multipliers["inequalities"]:
            rows.append(
                [f"{n.name(name)}.{n.name(condition)}({', '.join(map(n.name, labels))})", n.number(_number(weight), 6)]
            )
        lines.append(
            "Add them and the assumptions, each as its left side less its right, with the weights below. "
            f"Subtract the measure{'s, likewise weighted,' * (len(shares) > 1)} and add the bound. "
            "What remains is a sum of squares, plus a constant that is not negative."
        )
        lines.append(n.table(["inequality", "weight"], rows))
        lines += [line for entry in multipliers.get("matrices", ()) for line in self._matrix(entry, oracles)]
        lines += squares(n, remainder, self.symbols.__getitem__)
        return lines + ["Long numbers are shown to six digits. The certificate gives them exactly."] * n.rounded
