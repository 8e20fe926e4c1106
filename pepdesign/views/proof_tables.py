"""A proof's multipliers, for people to read."""

from fractions import Fraction

from ..support.arithmetic import exact_text, latex_number, show
from .display import text_table
from .notation import Latex, Squares, Text, is_short, latex_document, squares

Multipliers = dict[tuple[int | str, int | str], Fraction]
_GRID_UP_TO = 8  # steps; a longer proof is a list
_LINE_POINTS = 330  # the text width of LaTeX's article class, less an indent


def _are_short(multipliers: Multipliers) -> bool:
    return all(map(is_short, multipliers.values()))


def constant(value: Fraction, direction: int) -> str:
    """Exact where that is short, and otherwise rounded in the given direction."""
    if not is_short(value):
        return show(value, direction, 10)
    text = str(value) if len(str(value)) <= len(exact_text(value)) + 1 else exact_text(value)
    return f"({text})" if "/" in text else text


def _cells(multipliers: Multipliers, N: int, star: str, grid: bool) -> list[list[str]]:
    are_exact = _are_short(multipliers)

    def entry(pair: tuple[int | str, int | str]) -> str:
        weight = multipliers.get(pair)
        return "" if weight is None else str(weight) if are_exact else show(weight, digits=6)

    labels: dict[int | str, str] = {"*": star, **{i: str(i) for i in range(N + 1)}}
    if grid:
        return [["i, j", *labels.values()], *([labels[i], *(entry((i, j)) for j in labels)] for i in labels)]
    rows = ([labels[i], labels[j], entry((i, j))] for i in labels for j in labels if (i, j) in multipliers)
    return [["i", "j", "weight"], *rows]


def _fits_a_page(cells: list[list[str]]) -> bool:
    """Estimated at 10 pt: a digit takes 5 points, "× 10" 20 more than "e", and a column's padding 12."""
    widths = (max(5 * len(cell) + 20 * ("e" in cell) for cell in column) for column in zip(*cells))
    return sum(width + 12 for width in widths) <= _LINE_POINTS


def _method(n: Text, h: list[list[Fraction]]) -> list[str]:
    lines = []
    for k, row in enumerate(h):
        move = n.sum((step, n.name(f"g_{j}")) for j, step in enumerate(row))
        lines.append(n.display(f"{n.name(f'w_{k + 1}')} = {n.name(f'w_{k}')} − ({move})/L"))
    return lines


def text(multipliers: Multipliers, h: list[list[Fraction]], remainder: Squares) -> str:
    n, N = Text(_are_short(multipliers)), len(h)
    return "\n".join([
        "The method is, with g = ∇f,",
        *_method(n, h),
        "",
        "Proof. Put w⋆ = 0. Every such f satisfies",
        "    Q_ij = f_j − f_i + ⟨g_j, w_i − w_j⟩ + ‖g_i − g_j‖²/(2L)",
        "           + μ/(2(1 − μ/L))·‖w_i − w_j − (g_i − g_j)/L‖² ≤ 0.",
        f"With these {len(multipliers)} weights λ_ij, bound·initial − output + Σ λ_ij·Q_ij is a sum of squares.",
        "Long numbers are shown rounded; the certificate holds them exactly.",
        "",
        text_table(_cells(multipliers, N, "⋆", N <= _GRID_UP_TO), indent="  "),
        "",
        *squares(n, remainder, n.name),
    ])  # fmt: skip


def _latex_weights(multipliers: Multipliers, N: int) -> list[str]:
    grid = N <= _GRID_UP_TO and _fits_a_page(_cells(multipliers, N, "⋆", True))
    header, *rows = _cells(multipliers, N, r"\star", grid)
    header = [r"\lambda_{ij}" if cell in ("weight", "i, j") else cell for cell in header]
    lines = [" & ".join(f"${cell}$" for cell in header) + r" \\ \hline \noalign{\smallskip}"]
    lines += [" & ".join(f"${latex_number(cell)}$" if cell else "" for cell in row) + r" \\" for row in rows]
    table = "tabular" if grid else "longtable"
    body = [rf"\begin{{{table}}}{{r|{'r' * (len(header) - 1)}}}", *lines, rf"\end{{{table}}}"]
    return [
        r"\begingroup\renewcommand\arraystretch{1.25}",
        *([r"\begin{center}", *body, r"\end{center}"] if grid else body),
        r"\endgroup",
    ]


def theorem(n: Latex, constants: dict[str, Fraction], output: str, N: int, method: list[str]) -> list[str]:
    """`constants` holds mu, L, the bound, and the weights c_w and c_f of the initial measure."""
    last = f"w_{{{N}}}"
    outputs = {"distance": f"‖{last} − w⋆‖²", "value": f"f({last}) − f⋆", "gradient": f"‖∇f({last})‖²"}
    initial = n.sum([(constants["c_w"], "‖w_0 − w⋆‖²"), (constants["c_f"], "(f(w_0) − f⋆)")])
    return [
        n.words(
            f"{n.heading('Theorem')} In any dimension, let $f$ be $L$-smooth and $μ$-strongly convex, with "
            f"$L = {n.number(constants['L'])}$ and $μ = {n.number(constants['mu'])}$, and let $w⋆$ minimize it. "
            "From any $w_0$, and with $g_k = ∇f(w_k)$, let"
        ),
        *method,
        "Then",
        n.display(f"{outputs[output]} ≤ {n.number(constants['bound'], 10, 1)}·[{initial}]."),
    ]


def latex(
    multipliers: Multipliers, h: list[list[Fraction]], remainder: Squares, constants: dict[str, Fraction], output: str
) -> str:
    n = Latex(_are_short(multipliers))
    return latex_document([
        *theorem(n, constants, output, len(h), _method(n, h)),
        n.words(f"{n.heading('Proof')} Put $w⋆ = 0$. For all $i$ and $j$, which may be $\\star$,"),
        r"\[ Q_{ij} = f_j - f_i + \langle g_j, w_i - w_j \rangle + \frac{\|g_i - g_j\|^2}{2L}",
        r"  + \frac{\mu}{2(1 - \mu/L)} \left\|w_i - w_j - \frac{g_i - g_j}{L}\right\|^2 \le 0. \]",
        r"With the weights $\lambda_{ij}$ below, the theorem's right side less its left, plus",
        r"$\sum \lambda_{ij} Q_{ij}$, is a sum of squares. Long numbers are rounded; the certificate is exact.",
        *_latex_weights(multipliers, len(h)),
        *squares(n, remainder, n.name),
    ])  # fmt: skip
