import csv
import io
import json
import math
import os
import shutil
import signal
import subprocess
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import pytest

from pepdesign import AccuracyWarning, InputError, Method, Sweep, methods, sweep
from pepdesign.comparison import runner
from pepdesign.comparison.jobs import Question, jobs_for, labelled

from ..helpers import COMMAND, SAMPLES, cli, close, item_bound


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_grid(workers):
    result = sweep(["item", methods.gd], mu=[0.1, "1/2"], N=range(1, 4), workers=workers)
    assert [(cell.method, cell.mu, cell.N) for cell in result] == [
        (m, q, N) for m in ("item", "gd") for q in (0.1, 0.5) for N in (1, 2, 3)
    ]
    for cell in result:
        assert close(
            cell.upper, item_bound(cell.mu, cell.N) if cell.method == "item" else (1 - cell.mu) ** (2 * cell.N), 1e-6
        )
    assert len(repr(result).splitlines()) == 8
    assert result._repr_html_().count("<tr>") == 8
    assert len(result.plot().axes[0].lines) == 4


def test_a_failing_cell_does_not_stop_the_rest():
    def fragile(N, mu, L):
        return [1 / (N - 2)] * N

    with pytest.warns(AccuracyWarning, match="5 of 14 cells failed"):
        result = sweep(["tmm", fragile, Method([1, 1], name="mine")], [0, 0.1], 1, [1, 2, 3], workers=1)
    errors = {(cell.method, cell.mu, cell.N): cell.error for cell in result if not cell.tight}
    assert "not defined at mu = 0" in errors["tmm", 0, 1]
    assert "ZeroDivisionError" in errors["fragile", 0.1, 2]
    assert "failed" in repr(result)


def die_at_two(bundle):
    if bundle[0].N == 2:
        os._exit(1)
    return [bundle[0].cell(upper=1.0)]


def test_a_worker_that_dies_costs_only_its_own_cell():
    jobs, cells = jobs_for(labelled("gd"), [Question(0, 1, "value/distance")], list(range(1, 8)), 1e-6), {}
    runner._run_locally(deque([job] for job in jobs), 2, die_at_two, lambda _, own: cells.update({own[0].N: own[0]}))
    assert {N: cell.error is None for N, cell in cells.items()} == {N: N != 2 for N in range(1, 8)}


def test_a_store_answers_only_the_same_question(tmp_path):
    def computed(*arguments, **options):
        with Counting(2) as executor:
            result = sweep(*arguments, store=tmp_path / "cells.jsonl", executor=executor, **options)
        return executor.submitted, result

    first = computed(["gd"], 0.1, 1, [1, 2])
    assert (first[0], computed(["gd"], "1/10", 1, [1, 2])) == (2, (0, first[1]))
    assert computed(["gd"], 0.1, 1, [1, 2, 3])[0] == 1
    assert computed(["gd"], 0.1, 2, [1])[0] == computed(["gd"], 0.1, 1, [1], "value/value")[0] == 1
    for step in (0.5, 0.25):  # a function that was edited, under the same label
        count, result = computed({"gd": lambda N, mu, L, step=step: [step] * N}, 0.1, 1, [1])
        assert count == 1
        assert close(result.cells[0].upper, (1 - step / 10) ** 2, 1e-6)
    with pytest.warns(AccuracyWarning, match="time limit"):
        computed(["fgm"], 0.1, 1, [4], time_limit=0)
    assert computed(["fgm"], 0.1, 1, [4])[0] == 1


def test_a_torn_last_line_is_dropped_and_other_files_are_left_alone(tmp_path):
    store = tmp_path / "cells.jsonl"
    whole = sweep(["gd"], 0.1, 1, [1, 2], store=store, workers=1)
    store.write_bytes(store.read_bytes()[:-30])
    assert len(Sweep.load(store)) == 1
    assert sweep(["gd"], 0.1, 1, [1, 2], store=store, workers=1) == whole == Sweep.load(store)
    for content, message in (
        ("precious", "not the store"),
        ('{"format": "pepdesign-sweep", "version": 99}\n', "Upgrade"),
    ):
        store.write_text(content)
        with pytest.raises(InputError, match=message):
            sweep(["gd"], 0.1, 1, [1], store=store)
        assert store.read_text() == content


