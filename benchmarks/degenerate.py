"""Problems with no interior, and how many random ones are settled."""

import warnings
from collections import Counter
from fractions import Fraction

import pepdesign
from tests.degenerate import cases
from tests.random_problems import native, script

from .measure import measure
from .report import row, table, targets, unit

COUNT = 300
JOBS = {  # label: (the problem for N, N, rtol, the target in units)
    "Chambolle-Pock's gap, N = 3": (lambda N: cases.chambolle_pock_gap(N, Fraction(9, 10)), 3, 1e-6, 1),
    "Chambolle-Pock's gap, N = 8": (lambda N: cases.chambolle_pock_gap(N, Fraction(9, 10)), 8, 1e-6, 10),
    "the same with τσ‖K‖² = 1, N = 3": (lambda N: cases.chambolle_pock_gap(N, 1), 3, 1e-6, 1),
    "the same with τσ‖K‖² = 1, N = 8": (lambda N: cases.chambolle_pock_gap(N, 1), 8, 1e-6, 10),
    "NoLips, N = 25": (lambda N: cases.no_lips(N, 1, 1), 25, 1e-6, None),
    "ITEM's potential with a rounded root": (lambda _: cases.item_potential(0.1, 3), 1, 1e-6, None),
    "FISTA to 30 digits, N = 5": (lambda N: pepdesign.problems.fista(N=N), 5, 1e-30, None),
    "FISTA to 30 digits, N = 10": (lambda N: pepdesign.problems.fista(N=N), 10, 1e-30, None),
}


def _solve(label, N):
    build, _, rtol, _ = JOBS[label]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = pepdesign.worst_case(build(N), rtol=rtol)
    return result.tight, result.width, result.stats.bits


def degenerate():
    table("Problem", "Seconds", "Units", "Target", "Bits", "Width")
    checks = {}
    for label, (_, N, _, most) in JOBS.items():
        each = measure(_solve, (label, N), (label, 1))
        is_tight, width, bits = each.value
        row(label, each.seconds, each.seconds / unit(), most or "", bits, f"{width:.0e}")
        checks[f"{label} tight" + f", in under {most} unit(s)" * bool(most)] = is_tight and (
            not most or each.seconds < most * unit()
        )
    print(f"\nA unit is {unit():.3g} s.")
    targets(checks)


def _is_accurate_in_pepit(seed):
    pep = script(seed)
    try:
        return pep.solve(verbose=0, solver="CLARABEL") is not None and pep.wrapper.prob.status == "optimal"
    except Exception:  # PEPit and cvxpy raise several kinds
        return False


def random():
    table("Kind", "Tight", "Unbounded", "Infeasible", "Wide", "In many bits")
    checks = {}
    for label, make in (("problems", native), ("PEPit scripts", script)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            results = [pepdesign.worst_case(make(seed)) for seed in range(COUNT)]
            wide = [seed for seed, result in enumerate(results) if not result.tight]
            missed = [seed for seed in wide if make is script and _is_accurate_in_pepit(seed)]
        ends = Counter(result.status for result in results)
        settled = ends["solved"], ends["unbounded"], ends["infeasible"]
        row(label, *settled, len(wide), sum(result.stats.bits > 53 for result in results))
        checks[f"99% of {COUNT} {label} settled"] = len(wide) <= COUNT / 100
        checks |= {"none wide where PEPit is accurate": not missed} if make is script else {}
    targets(checks)
