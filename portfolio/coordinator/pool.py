"""The worker processes.

Each has an executor of its own, since loky kills all of an executor's workers when one dies.
This module imports no NumPy, so that workers can start while the coordinator loads it.
"""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib import import_module
from multiprocessing import current_process, resource_tracker
from typing import ParamSpec, Self, TypeVar

import loky

from portfolio.coordinator.locks import PrivateContext
from portfolio.shared.deadline import Deadline

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# Nothing here multiplies matrices, and BLAS threads take time to start.
SINGLE_THREADED = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}

_spawning = threading.Lock()


@contextmanager
def _as_a_parent() -> Iterator[None]:
    """A daemon, as a Dask worker is, may have no children, lest they outlive it. Ours do not."""
    process = current_process()
    was_daemon, process.daemon = process.daemon, False
    try:
        yield
    finally:
        process.daemon = was_daemon


class _Worker:
    """One process. loky's private parts are used here and in `locks.py` only."""

    def __init__(self, preload: str) -> None:
        self.executor = loky.ProcessPoolExecutor(
            1,
            context=PrivateContext(),
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=SINGLE_THREADED,
        )
        with _spawning, _as_a_parent():
            # Starting the tracker unblocks signals, so it goes first. The worker inherits the
            # block, and a Ctrl-C cannot reach it before it has learnt to ignore one.
            resource_tracker.ensure_running()
            import_module("loky.backend.resource_tracker").ensure_running()
            blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                self.executor._ensure_executor_running()
                (self.process,) = self.executor._processes.values()
                # While we hold the worker's ends, its death in mid-message would hang us.
                self.executor._result_queue._writer.close()
                self.executor._call_queue._reader.close()
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        self._calls = self.executor._call_queue
        with suppress(loky.BrokenProcessPool):
            self.submit(partial(_import, preload))

    def submit(self, task: Callable[[], Returned]) -> Future[Returned]:
        # loky would start another process, on pipes whose other ends we have closed.
        if not self.executor._processes:
            raise loky.BrokenProcessPool
        try:
            future: Future[Returned] = self.executor.submit(task)
        except OSError as error:
            raise loky.BrokenProcessPool from error
        return future

    def kill(self) -> None:
        # loky's own killing needs psutil or pgrep, and warns without them.
        if self.executor._processes.pop(self.process.pid, None):
            with suppress(ProcessLookupError):
                os.kill(self.process.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        self.executor.shutdown(kill_workers=True)
        self.process.join()
        # This thread closes the queue's pipe.
        if feeder := self._calls._thread:
            feeder.join(1)


class Pool:
    def __init__(self, jobs: int | None, preload: str = "portfolio.coordinator.worker") -> None:
        self.size: int = jobs or usable_cores()
        self._preload = preload
        self._workers: dict[int, _Worker] = {}

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, deadline: Deadline | None = None) -> None:
        """Starts the workers that are missing, while there is time."""
        try:
            for job in range(self.size):
                if deadline and deadline.remaining <= 0:
                    return
                self._worker(job)
        except BaseException:
            self.close()
            raise

    def submit(
        self,
        job: int,
        task: Callable[Arguments, Returned],
        *arguments: Arguments.args,
        **_: Arguments.kwargs,
    ) -> Future[Returned]:
        future: Future[Returned]
        try:
            future = self._worker(job).submit(partial(task, *arguments))
        except loky.BrokenProcessPool as error:
            future = Future()
            future.set_exception(error)
        return future

    def pids(self) -> dict[int, int]:
        return {job: worker.process.pid for job, worker in self._workers.items()}

    def kill_frozen(self) -> None:
        """A worker that was stopped by a signal then fails like one that was killed."""
        for worker in self._workers.values():
            with suppress(ChildProcessError, AttributeError):  # old macOS has no waitid
                if os.waitid(os.P_PID, worker.process.pid, os.WSTOPPED | os.WNOHANG):
                    worker.kill()

    def lower_priority(self) -> None:
        """From now on the workers get a few percent of a busy core, and all of an idle one."""
        for pid in self.pids().values():
            _lower_priority(pid, 16)

    def discard(self, job: int) -> None:
        """The next task for this job gets a new process."""
        if worker := self._workers.pop(job, None):
            worker.close()

    def close(self) -> None:
        """Workers hold nothing that needs saving, and killing them is quickest."""
        for worker in self._workers.values():
            worker.kill()
        for job in list(self._workers):
            self.discard(job)

    def _worker(self, job: int) -> _Worker:
        if job not in self._workers:
            self._workers[job] = _Worker(self._preload)
            # Those beyond the cores would starve the coordinator, which keeps the time limit.
            if job and job >= usable_cores():
                _lower_priority(self._workers[job].process.pid, 5)
        return self._workers[job]


@cache
def usable_cores() -> int:
    return int(loky.cpu_count())


def _lower_priority(pid: int, steps: int) -> None:
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, 0) + steps)


def is_death(error: BaseException | None) -> bool:
    """Whether a task failed because its worker's process ended."""
    return isinstance(error, loky.BrokenProcessPool | BrokenPipeError)


def describe(error: BaseException) -> str:
    if is_death(error):
        return "its process ended"
    return " ".join(f"{type(error).__name__}: {error}".split())


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # loky would take a large problem for a leak, and replace the worker that holds it.
    loky.process_executor._MEMORY_LEAK_CHECK_DELAY = math.inf
    threading.Thread(target=_follow_parent, args=(parent,), daemon=True).start()


def _follow_parent(parent: int) -> None:
    """A busy worker would otherwise outlive a coordinator that was killed."""
    while os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)


def _import(module: str) -> None:
    import_module(module)