def test_released_stores_still_open_and_resume(tmp_path):
    cells = {(cell.method, cell.mu, cell.N): cell for cell in Sweep.load(SAMPLES / "sweep-v1.jsonl")}
    assert len(cells) == 8
    assert cells["gd", 0, 1].upper == math.inf
    assert close(cells["gd", 0.1, 2].upper, 20 * 0.9**4, 1e-6)
    assert "mu = 0" in cells["tmm", 0, 2].error
    with Counting() as executor:
        sweep(
            ["gd"],
            [0, 0.1],
            1,
            [1, 2],
            "distance/value",
            store=shutil.copy(SAMPLES / "sweep-v1.jsonl", tmp_path),
            executor=executor,
        )
    assert executor.submitted == 0


@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
def test_a_killed_sweep_resumes_and_loses_nothing(tmp_path):
    arguments = ["compare", "fgm", "--mu", "0.01", "-N", "1:36", "--criterion", "value/distance", "--json"]
    process = subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    )
    stores = []
    while process.poll() is None and not (stores and stores[0].read_text().count("\n") > 4):
        stores = list(tmp_path.glob("cache/pepdesign/*.jsonl"))
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    saved = Sweep.load(stores[0])
    assert 4 <= len(saved) < 36
    stores[0].write_text(stores[0].read_text().replace('"reason": null', '"reason": "from before"'))
    done = cli(*arguments)
    cells = json.loads(done.stdout)["cells"]
    assert (done.returncode, len(cells)) == (0, 36)
    assert {cell["N"] for cell in cells if cell["reason"]} == {cell.N for cell in saved}
    assert not stores[0].exists()


def test_on_a_dask_cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        done = cli(
            "compare", "item", "tmm", "--mu", "0,0.1", "-N", "1:3", "--scheduler", cluster.scheduler_address, "--json"
        )
        assert cluster.scheduler.n_tasks == 12
    cells = json.loads(done.stdout)["cells"]
    assert done.returncode == 3  # TMM does not exist at mu = 0
    assert [cell["error"] is None for cell in cells] == [True] * 6 + [False] * 3 + [True] * 3
    assert close(cells[5]["upper"], item_bound(0.1, 3), 1e-6)


def test_names_stay_text_in_a_spreadsheet():
    names = ["=1+1", "+x", "-x", "@x", "\t=x", "1/2", "1e5", "TRUE", "MARCH1", 'a,"b"\rc', "fgm", "$x^$"]
    result = sweep({name: Method([1]) for name in names}, 0.1, workers=1)
    rows = list(csv.DictReader(io.StringIO(result.to_csv(), newline="")))
    assert [row["method"] for row in rows] == [f"'{name}" for name in names[:9]] + [*names[9:11], "'$x^$"]
    assert float(rows[0]["upper"]) == result.cells[0].upper


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["gd", "gd"], 0, 1, 2), "both called"),
        (([], 0, 1, 2), "no methods"),
        ((["gd"], 0), "number of steps"),
        ((["gd"], [0.1, 2], 1, 2), "not below L"),
        ((["gd"], 0, 1, range(1, 10**12)), "limit"),
        ((["dg"], 0, 1, 2), "Unknown method"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(arguments, message):
    with pytest.raises(InputError, match=message):
        sweep(*arguments)


def test_with_one_horizon_the_plot_is_against_mu():
    axes = sweep(["gd", "item"], [0.001, 0.01, 0.1], 1, 3, workers=1).plot().axes[0]
    assert (axes.get_xlabel(), axes.get_xscale(), len(axes.lines)) == ("μ", "log", 2)
    assert list(axes.lines[0].get_xdata()) == [0.001, 0.01, 0.1]
