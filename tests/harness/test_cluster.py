"""Against a real scheduler and workers on loopback, started the stock way."""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import hinfbench as hb
from tests.runs import MISBEHAVING, TIMES, alive, config, rows_in, solves, start, wait_until

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.usefixtures("undrawn")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    """Its processes live in a folder of their own, which holds none of the user's files."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        folder.mkdir()
        file = folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, *arguments, **environment):
        process = psutil.Popen(
            [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK],
            cwd=self.folder,
            env=os.environ | environment,
            stderr=subprocess.DEVNULL,
        )
        self.processes.append(process)
        return process

    def workers(self, count, **environment):
        started = [
            self.start("worker", self.address, "--nthreads", 1, **environment) for _ in range(count)
        ]
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return started

    def close(self):
        for process in alive(self.processes):
            kill(process)


def kill(process):
    for member in [process, *process.children(recursive=True)]:
        if alive([member]):
            member.kill()
    process.wait()


@pytest.fixture
def dask(here):
    clusters = []
    yield lambda: clusters.append(Dask(here / f"dask{len(clusters)}")) or clusters[-1]
    for cluster in clusters:
        cluster.close()


def test_the_same_rows_limits_and_isolation(dask, write):
    cluster = dask()
    cluster.workers(2)
    more = "solver_settings: {hangs: {timeout: 0.5}}"
    write("c.yaml", config(solvers="[clarabel, hangs, segfaults, lies]", more=more))
    shutil.copy(MISBEHAVING, "mine.py")
    with distributed.Client(cluster.address, set_as_default=False) as client:
        remote = hb.run("c.yaml", "remote", plugins="mine.py", client=client)
        assert client.status == "running"
    local = hb.run("c.yaml", "local", plugins="mine.py")
    assert list(remote["status"][:4]) == ["optimal", "timeout", "crashed", "optimal"]
    pd.testing.assert_frame_equal(remote.drop(columns=TIMES), local.drop(columns=TIMES))


def test_no_row_is_lost_or_doubled_when_a_worker_and_then_the_scheduler_die(dask, write, cli):
    write("c.yaml", config("{from: 1, to: 0.1, count: 12}", solvers="[logged]"))
    command = ("run", "c.yaml", "--plugin", MISBEHAVING, "--scheduler")
    cluster = dask()
    workers, log = cluster.workers(2), cluster.folder / "solves.log"
    (cluster.folder / "stall").touch()
    process = start(*command, cluster.address)
    wait_until(lambda: solves(log) >= 5)
    kill(workers[0])
    log.write_text("")  # the survivor makes three more solves, and stalls again
    wait_until(lambda: solves(log) >= 4)
    kill(cluster.scheduler)
    said = process.communicate(timeout=120)[1]
    assert process.returncode == 1
    assert "lost the scheduler" in said
    assert "Traceback" not in said, said

    cluster = dask()
    cluster.workers(1)
    cli(*command, cluster.address)
    assert 0 < solves(cluster.folder / "solves.log") <= 12 - 4
    rows = rows_in("results/c")
    assert (list(rows["case"]), set(rows["verdict"])) == (list(range(12)), {"right"})


def test_a_run_survives_a_worker(dask, write):
    write("c.yaml", config("{from: 1, to: 0.1, count: 12}", solvers="[logged]"))
    cluster = dask()
    workers = cluster.workers(2)
    (cluster.folder / "stall").touch()
    process = start("run", "c.yaml", "--plugin", MISBEHAVING, "--scheduler", cluster.address)
    wait_until(lambda: solves(cluster.folder / "solves.log") >= 5)
    kill(workers[0])
    (cluster.folder / "stall").unlink()
    assert "12 rows computed" in process.communicate(timeout=240)[1]
    rows = rows_in("results/c")
    assert (list(rows["case"]), set(rows["verdict"])) == (list(range(12)), {"right"})


def test_a_worker_with_another_hinfbench_is_refused(dask, write, cli, here):
    other = shutil.copytree(Path(hb.__file__).parent, here / "other/hinfbench")
    (other / "version.py").write_text('__version__ = "0.0.0"\n')
    cluster = dask()
    cluster.workers(1, PYTHONPATH=str(other.parent))
    said = cli("run", write("c.yaml", config()), "--scheduler", cluster.address, code=2).stderr
    assert "another hinfbench" in said


def test_an_address_where_no_scheduler_answers(write, cli):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        said = cli("run", write("c.yaml", config()), "--scheduler", address, code=2).stderr
    assert f"{address}: no Dask scheduler answers" in said
