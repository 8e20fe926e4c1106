"""The proof by a potential function, for people to read. Its O(N) numbers stay in the certificate."""

from ..support.arithmetic import exact
from ..support.document import Document
from .display import shown
from .notation import Text

_TERMS = ("‖w‖²", "⟨w, u⟩", "⟨w, G⟩", "‖u‖²", "⟨u, G⟩", "‖G‖²", "v")
_SAMPLES = 2  # potentials that are shown at each end


def method(n: Text) -> list[str]:
    return [
        n.display("w_{k+1} = w_k − a_k·g_k/L − b_k·u_k,"),
        n.display("u_{k+1} = c_k·u_k + d_k·g_k/L,"),
        n.words("where $u_0 = 0$, and $(a_k, b_k, c_k, d_k)$ is row $k$ of the certificate's recurrence."),
    ]


def proof(document: Document, n: Text) -> list[str]:
    N, potentials = len(document["recurrence"]), document["potentials"]
    lines = [
        n.words(f"{n.heading('Proof')} Put $w⋆ = 0$. Every such $f$ satisfies, for all points $i$ and $j$,"),
        n.display(
            "Q_{ij} = f_j − f_i + ⟨g_j, w_i − w_j⟩ + ‖g_i − g_j‖²/(2L) + μ·‖w_i − w_j − (g_i − g_j)/L‖²/(2 − 2μ/L) ≤ 0."
        ),
        n.words(
            f"Let $V_0$ be the initial measure, and $V_{{{N}}}$ the output. Between them the certificate gives $V_k$, "
            "in $w = w_k$, $u = u_k$, $G = g_k/L$ and $v = (f_k − f⋆)/L$. Rounded, they are"
        ),
    ]
    for k in shown(N - 1, 2 * _SAMPLES + 1, _SAMPLES):
        terms = [] if k is None else [(exact(x, "A coefficient"), term) for x, term in zip(potentials[k], _TERMS)]
        lines.append(n.display("…" if k is None else f"V_{{{k + 1}}} = {n.sum(terms, 6)}"))
    return [
        *lines,
        n.words(
            "For each $k$ it also gives a factor $r_k ≥ 0$, and weights $λ_{ij} ≥ 0$ for the pairs among $k$, $k + 1$ "
            "and the minimizer, such that"
        ),
        n.display("r_k·V_k − V_{k+1} + Σλ_{ij}·Q_{ij}/L"),
        n.words("is a sum of squares. So $V_{k+1} ≤ r_k·V_k$, and the product of the $r_k$ is at most the bound."),
    ]
