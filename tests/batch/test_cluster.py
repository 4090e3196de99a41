import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

from tests.batch.studies import batch, contents, write_study
from tests.support import cli
from vitalfuse.batch import cluster
from vitalfuse.batch.job import Job, Outcome
from vitalfuse.core.errors import InputError

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", *map(str, arguments)]
            log = stack.enter_context((tmp_path / "log.txt").open("a"))
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stdout=log, stderr=log))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def study(tmp_path):
    """Its arguments, with the results of a serial run in `serial`."""
    arguments = write_study(tmp_path, **{f"s{n}": n * 1.7 for n in range(10)})
    batch(*arguments, "--out", tmp_path / "serial", "--serial")
    return arguments


def test_a_cluster_that_loses_a_worker_gives_the_results_of_a_serial_run(tmp_path, study, start):
    contact = tmp_path / "scheduler.json"
    start("distributed.cli.dask_scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", contact)
    wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    worker = ("distributed.cli.dask_worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny", "--name")
    victim, _ = start(*worker, "victim"), start(*worker, "survivor")
    with cluster.remote_client(address) as client:
        client.wait_for_workers(2, timeout=240)
        (held,) = (at for at, each in client.scheduler_info()["workers"].items() if each["name"] == "victim")
        # Frozen, it keeps the jobs that it is given, so the run cannot end before the kill.
        psutil.Process(victim.pid).suspend()
        run = start("vitalfuse", "batch", *study, "--out", tmp_path / "spread", "--scheduler", address)
        wait_for(lambda: client.processing()[held] and list(tmp_path.glob("spread/recordings/*/done.json")))
        assert run.poll() is None
        victim.kill()
        assert run.wait(240) == 0, (tmp_path / "log.txt").read_text()
    assert contents(tmp_path / "spread") == contents(tmp_path / "serial")


def test_local_workers_are_the_default_and_give_the_results_of_a_serial_run(tmp_path, study):
    done = cli("batch", *study, "--out", tmp_path / "local")
    assert done.returncode == 0
    assert done.stderr.splitlines() == [f"{n} of 10" for n in range(1, 11)]
    assert contents(tmp_path / "local") == contents(tmp_path / "serial")


def test_a_job_that_kills_its_worker_fails_alone_and_no_web_port_is_open(tmp_path):
    def work(job):
        return os._exit(1) if job.name == "poison" else Outcome({"name": job.name.encode()})

    def listening():
        processes = [psutil.Process(), *psutil.Process().children()]
        sockets = [each for process in processes for each in process.net_connections()]
        return {tuple(each.laddr) for each in sockets if each.status == psutil.CONN_LISTEN}

    before, jobs = listening(), [Job(name, tmp_path) for name in ("a", "poison", "b", "c")]
    with cluster.local_client(1) as client:
        assert [host for host, _ in listening() - before] == ["127.0.0.1"] * 3  # scheduler, nanny and worker
        outcomes = {job.name: outcome for job, outcome in cluster.spread(client, work, jobs)}
    assert "worker died" in outcomes.pop("poison").error
    assert outcomes == {name: Outcome({"name": name.encode()}) for name in "abc"}


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"scheduler at {address}"), cluster.remote_client(address):
            pass
