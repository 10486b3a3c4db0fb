"""Where the days of a replay run: in threads, in processes or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from prefect.task_runners import ProcessPoolTaskRunner, ThreadPoolTaskRunner

from learnroute.domain.errors import InputError, ServiceError

STOPS_FOR_PROCESSES = 100
"""From this many stops on, a day takes long enough to repay the seconds that a worker process needs to start."""


def task_runner(workers: int, dask: str | None, most_stops: int) -> AbstractContextManager[Any]:
    if dask is not None:
        return _on_dask(dask)
    if workers == 1 or most_stops < STOPS_FOR_PROCESSES:
        return ThreadPoolTaskRunner(workers)
    # PyVRP releases the GIL, but needs it back at every iteration. Waiting for it costs threads up to a third.
    return processes(workers)


@contextmanager
def processes(workers: int) -> Iterator[Any]:
    with ProcessPoolTaskRunner(workers, initializer=_end_with_parent) as runner:
        # A worker that is killed while it logs keeps the lock of Prefect's queue, for which our exit would then wait.
        if messages := getattr(runner, "_subprocess_message_queue", None):
            messages.cancel_join_thread()
        yield runner


def _end_with_parent() -> None:
    """Make a worker stop quietly on Ctrl-C, and when its parent is gone, even after kill -9."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def _on_dask(address: str) -> AbstractContextManager[Any]:
    try:
        from distributed import Client
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError("--dask needs the dask extra: pip install '.[dask]'") from None
    try:
        Client(address, timeout=15).close()  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise ServiceError(f"--dask {address}: no scheduler answers there ({error}).") from None
    return DaskTaskRunner(address=address)
