"""python -m benchmarks.findings [relaxation] [schedules]

What the local search finds, for docs/design.md. These are answers rather than timings.
"""

import sys

import numpy as np

from pepdesign import methods, optimal_method


def relaxation():
    """Can a search on the true worst case beat the paper's function-value designs?"""
    print("| Criterion | q | Largest gain | Largest shortfall from gradient descent | Lower bound/design at N = 10 |")
    print("| --- | --- | --- | --- | --- |")
    for criterion in ("value/distance", "value/value"):
        for q in (0.01, 0.1, 0.5):
            gains, shortfalls = [], []
            for N in range(1, 11):
                paper = optimal_method(q, 1, N, criterion)
                near = optimal_method(q, 1, N, criterion, start=paper.method, restarts=3)
                far = optimal_method(q, 1, N, criterion, start=methods.gd(N=N))
                gains.append(1 - min(near.bound, far.bound) / paper.bound)
                shortfalls.append(far.bound / paper.bound - 1)
            room = paper.lower_bound / paper.bound
            print(f"| {criterion} | {q} | {max(gains):.0e} | {max(shortfalls):.0e} | {room:.3f} |", flush=True)


def schedules():
    """The default design without memory, beside the optimized basic schedule, for value/distance at μ = 0."""
    print("| N | Design | Optimized basic schedule | Ratio − 1 |\n| --- | --- | --- | --- |")
    for N in range(1, 26):
        design = optimal_method(0, 1, N, "value/distance", structure="memoryless")
        basic = 0.5 / (1 + 2 * np.trace(methods.obs(N=N).h))
        print(f"| {N} | {design.bound:.9g} | {basic:.9g} | {design.bound / basic - 1:.0e} |", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("relaxation", "schedules"):
        {"relaxation": relaxation, "schedules": schedules}[name]()
