"""Ctrl-C in a program that uses the library."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from portfolio.shared.deadline import Deadline


@contextmanager
def postponed_ctrl_c(deadline: Deadline | None = None) -> Iterator[None]:
    """Ctrl-C ends the deadline, and is raised after the block. A second one is raised at once.

    At an arbitrary point it could leak shared memory or leave a lock held. A program that has a
    handler of its own keeps it.
    """
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    was_pressed = False

    def note(*_: object) -> None:
        nonlocal was_pressed
        was_pressed = True
        if deadline:
            deadline.expire()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGINT) is note:  # a callback may have set another
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if was_pressed:
            raise KeyboardInterrupt from None
