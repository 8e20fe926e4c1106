"""What the benchmarks run. Each function does the whole job, from a name to a number."""

import math

import numpy as np

import pepdesign
from pepdesign import methods

from . import tunable
from .algorithms import PROBLEMS

VALUE, DISTANCE = "value/distance", "distance/distance"
SUITE = {  # name: (method, N, q, criterion)
    "gradient descent": ("gd", 40, 0, VALUE),
    "OGM": ("ogm", 40, 0, VALUE),
    "silver steps": ("silver", 31, 0, VALUE),
    "ITEM": ("item", 40, 0.01, DISTANCE),
    "FGM": ("fgm:sequence=y", 40, 0.01, VALUE),
    "TMM": ("tmm:sequence=y", 40, 0.01, VALUE),
    "heavy ball": ("heavy-ball:step=1,momentum=0.5", 40, 0.01, VALUE),
    "random dense": ("random", 40, 0.01, VALUE),
}
IRREGULAR = {  # schedules with long steps, beside the suite
    "optimized basic schedule": ("obs", 40, 0, VALUE),
    "Grimmer's long steps, the first 40": ("long-steps", 40, 0, VALUE),
    "random long steps": ("irregular", 40, 0, VALUE),
}
CHAINS = {  # name: (method, q, criterion)
    "gradient descent": ("gd", 0, VALUE),
    "OGM": ("ogm", 0, VALUE),
    "ITEM": ("item", 0.01, DISTANCE),
    "FGM": ("fgm", 0, VALUE),
    "the value design": ("optimal", 0.01, VALUE),
}
HARD = {  # name: (method, N, q, criterion), and the units that it may take
    "optimized basic schedule": (("obs", 100, 0, VALUE), 1),
    "Grimmer's long steps": (("long-steps", 127, 0, VALUE), 3),
    "TMM": (("tmm:sequence=y", 120, 0.01, VALUE), 3),
    "FGM": (("fgm:sequence=y", 320, 0.01, VALUE), 3),
    "silver steps": (("silver", 63, 0, VALUE), 1),
    "heavy ball": (("heavy-ball:step=1,momentum=0.5", 80, 0.01, VALUE), 1),
}


def long_steps():
    """The 127 steps of B. Grimmer, "Provably faster gradient descent via long steps"."""
    steps = [1.4]
    for middle in (2, 3.9, 7.2, 12.6, 23.5, 370):
        steps = [*steps, middle, *steps]
    return steps


def steps(name, N, q):
    """A plain matrix, so that neither side knows more than the numbers."""
    if name == "long-steps":
        return np.diag(long_steps()[:N])
    if name == "irregular":
        return np.diag(1.3 + np.random.default_rng(0).pareto(1.5, N) / 2)
    if name != "random":
        return np.array(methods.named(name, N=N, mu=q).h)
    generator = np.random.default_rng(0)
    return np.tril(generator.uniform(0, 2 / N, (N, N)), -1) + np.diag(generator.uniform(0.5, 1.5, N))


def truth(name, N, q):
    """The closed form, where there is one."""
    theta = 1.0
    for k in range(N):
        theta = (1 + math.sqrt(1 + (8 if k == N - 1 else 4) * theta**2)) / 2
    silver = 1 / (4 * (1 + math.sqrt(2)) ** math.log2(N + 1) - 2)
    return {"gd": 1 / (4 * N + 2), "ogm": 0.5 / theta**2, "silver": silver, "item": methods.ITEM(q).bound(N)}.get(name)


def ours(name, N, q, criterion):
    result = pepdesign.worst_case(steps(name, N, q), q, 1, criterion, progress=False)
    return result.upper, result.width


def by_name(name, N, q, criterion):
    result = pepdesign.worst_case(methods.named(name, N=N, mu=q, criterion=criterion), q, 1, criterion, progress=False)
    return result.log10_upper, result.width


def proof_by_name(name, N, q, criterion):
    made = pepdesign.certify(methods.named(name, N=N, mu=q, criterion=criterion), q, 1, criterion, progress=False)
    return len(made.to_json()) / 1e6, pepdesign.verify(made).width


def memoryless_design(N):
    return pepdesign.optimal_method(0, 1, N, VALUE, structure="memoryless", workers=1, progress=False).optimality


def tmm_rate(q):
    return pepdesign.verify(pepdesign.rate("tmm", q, progress=False).certify()).width


def heavy_ball_map(side):
    grid = {"step": np.linspace(0.1, 3.8, side), "momentum": np.linspace(0, 0.95, side)}
    regions = pepdesign.rate_map("heavy-ball", grid, 0.1, progress=False).regions
    return {str(name): int(count) for name, count in zip(*np.unique(regions, return_counts=True))}


def tuned(label, N):
    build, start = tunable.CASES[label](N)
    result = pepdesign.tune(build, start, progress=False)
    return result.bound, result.optimality


def peer(name, N, q, criterion):
    from .peer import pepit_worst_case

    return pepit_worst_case(steps(name, N, q), q, 1, criterion)


def proof(name, N, q, criterion):
    return pepdesign.verify(pepdesign.certify(steps(name, N, q), q, 1, criterion, progress=False)).width


def design(N, q, criterion):
    return pepdesign.optimal_method(q, 1, N, criterion, progress=False).log10_bound


def design_sdp_alone(N, q, criterion):
    """The SDP without the check of its result, which would flatter the ratio."""
    from pepdesign.design.minimax import solve_minimax
    from pepdesign.model.setting import Setting
    from pepdesign.support.budget import Budget

    return solve_minimax(Setting.of(q, 1, criterion), N, "clarabel", Budget.of()).log_tau / math.log(10)


def read(path):
    return pepdesign.Method.load(path).N


def stated(label, N):
    problem = pepdesign.Problem()
    PROBLEMS[label][0](problem, N)
    return problem


def our_problem(label, N):
    result = pepdesign.worst_case(stated(label, N), progress=False)
    return result.upper, result.width


def problem_proof(label, N):
    return pepdesign.verify(pepdesign.certify(stated(label, N), progress=False)).width


def peer_problem(label, N):
    from .peer_problems import PeerProblem

    PROBLEMS[label][0](problem := PeerProblem(), N)
    return problem.solve()
