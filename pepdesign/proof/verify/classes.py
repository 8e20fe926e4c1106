"""The inequalities of each class. Each is a form that is at most 0 on every member, and none comes from the file.

For functions with curvature in [μ, L], see Taylor, Hendrickx and Glineur, "Exact worst-case performance of first-order
methods for composite convex optimization"; for operators, Ryu, Taylor, Bergeling and Giselsson, "Operator splitting
performance estimation".
"""

from flint import fmpq

from .problem import Form, Oracle, Sample

Sum = list[tuple[str, int]]
Products = list[tuple[str, str, fmpq]]


def conditions(oracle: Oracle) -> dict[str, int]:
    """The name of each, and whether it is about one sample or two."""
    own = {"function": {"curvature": 2}, "set": {"normal": 2}}.get(oracle.kind, {})
    named = dict.fromkeys(oracle.constants.keys() - {"mu", "L"}, 1 if oracle.kind == "function" else 2)
    return own | named | ({} if oracle.infimum is None else {"infimum": 1})


def are_sufficient(oracle: Oracle) -> bool:
    """Whether samples that meet them all are sure to come from a member of the class."""
    known = oracle.constants
    if oracle.kind == "function":
        lipschitz_fits = "lipschitz" not in known or known["mu"] == 0
        return lipschitz_fits and (oracle.infimum is None or known["mu"] <= 0)
    return len(known) <= 1


def _product(weight: fmpq | int, a: Sum, b: Sum) -> Products:
    return [(first, second, fmpq(weight) * s * t) for first, s in a for second, t in b] if weight else []


def inequality(oracle: Oracle, condition: str, i: Sample, j: Sample | None = None) -> Form:
    known, one = oracle.constants, fmpq(1)
    if j is None and condition == "lipschitz":  # ‖g‖² ≤ M²
        return Form([(i.g, i.g, one)], [], -(known["lipschitz"] ** 2))
    if j is None:  # a gradient step of size 1/L ends no lower than the infimum
        gain = [(i.g, i.g, 1 / (2 * known["L"]))] if "L" in known else []
        return Form(gain, [(str(oracle.infimum), one), (str(i.value), -one)])
    dx, dg, slope = [(i.x, 1), (j.x, -1)], [(i.g, 1), (j.g, -1)], [(j.g, 1)]
    if condition == "curvature":  # f_j − f_i + ⟨g_j, Δx⟩ + μ‖Δx‖²/2 + ‖Δg − μΔx‖²/(2(L − μ))
        mu, bend = known["mu"], 1 / (2 * (known["L"] - known["mu"])) if "L" in known else 0
        squares = _product(mu / 2 + bend * mu**2, dx, dx) + _product(-2 * bend * mu, dx, dg) + _product(bend, dg, dg)
        return Form(_product(1, slope, dx) + squares, [(str(j.value), one), (str(i.value), -one)])
    if condition == "normal":
        return Form(_product(1, slope, dx))
    if condition == "diameter":
        return Form(_product(1, dx, dx), [], -(known["diameter"] ** 2))
    if condition == "monotone":
        return Form(_product(known["monotone"], dx, dx) + _product(-1, dx, dg))
    if condition == "cocoercive":
        return Form(_product(known["cocoercive"], dg, dg) + _product(-1, dx, dg))
    return Form(_product(1, dg, dg) + _product(-(known["lipschitz"] ** 2), dx, dx))
