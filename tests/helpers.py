"""What several test modules share. Nothing here uses the package's own formulas."""

import io
import math
import os
import subprocess
import sys
import warnings
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from pepdesign import Method
from pepdesign.solvers import batched, interior

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "tests" / "samples"
CRITERIA = [f"{output}/{initial}" for output in ("distance", "value", "gradient") for initial in ("distance", "value")]
COMMAND = [sys.executable, "-m", "pepdesign"]


def cli(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", **options)


def close(value, expected, rtol):
    """Relative only: pytest.approx would pass any two tiny numbers."""
    return abs(value - expected) <= rtol * abs(expected)


def assert_brackets(result, truth, rtol=1e-6):
    """`truth` is a float for the ideal steps, so it may be off by rounding."""
    assert result.tight
    assert result.upper - result.lower <= rtol * result.upper
    assert result.lower <= truth * (1 + 1e-11)
    assert result.upper >= truth * (1 - 1e-11)


def ogm_theta(N, last=8):
    theta = 1.0
    for k in range(N):
        theta = (1 + math.sqrt(1 + (last if k == N - 1 else 4) * theta**2)) / 2
    return theta


def item_sequences(q, N, sqrt=math.sqrt):
    """A_0 … A_N, β and δ, exactly as the paper prints them."""
    A = [0 * q]
    for _ in range(N):
        A.append(((1 + q) * A[-1] + 2 * (1 + sqrt((1 + A[-1]) * (1 + q * A[-1])))) / (1 - q) ** 2)
    beta = [A[k] / ((1 - q) * A[k + 1]) for k in range(N)]
    delta = [((1 - q) ** 2 * A[k + 1] - (1 + q) * A[k]) / (2 * (1 + q + q * A[k])) for k in range(N)]
    return A, beta, delta


def item_bound(q, N):
    return 1 / (1 + q * item_sequences(q, N)[0][-1])


def random_steps(seed, N):
    generator = np.random.default_rng(seed)
    return np.tril(generator.uniform(-0.5, 1, (N, N)), -1) * 2 / N + np.diag(generator.uniform(0.3, 1.8, N))


def wild_steps(seed):
    """Diverging, negative, zero and tiny steps, with any conditioning and criterion."""
    generator = np.random.default_rng(seed)
    N = int(generator.integers(1, 13))
    h = [
        np.tril(generator.normal(size=(N, N))),
        np.diag(generator.uniform(0, 4, N)),
        np.tril(generator.uniform(0, 2, (N, N))) * (generator.random((N, 1)) < 0.7),
        np.diag(10 ** generator.uniform(-9, 3, N)),
        np.tril(generator.uniform(0, 1, (N, N))),
    ][seed % 5]
    q = float(generator.choice([0, 1e-12, 1e-9, 1e-4, 0.1, 0.9, 0.999999]))
    return h, q, str(generator.choice([c for c in CRITERIA if q or c != "distance/value"]))


def softplus_problem(mu, L, seed=0, dimension=6):
    """A function of the class that is not quadratic, with its minimum 0 at 0: (f, gradient, w0)."""
    generator = np.random.default_rng(seed)
    A = generator.normal(size=(dimension + 3, dimension))
    A /= np.linalg.norm(A, 2)

    def f(x):
        return mu * x @ x / 2 + (L - mu) * np.sum(np.logaddexp(A @ x, -A @ x) - np.log(2))

    return f, lambda x: mu * x + (L - mu) * A.T @ np.tanh(A @ x), 3 * generator.normal(size=dimension)


def interpolation(first, second, mu, L):
    """Q_ij of the paper's Theorem 2, for points (w, g, f)."""
    (wi, gi, fi), (wj, gj, fj) = first, second
    r = wi - wj - (gi - gj) / L
    return fj - fi + gj @ (wi - wj) + (gi - gj) @ (gi - gj) / (2 * L) + mu / (2 * (1 - mu / L)) * (r @ r)


def load(content, **options):
    return Method.load(io.StringIO(content) if isinstance(content, str) else io.BytesIO(content), **options)


@contextmanager
def no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


def capped(*arguments, seconds=20, gigabytes=3):
    """Run a command under caps on its processor time and its memory."""

    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_AS, (gigabytes * 2**30,) * 2)

    return cli(*arguments, preexec_fn=cap, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})


def end_the_search_early(monkeypatch, ending):
    """In its third round, by Ctrl-C if `ending` is "interrupted", and otherwise by the time limit."""
    reports = []

    def report(budget, message):
        reports.extend([message] if message.startswith("Searching") else [])
        if len(reports) == 3 and message.startswith("Searching"):
            if ending == "interrupted":
                raise KeyboardInterrupt
            budget.deadline = 0

    monkeypatch.setattr("pepdesign.support.budget.Budget.report", report)


def make_the_solvers_lie(monkeypatch):
    """Every step of ours ends with multipliers that are too small, and scalars that are too large."""

    def lying(step):
        return lambda *arguments: replace(point := step(*arguments), y=0.7 * point.y, x=1.3 * point.x)

    monkeypatch.setattr(interior, "step", lying(interior.step))
    monkeypatch.setattr(batched, "step", lying(batched.step))
