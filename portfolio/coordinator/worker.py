"""What runs in a worker process during a race."""

import math
import time
from typing import NamedTuple

from portfolio.coordinator.goal import Goal
from portfolio.engines import ENGINES
from portfolio.shared.engine import Engine, NotApplicable, Setup
from portfolio.shared.exchange.board import Board, Layout
from portfolio.shared.search.completion import Completer

# About 10 ms.
TURN = 2_000_000
_TURN_SECONDS = 0.01
_NAP_SECONDS = 0.005
_HANDICAP_SECONDS = 0.05
_HINT_CONFLICTS = 1000


class Entrant(NamedTuple):
    engine: str
    variant: int
    seat: int
    job: int


class Rules(NamedTuple):
    seed: int = 0
    sharing: bool = False
    goal: Goal = Goal()
    work_limit: int | None = None  # for each worker; with one, nothing depends on the clock


class Runner:
    """An engine in its seat. It is built at its first turn, which may never come."""

    def __init__(self, setup: Setup, kind: type[Engine]) -> None:
        self._setup, self._kind = setup, kind
        self._engine: Engine | None = None
        self._seconds, self._turns = 0.0, 0

    @property
    def is_waiting(self) -> bool:
        awaited = self._kind.awaits
        return awaited is not None and not self._setup.seat.board.has_news(awaited)

    def due(self, by_the_clock: bool) -> float:
        """The one with the least goes next. A small share also starts later."""
        spent = self._seconds if by_the_clock else self._turns * _TURN_SECONDS
        return (spent + _HANDICAP_SECONDS) / self._kind.share

    def take_turn(self, work: int) -> bool:
        start = time.perf_counter()
        try:
            self._engine = self._engine or self._kind(self._setup)
        except NotApplicable as reason:
            self._setup.seat.excuse.write(str(reason))
            return False
        can_go_on = self._engine.run(work)
        self._seconds, self._turns = self._seconds + time.perf_counter() - start, self._turns + 1
        counters = {**self._engine.counters(), "microseconds": int(1e6 * self._seconds)}
        self._setup.seat.publish_counters(counters)
        return can_go_on


def race(layout: Layout, entrants: list[Entrant], rules: Rules) -> bool:
    """Lets the engines take turns until the race is over. Returns False if they all left first."""
    board = Board(layout)
    problem, by_the_clock = board.problem(), rules.work_limit is None
    setups = [
        Setup(problem, board.seat(x.seat), rules.seed, x.variant, rules.sharing) for x in entrants
    ]
    runners = [Runner(setup, ENGINES[x.engine]) for setup, x in zip(setups, entrants)]
    if problem.hint and entrants[0].seat == 0:
        Completer(setups[0]).offer(problem.hint.items(), _HINT_CONFLICTS)
    work_left = math.inf if rules.work_limit is None else rules.work_limit
    while not (
        board.stopped or work_left <= 0 or rules.goal.is_met(int(board.costs.min()), board.bound())
    ):
        if not runners:
            return False
        ready = [runner for runner in runners if not runner.is_waiting]
        if not ready or (len(ready) < len(runners) and not by_the_clock):
            time.sleep(_NAP_SECONDS)
            continue
        runner = min(ready, key=lambda each: each.due(by_the_clock))
        if not runner.take_turn(int(min(TURN, work_left))):
            runners.remove(runner)
        work_left -= TURN
    return True
