"""A point in time that long loops poll."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
Returned = TypeVar("Returned")


class OutOfTime(BaseException):
    """Not an Exception, so that no handler of ordinary errors swallows it."""


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return self._end - time.monotonic()

    def expire(self) -> None:
        """From any thread."""
        self._end = -math.inf

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise OutOfTime

    def enforce(self, work: Callable[[], Returned]) -> Returned:
        """For work that may be dropped at any point. A subclass can end it between polls."""
        return work()

    def polling(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            self.check()
            yield item
