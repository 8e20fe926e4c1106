"""A certificate that would be costly to check is refused quickly, under caps on time and memory."""

import json
import sys
import threading

import pytest
from flint import ctx

from pepdesign import certify, methods, verify

from ..helpers import SAMPLES, capped, cli

BASE = {
    "format": "pepdesign-certificate",
    "version": 1,
    "L": "1",
    "mu": "0",
    "criterion": {"output": "distance", "initial": {"distance": "1"}},
    "bound": "1",
    "multipliers": [],
}
QUADRATIC = {"lower": "0", "witness": {"kind": "quadratic", "curvature": "1"}}


def rows(N, entry):
    return [[entry(k * N + j) for j in range(k + 1)] for k in range(N)]


COSTLY = {
    "a long run": lambda: BASE | QUADRATIC | {"h": rows(40, lambda _: "1e-20000")},
    "a longer run": lambda: BASE | QUADRATIC | {"h": rows(200, lambda _: "1e-2000")},
    "exponents": lambda: BASE | {"h": rows(400, lambda _: "1e-20000")},
    "one long step": lambda: BASE | {"h": rows(500, lambda k: "1" if k else "1e-20000")},
    "denominators": lambda: BASE | {"h": rows(300, lambda k: f"1/{10**9 + k}")},
    "points": lambda: BASE | {
        "h": rows(100, lambda _: "1"),
        "lower": "0",
        "witness": {
            "kind": "points",
            "w0": ["1"] * 200,
            "values": ["0"] * 100,
            "gradients": [[f"1/{10**12 + 200 * k + j}" for j in range(200)] for k in range(100)],
        },
    },
}  # fmt: skip


@pytest.mark.skipif(sys.platform != "linux", reason="caps the process")
@pytest.mark.parametrize("name", COSTLY)
def test_costly_files(name, tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(COSTLY[name]()))
    done = capped("verify", tmp_path / "c.json", seconds=15, gigabytes=2)
    assert (done.returncode, "limit on the cost" in done.stderr) == (2, True), done.stderr


@pytest.mark.slow
def test_a_long_honest_proof_is_within_the_limit():
    assert verify(certify(methods.item(N=200, mu=0.5), 0.5)).tight


def test_a_lower_bound_past_the_range_of_floats(tmp_path):
    document = json.loads((SAMPLES / "certificate-v1-huber.json").read_text()) | {"lower": "-1e400"}
    (tmp_path / "c.json").write_text(json.dumps(document))
    summary = json.loads(cli("verify", tmp_path / "c.json", "--json").stdout)
    assert (summary["tight"], summary["width"]) == (False, "inf")


def test_verifying_in_threads_leaves_the_precision_alone():
    proof, before, interval = certify(methods.item(N=15, mu=0.1), 0.1), ctx.prec, sys.getswitchinterval()
    threads = [threading.Thread(target=lambda: [verify(proof) for _ in range(8)]) for _ in range(6)]
    sys.setswitchinterval(1e-5)
    try:
        [thread.start() for thread in threads]
        [thread.join() for thread in threads]
    finally:
        sys.setswitchinterval(interval)
    assert ctx.prec == before
