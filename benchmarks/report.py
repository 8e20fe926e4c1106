"""Markdown tables, the targets that they meet, and the unit of time."""

from functools import cache

from . import cases
from .cases import SUITE
from .measure import measure

missed: list[str] = []


def row(*cells):
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def table(*header):
    row(*header)
    row(*["---"] * len(header))


def targets(checks):
    print()
    for text, met in checks.items():
        print(f"- {'Met' if met else 'MISSED'}: {text}.")
        missed.extend([] if met else [text])


@cache
def run(function, label, N=None):
    name, usual, q, criterion = SUITE[label]
    return measure(function, (name, N or usual, q, criterion), (name, 3, q, criterion))


def unit():
    """PEPit's seconds for gradient descent at N = 40, in this run."""
    return run(cases.peer, "gradient descent").seconds
