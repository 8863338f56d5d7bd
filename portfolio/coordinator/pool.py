"""The worker processes.

Each has an executor of its own, since loky kills all of an executor's workers when one dies.
This module imports no NumPy, so that workers can start while the coordinator loads it.
"""

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from typing import ParamSpec, Self, TypeVar

import loky

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# Nothing here multiplies matrices, and BLAS threads take time to start.
SINGLE_THREADED = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class Pool:
    def __init__(self, jobs: int | None, preload: str = "portfolio.coordinator.worker") -> None:
        self._preload = preload
        self.size: int = jobs or loky.cpu_count()
        self._executors: list[loky.ProcessPoolExecutor] = []

    def __enter__(self) -> Self:
        try:
            for job in range(self.size):
                self._executors.append(
                    loky.ProcessPoolExecutor(
                        1, initializer=_start_worker, initargs=(os.getpid(),), env=SINGLE_THREADED
                    )
                )
                self.submit(job, _import, self._preload)
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def submit(
        self,
        job: int,
        task: Callable[Arguments, Returned],
        *arguments: Arguments.args,
        **_: Arguments.kwargs,
    ) -> Future[Returned]:
        future: Future[Returned]
        try:
            future = self._executors[job].submit(task, *arguments)
        except loky.BrokenProcessPool as error:
            future = Future()
            future.set_exception(error)
        return future

    def lower_priority(self) -> None:
        """From now on the workers get a few percent of a busy core, and all of an idle one."""
        for executor in self._executors:
            for pid in list(executor._processes):
                with suppress(OSError):
                    os.setpriority(os.PRIO_PROCESS, pid, 16)

    def close(self) -> None:
        """Workers hold nothing that needs saving, and killing them is quickest."""
        while self._executors:
            _kill(self._executors.pop())


def _kill(executor: loky.ProcessPoolExecutor) -> None:
    # loky's own killing needs psutil or pgrep, and warns without them.
    processes, feeder = list(executor._processes.values()), executor._call_queue._thread
    executor._processes.clear()
    for process in processes:
        with suppress(ProcessLookupError):
            os.kill(process.pid, signal.SIGKILL)
    executor.shutdown(kill_workers=True)
    for process in processes:
        process.join()
    # This thread frees the queue's semaphores. Cut short by exit, it would be reported as a leak.
    if feeder:
        feeder.join(1)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, args=(parent,), daemon=True).start()


def _follow_parent(parent: int) -> None:
    """A busy worker would otherwise outlive a coordinator that was killed."""
    while os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)


def _import(module: str) -> None:
    import_module(module)
