"""Small problems, alone and by the ten thousand."""

import contextlib
import statistics
import time
from functools import partial

import numpy as np

import pepdesign
from pepdesign.analysis.general import lessons

from . import pepit_examples
from .algorithms import PROBLEMS
from .measure import measure
from .peer_problems import PeerProblem
from .report import row, table, targets

SIDE, PEER_CELLS, PASSES = 200, 40, 5


def heavy_ball(p, N, step=1.0, momentum=0.4):
    f = p.function(mu=0.1, L=1)
    star, x = p.solution(f), p.point()
    p.assume((x - star) ** 2 <= 1)
    previous = x
    for _ in range(N):
        x, previous = x - step * f.gradient(x) + momentum * (x - previous), x
    p.measure(f(x) - f(star))


HORIZONS = {  # that give orders from 4 to 10
    "heavy ball": (2, 5, 8),
    "proximal gradient": (1, 2, 3),
    "FISTA": (2, 3),
    "POGM": (2, 3),
    "Halpern": (2, 5, 8),
    "extragradient": (1, 2, 4),
    "nonconvex gradient descent": (3, 5, 8),
    "subgradient": (2, 5, 8),
    "Frank-Wolfe": (1, 2),
}


def _ours(state):
    state(p := pepdesign.Problem())
    return pepdesign.worst_case(p)


def _peer(state):
    state(p := PeerProblem())
    return p.solve()


def _in_turns(*jobs, rounds=9):
    """The median seconds of each. They take turns, so that a busy moment costs all alike."""
    times = [[] for _ in jobs]
    for _ in range(rounds):
        for job, own in zip(jobs, times):
            start = time.perf_counter()
            job()
            own.append(time.perf_counter() - start)
    return [statistics.median(own) for own in times]


def small():
    table("Problem", "N", "Order", "Ours, ms", "PEPit, ms", "Ratio")
    ratios, tight = [], []
    for label, horizons in HORIZONS.items():
        for N in horizons:
            state = partial(heavy_ball if label == "heavy ball" else PROBLEMS[label][0], N=N)
            result, (ours, peer) = _ours(state), _in_turns(partial(_ours, state), partial(_peer, state))
            ratios.append(peer / ours)
            tight.append(result.tight)
            row(label, N, result.stats.order, 1e3 * ours, 1e3 * peer, ratios[-1])
    mean = statistics.geometric_mean(ratios)
    targets({
        f"geometric mean {mean:.1f}, at least 5": mean >= 5,
        f"least ratio {min(ratios):.1f}, at least 1": min(ratios) >= 1,
        "every bracket tight to 1e-6": all(tight),
    })  # fmt: skip


def _solves(name):
    """The seconds in `solve`: PEPit's median, and ours at the first pass and in the median of the later ones."""
    peer, ours = [], []
    for _ in range(PASSES):
        peer.append(sum(seconds for _, seconds in pepit_examples.by_pepit(name)))
        ours.append(pepit_examples.after_install(name))
        if peer[-1] > 2:
            break
    return statistics.median(peer), ours[0], statistics.median(ours[1:] or ours)


def scripts():
    table("Example", "PEPit, ms", "First pass, ms", "Later passes, ms")
    times = {}
    for name in pepit_examples.names()[:3]:  # for the imports
        _solves(name)
    for name in pepit_examples.names():
        lessons.forget()
        times[name] = _solves(name)
        row(name, *(1e3 * each for each in times[name]))
    first, later = (statistics.geometric_mean(each[0] / each[k] for each in times.values()) for k in (1, 2))
    slower = [sum(each[k] > 1.2 * each[0] for each in times.values()) for k in (1, 2)]
    targets({
        f"geometric mean {first:.2f} at the first pass and {later:.2f} later, at least 3": first >= 3,
        f"{slower[0]} and {slower[1]} of {len(times)} slower by more than a fifth, none": not slower[0],
    })  # fmt: skip


def _axes(side):
    return {"step": np.linspace(0, 2, side), "momentum": np.linspace(0, 0.95, side)}


def _map(N, side):
    p = pepdesign.Problem()
    heavy_ball(p, N, p.parameter("step", 0, 2), p.parameter("momentum", 0, 1))
    return bool(pepdesign.worst_case_map(p, _axes(side), workers=1, progress=False).tight.all())


def _peer_cells(N, count):
    generator = np.random.default_rng(0)
    for _ in range(count):
        cell = {name: float(generator.choice(values[1:])) for name, values in _axes(SIDE).items()}
        with contextlib.suppress(Exception):  # PEPit and cvxpy raise several kinds
            _peer(partial(heavy_ball, N=N, **cell))


def maps():
    table("Order", "Seconds", "MB", "Ours, ms a cell", "PEPit, ms a cell", "Ratio")
    checks = {}
    for N in (4, 5, 6):
        ours, peer = measure(_map, (N, SIDE), (N, 4)), measure(_peer_cells, (N, PEER_CELLS), (N, 1))
        cells = ours.seconds / SIDE**2, peer.seconds / PEER_CELLS
        row(N + 2, ours.seconds, round(ours.megabytes), 1e3 * cells[0], 1e3 * cells[1], cells[1] / cells[0])
        checks[f"order {N + 2} tight, 20 times faster, and under 1 GB"] = (
            ours.value and cells[1] >= 20 * cells[0] and ours.megabytes < 1000
        )
    targets(checks)
