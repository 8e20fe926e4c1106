"""The examples that ship in PEPit's package, called where they are, with the arguments of their own main blocks."""

import contextlib
import importlib
import io
import pkgutil
import runpy
import time
import warnings

import PEPit
import PEPit.examples

import pepdesign
import pepdesign.pepit

# Each one's module, its arguments, and the N that gives a Gram matrix of order about 60.
SCRIPTS = {
    "FISTA": ("composite_convex_minimization.accelerated_proximal_gradient", {"mu": 0, "L": 1}, 29),
    "Douglas-Rachford": (
        "composite_convex_minimization.douglas_rachford_splitting",
        {"L": 1, "alpha": 1, "theta": 1},
        28,
    ),
    "Halpern": ("fixed_point_problems.halpern_iteration", {}, 58),
}


def script(label, N, ours):
    """From the first line of the example to its answer."""
    name, arguments, _ = SCRIPTS[label]
    if ours:
        pepdesign.pepit.install()
    example = getattr(importlib.import_module(f"PEPit.examples.{name}"), f"wc_{name.split('.')[1]}")
    return example(n=N, **arguments, solver="CLARABEL", verbose=-1)[0]


def agrees(result, value):
    """To a relative 1e-4. For an answer of 0, PEPit's absolute tolerance is all that there is."""
    room = 1e-4 * abs(value) if result.upper else 1e-6
    return result.lower - room <= value <= result.upper + room


def names():
    prefix = "PEPit.examples."
    return sorted(
        each.name.removeprefix(prefix)
        for each in pkgutil.walk_packages(PEPit.examples.__path__, prefix)
        if not each.ispkg and "template" not in each.name
    )


def run(name, solve):
    """Run the example as a script, with `solve(pep, the present PEP.solve, **options)` in the place of that."""
    present = PEPit.PEP.solve
    PEPit.PEP.solve = lambda pep, **options: solve(pep, present, **options)
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            runpy.run_module(f"PEPit.examples.{name}", run_name="__main__")
    finally:
        PEPit.PEP.solve = present


def run_installed(name, solve):
    pepdesign.pepit.install()
    try:
        run(name, solve)
    finally:
        pepdesign.pepit.uninstall()


def by_pepit(name):
    """For each of its solves, PEPit's value with Clarabel and the seconds that it took."""
    found = []

    def solve(pep, present, **options):
        start = time.perf_counter()
        value = present(pep, verbose=0, solver="CLARABEL")
        found.append((value, time.perf_counter() - start))
        return value

    run(name, solve)
    return found


def by_us(name, prove=True):
    """For each of its solves: what `solve` returned, its seconds, the bracket, and the certificate or None."""
    found = []

    def solve(pep, present, **options):
        result, certificate = None, None
        with contextlib.suppress(pepdesign.InputError):
            result = pepdesign.worst_case(pep)
        if prove and result is not None and result.upper < float("inf"):
            with contextlib.suppress(pepdesign.ProofError, pepdesign.InputError):
                certificate = pepdesign.verify(pepdesign.certify(pep))
        start = time.perf_counter()
        value = present(pep, **options)
        found.append((value, time.perf_counter() - start, result, certificate))
        return value

    run_installed(name, solve)
    return found


def after_install(name):
    """The seconds that its solves take."""
    seconds = []

    def solve(pep, present, **options):
        start = time.perf_counter()
        value = present(pep, **options)
        seconds.append(time.perf_counter() - start)
        return value

    run_installed(name, solve)
    return sum(seconds)


def refuted(name, value):
    """Whether an exact instance attains more than this value."""
    found = []

    def solve(pep, present, **options):
        try:
            pepdesign.certify(pep, bound=value)
        except pepdesign.ProofError as error:
            found.append(error.counterexample is not None)
        return present(pep, verbose=0, solver="CLARABEL")

    run(name, solve)
    return found == [True]
