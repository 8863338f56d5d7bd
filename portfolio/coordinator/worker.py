"""What runs in a worker process."""

import time
from typing import NamedTuple

from portfolio.engines import ENGINES
from portfolio.shared.arrays import Integers
from portfolio.shared.atoms import Atom
from portfolio.shared.engine import Engine, NotApplicable, Setup
from portfolio.shared.exchange.board import Board, Layout
from portfolio.shared.search.base import Outcome
from portfolio.shared.search.driver import Driver
from portfolio.shared.search.enumeration import Enumeration

# About 10 ms. Turns are counted in work, not time, so that one job always runs the same way.
TURN = 2_000_000
_NAP_SECONDS = 0.005

Path = list[tuple[Atom, bool]]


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
        return self._kind.needs_symmetries and not self._setup.seat.board.has_news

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


def race(layout: Layout, entrants: list[Entrant], seed: int) -> None:
    """Lets the engines take turns, until the stop or until none can do more."""
    board = Board(layout)
    problem = board.problem()
    runners = [
        Runner(Setup(problem, board.seat(each.seat), seed, each.variant), ENGINES[each.engine])
        for each in entrants
    ]
    while runners and not board.stopped:
        ready = [runner for runner in runners if not runner.is_waiting]
        if not ready:
            time.sleep(_NAP_SECONDS)
            continue
        runners.remove(ready[0])
        if ready[0].take_turn():
            runners.append(ready[0])


class Tally(NamedTuple):
    found: int
    solutions: Integers  # some or all of them, one after another
    rest: Path | None
    counters: dict[str, int]


_enumerations: dict[Layout, tuple[Driver, Enumeration]] = {}


def visit(
    layout: Layout, entrant: Entrant, seed: int, path: Path, work: int, keep: int, split: bool
) -> Tally:
    """Works on a path for a while. With `keep`, it returns every solution, up to that many."""
    start = time.perf_counter()
    driver, enumeration = _enumeration(layout, entrant, seed)
    search, before = driver.search, enumeration.count
    end = search.work + work
    enumeration.follow(path)
    while (outcome := enumeration.run(end - search.work, keep or 1, keep > 0)) == Outcome.RESTART:
        driver.next_run()
    if split and outcome == Outcome.PAUSED:
        enumeration.open_up()
    return Tally(
        enumeration.count - before,
        enumeration.take_solutions(),
        enumeration.path if outcome == Outcome.PAUSED else None,
        {**driver.counters(), "microseconds": int(1e6 * (time.perf_counter() - start))},
    )


def _enumeration(layout: Layout, entrant: Entrant, seed: int) -> tuple[Driver, Enumeration]:
    if layout not in _enumerations:
        board = Board(layout)
        setup = Setup(board.problem(), board.seat(entrant.seat), seed, entrant.variant)
        driver = ENGINES[entrant.engine](setup)
        assert isinstance(driver, Driver)
        driver.next_run()
        _enumerations.clear()
        _enumerations[layout] = driver, Enumeration(driver.search)
    return _enumerations[layout]
