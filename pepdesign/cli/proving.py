"""The commands `certify` and `verify`."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .. import limits
from ..storage import check_writable, write_whole
from .options import Group, Horizon, Json, Limits, MethodText, Question, Rtol, Source, distinct, is_file
from .shell import DONE, FELL_SHORT, emit, tell

if TYPE_CHECKING:
    from ..proof.certificate import Certificate


@dataclass(frozen=True)
class Views(Group):
    show: Annotated[bool, Option("--show", help="Print the table of multipliers.")] = False
    latex: Annotated[Path | None, Option(help="Write the theorem and the multipliers as LaTeX.")] = None
    plot: Annotated[Path | None, Option(help="Draw the multipliers as a heat map.")] = None

    def check(self, *other_paths: str | Path | None) -> None:
        distinct(self.latex, self.plot, *other_paths)
        if self.latex is not None:
            check_writable(self.latex)
        if self.plot is not None:
            from ..plots import image_kind

            image_kind(self.plot)

    def text(self, proof: "Certificate") -> str:
        return proof.to_text() if self.show else proof.theorem

    def write(self, proof: "Certificate") -> None:
        if self.latex is not None:
            write_whole(self.latex, proof.to_latex())
            tell(f"Wrote {self.latex}")
        if self.plot is not None:
            from ..plots import save_figure

            save_figure(proof.plot(), self.plot)
            tell(f"Wrote {self.plot}")


def certify(
    *,
    method: MethodText,
    N: Horizon = None,
    question: Question,
    output: Annotated[Path | None, Option("-o", "--output", help="Write the certificate.")] = None,
    simplify: Annotated[bool, Option("--simplify", help="Use as few inequalities as can be found.")] = False,
    views: Views,
    rtol: Rtol = 1e-6,
    budget: Limits,
    source: Source,
    json: Json = False,
) -> int:
    """Prove exact bounds on the worst case of a method."""
    from ..proof import prover

    views.check(output, method if is_file(method) else None)
    if output is not None:
        check_writable(output)
    steps, reading = source.method(method, N and limits.horizon(N, "a proof"), question)
    proof = prover.certify(steps, rtol=rtol, **question.arguments(), **asdict(budget))
    if simplify:
        proof = proof.simplified(rtol)
    emit(json, proof.to_dict, proof, views.text(proof), reading=reading)
    if output is not None:
        proof.save(output)
        tell(f"Wrote {output}")
    views.write(proof)
    return DONE if proof.width <= rtol else FELL_SHORT


def verify(
    *,
    file: Annotated[str, Argument(help="A certificate, or - for standard input.")],
    views: Views,
    json: Json = False,
) -> int:
    """Check a certificate from its file alone, and print the theorem that it proves."""
    from ..proof import certificate

    views.check(file)
    proof = certificate.verify(file)
    emit(json, proof.to_dict, "The certificate is valid.", views.text(proof))
    views.write(proof)
    return DONE
