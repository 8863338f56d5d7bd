"""One solve: compile, start the engines, and watch the board until an answer or the deadline."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import ExitStack
from typing import Any

from portfolio.coordinator.counters import by_engine
from portfolio.coordinator.detection import Detection
from portfolio.coordinator.lineup import Lineup
from portfolio.coordinator.pool import Pool
from portfolio.coordinator.worker import Entrant
from portfolio.engines import ENGINES
from portfolio.options import Options
from portfolio.result import Result, Status
from portfolio.shared.arrays import Integers
from portfolio.shared.atoms import ENDLESS
from portfolio.shared.compiler.compile import compile_model
from portfolio.shared.deadline import Deadline, OutOfTime
from portfolio.shared.errors import SolverError
from portfolio.shared.exchange.board import Board, new_board
from portfolio.shared.model.model import Model

log = logging.getLogger("portfolio")

_POLL_SECONDS = 0.01
_COUNTER_SECONDS = 0.03  # how long stopped workers get to write their last counters


class Race:
    def __init__(
        self,
        model: Model,
        options: Options,
        deadline: Deadline,
        on_improvement: Callable[[int], None] = lambda cost: None,
    ) -> None:
        self._model, self._options, self._deadline = model, options, deadline
        self._on_improvement = on_improvement
        self._names = options.engine_names(list(ENGINES))
        self._sign = -1 if model.objective and model.objective.maximize else 1
        self._started = time.monotonic()
        self._symmetry: dict[str, Any] | None = None
        self._counters: dict[str, dict[str, float]] = {}
        self._check_seconds = 0.0
        # The cost and the bound are the problem's, which always minimises.
        self._best: tuple[int, Integers, str] | None = None
        self._bound, self._prover = -ENDLESS, ""

    @property
    def solution(self) -> Integers | None:
        return self._best[1] if self._best else None

    @property
    def _cost(self) -> int:
        return self._best[0] if self._best else ENDLESS

    def run(self, pool: Pool) -> None:
        """However it ends, `result` then has the best that was checked."""
        try:
            problem = compile_model(self._model, self._deadline)
        except OutOfTime:
            return
        auxiliary = problem.size - problem.declared
        log.info("compiled: %d variables, %d of them auxiliary", problem.size, auxiliary)
        with ExitStack() as cleanup:
            board = cleanup.enter_context(new_board(problem, Lineup.seats(self._names, pool.size)))
            lineup = Lineup(self._names, pool, board, self._options)
            cleanup.callback(self._wind_down, lineup, board)
            detection = Detection(self._model, self._options, self._deadline, board, cleanup)
            self._watch(board, lineup, detection)

    def _wind_down(self, lineup: Lineup, board: Board) -> None:
        board.request_stop()
        wait(lineup.running, _COUNTER_SECONDS)
        seats = ((x.engine, board.seat(x.seat).counters()) for x in lineup.entrants)
        self._counters = by_engine(seats)

    def result(self) -> Result:
        optimising, proven = self._model.objective is not None, self._bound >= self._cost
        status, cost, values, engine = Status.UNKNOWN, None, {}, None
        if self._best:
            status, engine = Status.FEASIBLE, self._best[2]
            cost, values = self._model.cost(self._best[1]), self._model.named_values(self._best[1])
        if proven and (optimising or not self._best):
            status, engine = Status.OPTIMAL if self._best else Status.INFEASIBLE, self._prover
        bound = self._sign * self._bound if optimising and abs(self._bound) < ENDLESS else None
        seconds = time.monotonic() - self._started
        return Result(status, cost, bound, values, engine, seconds, self._counters, self._symmetry)

    def _watch(self, board: Board, lineup: Lineup, detection: Detection) -> None:
        failure = None
        while True:
            detection.advance(lineup.awaited, is_urgent=lineup.has_spare_core)
            self._symmetry = detection.summary
            # A check takes the workers' cores, and the last one must fit within the limit.
            pause = max(_POLL_SECONDS, 4 * self._check_seconds)
            remaining = self._deadline.remaining - self._check_seconds
            ended, _ = wait(lineup.running, max(0, min(pause, remaining)), FIRST_COMPLETED)
            if remaining <= pause and not ended:
                board.request_stop()
            self._read(board, lineup.entrants)
            for future in ended:
                if error := future.exception():
                    failure = _failure(error)
                    log.warning("%s", failure)
            lineup.log_excuses()
            if self._bound >= self._cost or board.stopped:
                return
            lineup.replace(ended)
            if not lineup.running:
                raise failure or SolverError("every engine gave up")

    def _read(self, board: Board, entrants: list[Entrant]) -> None:
        # Bounds first: the solution that a proof rests on is on the board before the proof.
        for entrant in entrants:
            if (bound := board.seat(entrant.seat).bound) > self._bound:
                self._bound, self._prover = bound, entrant.engine
        if found := board.best(below=self._cost):
            seat, (cost, values) = found
            self._accept(cost, values[: len(self._model.domains)], entrants[seat].engine)
        if self._bound > self._cost:
            raise SolverError(f"{self._prover} proved a bound that a solution contradicts")

    def _accept(self, cost: int, values: Integers, engine: str) -> None:
        start = time.monotonic()
        objection = self._model.objection(values)
        if objection is None and cost != self._sign * (self._model.cost(values) or 0):
            objection = "its cost is not the one claimed"
        if objection:
            raise SolverError(f"{engine} found a wrong solution: {objection}")
        self._check_seconds = time.monotonic() - start
        self._best = cost, values, engine
        if self._model.objective:
            self._on_improvement(self._sign * cost)
        else:
            self._bound = max(self._bound, 0)


def _failure(error: BaseException) -> SolverError:
    """An engine that contradicts itself spoils the run; one that merely dies does not."""
    failure = SolverError(f"a worker failed: {describe(error)}")
    failure.__cause__ = error
    if isinstance(error, AssertionError):
        raise failure
    return failure


def describe(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())
