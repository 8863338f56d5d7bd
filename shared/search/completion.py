"""Extends values of some variables to a solution of the whole problem."""

from collections.abc import Iterable

import numpy as np

from portfolio.shared.atoms import AT_LEAST, AT_MOST, ENDLESS
from portfolio.shared.compiler.load import load
from portfolio.shared.engine import Setup
from portfolio.shared.exchange.board import Solution
from portfolio.shared.search.backtracking import Backtracking
from portfolio.shared.search.base import Outcome


class Completer:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._search: Backtracking | None = None
        self.solutions = 0

    def offer(self, values: Iterable[tuple[int, int]], conflicts: int) -> Outcome:
        """Publishes an extension if it finds one that beats the best."""
        problem, seat = self._setup.problem, self._setup.seat
        if self._search is None:
            weights, preferred = np.ones(problem.size), np.arange(problem.size) < problem.declared
            self._search = Backtracking(load(problem), problem.declared, -1, 0, weights, preferred)
            self._search.listen(seat.board.stop, np.zeros(0, np.int64))
        search = self._search
        search.restart()
        search.assume([(x, kind, value) for x, value in values for kind in (AT_LEAST, AT_MOST)])
        search.restart_at = search.conflicts + conflicts
        outcome = search.run(ENDLESS // 2)
        if outcome == Outcome.SOLUTION:
            solution = search.solution()
            cost = int(solution[problem.objective]) if problem.objective >= 0 else 0
            if cost < seat.board.costs.min():
                seat.publish_solution(Solution(cost, solution))
                self.solutions += 1
        return outcome
