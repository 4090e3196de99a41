"""Running jobs on Dask."""

# mypy: allow-untyped-calls

import itertools
import logging
import signal
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from distributed import Client, KilledWorker, Nanny, Scheduler, SpecCluster, Worker, as_completed
from distributed.system import MEMORY_LIMIT

from vitalfuse.batch.job import Job, Outcome
from vitalfuse.core.errors import InputError, VitalfuseError

log = logging.getLogger(__name__)
# Dask narrates every connection. What goes wrong reaches the user as an outcome or an error of ours.
for _name in ("distributed", "distributed.client"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)

LOOPBACK = "127.0.0.1"
CONNECT_S = 15
# Enough waiting jobs to keep every thread busy, and few enough that results never pile up.
JOBS_PER_THREAD = 2


# Dask opens a web server on every node, even with its dashboard turned off.
class _Scheduler(Scheduler):
    def start_http_server(self, *_: Any, **__: Any) -> None:
        pass


class _Worker(Worker):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the command, which then ends its workers
        super().__init__(*arguments, **options)

    def start_http_server(self, *_: Any, **__: Any) -> None:
        pass


@contextmanager
def local_client(workers: int) -> Iterator[Client]:
    """Worker processes on this machine, which are restarted if they die."""
    scheduler = {"host": LOOPBACK, "port": 0, "dashboard": False, "allowed_failures": 0}
    worker = {"host": LOOPBACK, "nthreads": 1, "worker_class": _Worker, "silence_logs": logging.CRITICAL}
    with (
        SpecCluster(
            scheduler={"cls": _Scheduler, "options": scheduler},
            workers={
                n: {"cls": Nanny, "options": worker | {"memory_limit": MEMORY_LIMIT}} for n in range(workers)
            },
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def remote_client(address: str) -> Iterator[Client]:
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        if not client.nthreads():
            log.warning("the scheduler at %s has no workers yet; waiting for some", address)
        yield client


def spread(
    client: Client, work: Callable[[Job], Outcome], jobs: Iterable[Job]
) -> Generator[tuple[Job, Outcome], None, None]:
    """Yield each job with its outcome, as they finish."""
    suspects: list[Job] = []
    try:
        for job, future in _finished(client, work, iter(jobs)):
            if isinstance(future.exception(), KilledWorker):
                suspects.append(job)
            else:
                yield job, _outcome(future)
        # Dask blames every job that a dying worker held. Run alone, only the guilty one fails.
        for job in suspects:
            yield job, _outcome(client.submit(work, job, pure=False))
    except (CancelledError, OSError) as error:
        raise VitalfuseError("lost the Dask scheduler. Run the same command again to go on") from error


def _finished(
    client: Client, work: Callable[[Job], Outcome], jobs: Iterator[Job]
) -> Iterator[tuple[Job, Any]]:
    running: dict[Any, Job] = {}
    queue = as_completed(loop=client.loop)
    while True:
        room = JOBS_PER_THREAD * max(1, sum(client.nthreads().values())) - len(running)
        for job in itertools.islice(jobs, max(0, room)):
            future = client.submit(work, job, pure=False)
            running[future] = job
            queue.add(future)
        if not running:
            return
        future = next(queue)
        yield running.pop(future), future


def _outcome(future: Any) -> Outcome:
    error = future.exception()
    if isinstance(error, KilledWorker):
        return Outcome(error="its worker died each time: a crash in a decoder, or too little memory")
    return Outcome(error=f"the worker could not run it: {error!r}") if error else future.result()
