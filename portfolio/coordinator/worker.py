"""What runs in a worker process."""

import time
from typing import NamedTuple

from portfolio.engines import ENGINES
from portfolio.shared.engine import Engine, NotApplicable, Setup
from portfolio.shared.exchange.board import Board, Layout

# About 10 ms.
TURN = 2_000_000
_NAP_SECONDS = 0.005
_HANDICAP_SECONDS = 0.05


class Entrant(NamedTuple):
    engine: str
    variant: int
    seat: int
    job: int


class Runner:
    """An engine in its seat. It is built at its first turn, which may never come."""

    def __init__(self, setup: Setup, kind: type[Engine]) -> None:
        self._setup, self._kind = setup, kind
        self._engine: Engine | None = None
        self._seconds = 0.0

    @property
    def is_waiting(self) -> bool:
        awaited = self._kind.awaits
        return awaited is not None and not self._setup.seat.board.has_news(awaited)

    @property
    def due(self) -> float:
        """The one with the least goes next. A small share also starts later."""
        return (self._seconds + _HANDICAP_SECONDS) / self._kind.share

    def take_turn(self) -> bool:
        start = time.perf_counter()
        try:
            self._engine = self._engine or self._kind(self._setup)
        except NotApplicable as reason:
            self._setup.seat.excuse.write(str(reason))
            return False
        can_go_on = self._engine.run(TURN)
        self._seconds += time.perf_counter() - start
        counters = {**self._engine.counters(), "microseconds": int(1e6 * self._seconds)}
        self._setup.seat.publish_counters(counters)
        return can_go_on


def race(layout: Layout, entrants: list[Entrant], seed: int, sharing: bool = False) -> None:
    """Lets the engines take turns, until the stop or until none can do more."""
    board = Board(layout)
    problem = board.problem()
    runners = [
        Runner(
            Setup(problem, board.seat(each.seat), seed, each.variant, sharing), ENGINES[each.engine]
        )
        for each in entrants
    ]
    while runners and not board.stopped:
        ready = [runner for runner in runners if not runner.is_waiting]
        if not ready:
            time.sleep(_NAP_SECONDS)
            continue
        runner = min(ready, key=lambda each: each.due)
        if not runner.take_turn():
            runners.remove(runner)
