"""A loky context without POSIX semaphores, which need a writable /dev/shm and outlive a kill.

With one worker per executor, each pipe has one reader and one writer, so no lock has to reach
across processes.
"""

import threading
from types import SimpleNamespace

from loky.backend.context import LokyContext


class _LocalLock:
    """Excludes threads. A process that it is sent to gets a lock of its own."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(self), ()

    def acquire(self, block: bool = True, timeout: float | None = None) -> bool:
        return self._lock.acquire(block, -1 if timeout is None or not block else timeout)

    def release(self) -> None:
        self._lock.release()

    __enter__ = acquire

    def __exit__(self, *_: object) -> None:
        self.release()


class _Unbounded(_LocalLock):
    """For the semaphore that bounds a queue: we queue few tasks, so it is never full."""

    _semlock = SimpleNamespace(_is_zero=lambda: False)

    def acquire(self, block: bool = True, timeout: float | None = None) -> bool:
        return True

    def release(self) -> None:
        pass

    __enter__ = acquire


class PrivateContext(LokyContext):  # type: ignore[misc]
    def Lock(self) -> _LocalLock:
        return _LocalLock()

    def BoundedSemaphore(self, value: int) -> _Unbounded:
        return _Unbounded()
