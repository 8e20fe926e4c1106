"""A proof's multipliers, for people to read."""

from fractions import Fraction

from ..support.arithmetic import exact_text, latex_number, show
from .display import text_table

Multipliers = dict[tuple[int | str, int | str], Fraction]
_GRID_UP_TO = 8  # steps; a longer proof is a list
_LINE_POINTS = 330  # the text width of LaTeX's article class, less an indent


def _is_short(value: Fraction) -> bool:
    return max(abs(value.numerator), value.denominator) < 10**6


def constant(value: Fraction, direction: int) -> str:
    """Exact where that is short, and otherwise rounded in the given direction."""
    if not _is_short(value):
        return show(value, direction, 10)
    return f"({exact_text(value)})" if "/" in exact_text(value) else exact_text(value)


def _cells(multipliers: Multipliers, N: int, star: str, grid: bool) -> list[list[str]]:
    def entry(pair: tuple[int | str, int | str]) -> str:
        weight = multipliers.get(pair)
        return "" if weight is None else exact_text(weight) if _is_short(weight) else show(weight, digits=6)

    labels: dict[int | str, str] = {"*": star, **{i: str(i) for i in range(N + 1)}}
    if grid:
        return [["i, j", *labels.values()], *([labels[i], *(entry((i, j)) for j in labels)] for i in labels)]
    rows = ([labels[i], labels[j], entry((i, j))] for i in labels for j in labels if (i, j) in multipliers)
    return [["i", "j", "weight"], *rows]


def _fits_a_page(cells: list[list[str]]) -> bool:
    """Estimated at 10 pt: a digit takes 5 points, "× 10" 20 more than "e", and a column's padding 12."""
    widths = (max(5 * len(cell) + 20 * ("e" in cell) for cell in column) for column in zip(*cells))
    return sum(width + 12 for width in widths) <= _LINE_POINTS


def text(multipliers: Multipliers, N: int) -> str:
    return "\n".join([
        "Proof. Every such f satisfies, with g = ∇f,",
        "    Q_ij = f_j − f_i + ⟨g_j, w_i − w_j⟩ + ‖g_i − g_j‖²/(2L)",
        "           + μ/(2(1 − μ/L))·‖w_i − w_j − (g_i − g_j)/L‖² ≤ 0.",
        f"With these {len(multipliers)} weights λ_ij, bound·initial − output + Σ λ_ij·Q_ij is a sum of squares.",
        "Long weights are shown to six digits; the certificate holds them exactly.",
        "",
        text_table(_cells(multipliers, N, "⋆", N <= _GRID_UP_TO), indent="  "),
    ])  # fmt: skip


def latex(
    multipliers: Multipliers,
    N: int,
    bound: Fraction,
    mu: Fraction,
    L: Fraction,
    output: str,
    weights: tuple[Fraction, Fraction],
) -> str:
    outputs = {
        "distance": rf"\|w_{{{N}}} - w_\star\|^2",
        "value": rf"f(w_{{{N}}}) - f_\star",
        "gradient": rf"\|\nabla f(w_{{{N}}})\|^2",
    }
    initial = " + ".join(
        ("" if weight == 1 else latex_number(exact_text(weight)) + r"\,") + term
        for weight, term in zip(weights, (r"\|w_0 - w_\star\|^2", r"(f(w_0) - f_\star)"))
        if weight
    )
    grid = N <= _GRID_UP_TO and _fits_a_page(_cells(multipliers, N, "⋆", True))
    header, *rows = _cells(multipliers, N, r"\star", grid)
    header = [r"\lambda_{ij}" if cell in ("weight", "i, j") else cell for cell in header]
    lines = [" & ".join(f"${cell}$" for cell in header) + r" \\ \hline \noalign{\smallskip}"]
    lines += [" & ".join(f"${latex_number(cell)}$" if cell else "" for cell in row) + r" \\" for row in rows]
    table = "tabular" if grid else "longtable"
    return "\n".join([
        r"% Needs \usepackage{longtable}." if table == "longtable" else "% Rows are i, columns are j.",
        rf"For $L = {latex_number(exact_text(L))}$ and $\mu = {latex_number(exact_text(mu))}$,",
        rf"\[ {outputs[output]} \le {latex_number(constant(bound, 1).strip('()'))}",
        rf"  \left[{initial}\right]. \]",
        r"The proof adds the inequalities",
        r"\[ f_j - f_i + \langle g_j, w_i - w_j \rangle + \frac{\|g_i - g_j\|^2}{2L}",
        r"  + \frac{\mu}{2(1 - \mu/L)} \left\|w_i - w_j - \frac{g_i - g_j}{L}\right\|^2 \le 0 \]",
        r"with the weights $\lambda_{ij}$ below, of which the long ones are rounded to six digits.",
        "",
        rf"\begin{{{table}}}{{r|{'r' * (len(header) - 1)}}}",
        *lines,
        rf"\end{{{table}}}",
        "",
    ])  # fmt: skip
