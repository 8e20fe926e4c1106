"""No result is lost, no input overwritten, and no job stuck."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from pepdesign import AccuracyWarning, InputError, Method, Sweep, methods, sweep, verify, worst_case
from pepdesign.cli.comparing import _scratch_store

from ..helpers import COMMAND, SAMPLES, cli, close

posix = pytest.mark.skipif(os.name != "posix", reason="uses signals and descriptors")
VALUE = ["--criterion", "value/distance"]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_stores_that_open_while_others_append():
    script = (
        "import sys; from pepdesign.comparison.store import Store, Cell\n"
        "for N in range(150): Store('s.jsonl').add({f'{sys.argv[1]}{N}': Cell(sys.argv[1], 0, 1, N, 'c', error='e')})"
    )
    processes = [subprocess.Popen([sys.executable, "-c", script, name]) for name in "abc"]
    assert [process.wait() for process in processes] == [0] * 3
    assert len(Sweep.load("s.jsonl")) == 450


def test_a_store_that_vanishes_gets_its_header_again():
    def steps(N, mu, L):
        return [1] * N

    class Vanishing:
        def submit(self, *arguments):
            Path("s.jsonl").unlink(missing_ok=True)
            return pool.submit(*arguments)

    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as pool:
        result = sweep([steps], 0.1, 1, [1, 2], store="s.jsonl", executor=Vanishing())
    assert Sweep.load("s.jsonl") == result


@pytest.mark.parametrize(
    "damage", [('"N": 1', '"N": "x"'), ('"mu": 0.1', '"mu": null'), ('"tight": true', '"tight": 7'), ('"key"', '"k"')]
)
def test_a_damaged_store_says_where(damage):
    Path("s.jsonl").write_text((SAMPLES / "sweep-v1.jsonl").read_text().replace(*damage))
    for use in (Sweep.load, lambda path: sweep("gd", 0.1, 1, 1, store=path)):
        with pytest.raises(InputError, match=r"Line \d of s.jsonl is damaged"):
            use("s.jsonl")


def test_a_damaged_cache_is_replaced_and_a_missing_home_is_no_crash(monkeypatch):
    path = _scratch_store("question")
    path.write_text('{"key": "a line without its header"}\n')
    assert len(Sweep.load(_scratch_store("question"))) == 0

    def no_home():
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("XDG_CACHE_HOME")
    monkeypatch.setattr(Path, "home", no_home)
    assert _scratch_store("question") is None


@posix
@pytest.mark.parametrize(
    ("line", "check"),
    [
        ("design -N 200 --mu 0.1 --json -o out.json", lambda: Method.load("out.json").N == 200),
        ("certify gd -N 2 --mu 0.1 -o out.json --latex p.tex", lambda: verify("out.json") and Path("p.tex").exists()),
        ("compare gd -N 1:2 --workers 1 -o out.csv", lambda: Path("out.csv").read_text().count("\n") == 3),
    ],
)
def test_files_are_saved_though_no_one_reads_the_output(line, check):
    reader, writer = os.pipe()
    os.close(reader)
    subprocess.run([*COMMAND, *line.split()], stdout=writer, stderr=writer, env=os.environ | {"PYTHONUNBUFFERED": "1"})
    os.close(writer)
    assert check()


@posix
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "log"])
def test_a_log_is_added_to(name):
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        subprocess.run([*COMMAND, "export", "gd", "-N", "1", "-o", name], stdout=log, check=True)
    assert Path("log").read_text() == "earlier\n1.0\n"


@pytest.mark.parametrize("line", ["export a.csv", "design --mu 0.1 --start a.csv", "certify a.csv", "compare a.csv"])
def test_the_input_is_never_overwritten(line):
    Path("a.csv").write_text("1.5 1.5")
    os.link("a.csv", "b.csv")  # two names of one file, as a.csv and A.csv are where case is ignored
    done = cli(*line.split(), "-o", "b.csv")
    assert (done.returncode, "overwrite" in done.stderr, Path("a.csv").read_text()) == (2, True, "1.5 1.5")


@posix
def test_ctrl_c_ends_a_solve_by_scs():
    line = ["analyze", "silver", "-N", "63", *VALUE, "--solver", "scs", "--json"]
    process = subprocess.Popen(
        [*COMMAND, *line],
        stdout=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while sum(sum(child.cpu_times()[:2]) for child in psutil.Process(process.pid).children()) < 2.5:
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGINT)
    assert "interrupted" in json.loads(process.communicate(timeout=60)[0])["reason"]


def test_the_time_limit_reaches_cvxopt():
    assert close(worst_case([1, 1], 0, 1, "value/distance", solver="cvxopt", rtol=1e-4).upper, 0.1, 1e-4)
    with pytest.warns(AccuracyWarning, match="time limit"):
        assert worst_case(methods.silver(N=63), 0, 1, "value/distance", solver="cvxopt", time_limit=1).lower > 0


@pytest.mark.slow
@pytest.mark.parametrize("command", ["analyze", "compare"])
@pytest.mark.parametrize("name", ["optimal:structure=memoryless", "ssep"])
def test_the_time_limit_reaches_designed_methods(command, name):
    done = cli(command, name, "-N", "60", "--mu", "0.01", *VALUE, "--time-limit", "0.2", timeout=120)
    assert (done.returncode, "time limit" in done.stderr) == (3, True)


@pytest.mark.slow
def test_a_cluster_with_no_workers_or_no_scheduler_says_so():
    from distributed import LocalCluster

    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster:
        line = [*COMMAND, "compare", "gd", "-N", "1:2", *VALUE, "--scheduler", cluster.scheduler_address]
        patient = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8")
        done = subprocess.run([*line, "--time-limit", "1"], capture_output=True, encoding="utf-8", timeout=120)
        assert (done.returncode, "none came within the time limit" in done.stdout) == (3, True)
        assert "no workers" in patient.stderr.readline()
    assert "scheduler" in patient.communicate(timeout=120)[0]
    assert patient.returncode == 3


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_console_that_is_not_utf8(encoding):
    line = [*COMMAND, "certify", "gd", "-N", "1", *VALUE, "--show"]
    text = subprocess.run(line, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding}).stdout
    assert b"f(w_1) - f* <= (1/6)" in text
    assert b"f(w_1) - f* >= (1/6)" in text
    assert b"?" not in text
    assert b"\\u" not in text
