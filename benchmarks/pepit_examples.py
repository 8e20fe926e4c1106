"""The examples that ship in PEPit's package, called where they are, with the arguments of their own main blocks."""

import contextlib
import io
import pkgutil
import runpy
import time
import warnings

import PEPit
import PEPit.examples

import pepdesign
import pepdesign.pepit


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

    pepdesign.pepit.install()
    try:
        run(name, solve)
    finally:
        pepdesign.pepit.uninstall()
    return found
