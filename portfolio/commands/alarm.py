"""The command's deadline. It owns its process, so it can use a signal."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from portfolio.shared.deadline import Deadline, OutOfTime

_LONGEST_SECONDS = 1e8


class Alarm(Deadline):
    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Ends the block at the deadline, even if it waits for standard input."""

        def ring(*_: object) -> None:
            raise OutOfTime

        signal.signal(signal.SIGALRM, ring)
        signal.setitimer(signal.ITIMER_REAL, min(max(self.remaining, 1e-3), _LONGEST_SECONDS))
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
