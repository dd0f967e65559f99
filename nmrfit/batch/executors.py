"""The two executors of tasks: local processes and Dask. Each yields a task with its reply, as soon as that comes."""

from __future__ import annotations

import logging
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed

from nmrfit.batch.task import Reply, Task
from nmrfit.batch.worker import run_isolated, stop_workers
from nmrfit.model.errors import ConfigError, NmrfitError

Replies = Generator[tuple[Task, Reply], None, None]

_CONNECT_S = 10


def run_locally(tasks: Sequence[Task], timeout_s: float | None, jobs: int) -> Replies:
    threads = ThreadPoolExecutor(jobs)  # each only waits for its worker
    try:
        futures = {threads.submit(run_isolated, task, timeout_s): task for task in tasks}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()  # a reply holds whole files, so none is kept
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        stop_workers()


def run_on_dask(tasks: Sequence[Task], timeout_s: float | None, address: str) -> Replies:
    """Dask itself hands the tasks of a lost worker to another."""
    try:
        import distributed
    except ImportError as error:
        raise ConfigError("--scheduler needs Dask: pip install 'dask[distributed]'") from error
    for name in ("distributed", "distributed.client"):  # what matters is raised, and told in one line
        logging.getLogger(name).setLevel(logging.CRITICAL)
    if address.lower().startswith(("tls://", "wss://")):
        _check_certificates(address)
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise NmrfitError(f"{address}: no Dask scheduler answers there: {error}") from error
    with client:
        futures = {client.submit(run_isolated, task, timeout_s, pure=False): task for task in tasks}
        for future in distributed.as_completed(futures, loop=client.loop):
            task = futures.pop(future)
            try:
                reply = future.result()
            except CancelledError as error:
                raise NmrfitError(f"{address}: the Dask scheduler was lost; run again to resume") from error
            except distributed.KilledWorker:
                reply = task.failure("each Dask worker that tried it died")
            except Exception as error:  # whatever the cluster raises concerns this task alone
                reply = task.failure(f"Dask could not run it: {error!r}")
            future.release()
            yield task, reply


def _check_certificates(address: str) -> None:
    """Without them Dask tries until its time is up, and then fails with a TypeError."""
    from distributed.security import Security

    try:
        context = Security().get_connection_args("client")["ssl_context"]
    except (OSError, ValueError) as error:
        raise ConfigError(f"{address}: the certificates in Dask's configuration cannot be used: {error}") from error
    if context is None:
        raise ConfigError(
            f"{address}: TLS needs certificates; name them in Dask's configuration, under distributed.comm.tls: "
            "ca-file, client.cert and client.key"
        )
