"""`sfc-sym`: simplified forward checking with value symmetry, on the not-equals subproblem.

After "Symmetry in not-equals binary constraint networks". Unlike the paper, it drops a class of
values after any refutation, starts from a large clique, and sets aside vertices that can always
be coloured. The subproblem is a relaxation: its refutation is a proof, and its solution is only
a hint unless the whole problem accepts it.
"""

import numpy as np

from portfolio.engines.sfc_sym.attempt import Attempt
from portfolio.engines.sfc_sym.colouring import Verdict
from portfolio.engines.sfc_sym.network import extract, large_clique
from portfolio.shared.arrays import Integers
from portfolio.shared.atoms import ENDLESS
from portfolio.shared.engine import Engine, Setup
from portfolio.shared.search.base import Outcome
from portfolio.shared.search.completion import Completer

_COMPLETION_CONFLICTS = 200


class SfcSym(Engine):
    """With a palette to minimise, it works upward from the clique and down from the best."""

    share = 2.0
    has_variants = False

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        network, self._palette = extract(setup.problem), setup.problem.palette
        if self._palette and self._palette.counts_values:
            # Any colouring with fewer values than the limit can be renamed to use the first ones.
            network = network.among(network.variables.searchsorted(np.unique(self._palette.items)))
            network = network._replace(allowed=np.ones_like(network.allowed))
        self._network, self._clique = network, large_clique(network.adjacent)
        self._limited = np.isin(network.variables, self._palette.items if self._palette else [])
        self._attempts: dict[int, Attempt] = {}  # by the number of colours
        self._fewest = len(network.values)  # all fewer are refuted
        if self._palette:
            self._fewest = min(self._fewest, max(1, int(self._limited[self._clique].sum())))
        self._most = len(network.values)  # all more are of no use
        self._completer = Completer(setup)
        self._totals = {"decisions": 0, "conflicts": 0}

    def counters(self) -> dict[str, int]:
        return self._totals | {"solutions": self._completer.solutions}

    def run(self, work: int) -> bool:
        seat = self.setup.seat
        while self._palette and self._most and self._cost(self._most) >= seat.board.costs.min():
            self._most -= 1
        wanted = {self._fewest, self._most} if self._fewest <= self._most else set()
        self._attempts = {k: self._attempts.get(k) or self._attempt(k) for k in sorted(wanted)}
        for colours, attempt in self._attempts.items():
            search = attempt.search
            decisions, conflicts = search.decisions, search.conflicts
            verdict = search.run(work // len(wanted))
            self._totals["decisions"] += search.decisions - decisions
            self._totals["conflicts"] += search.conflicts - conflicts
            if verdict == Verdict.REFUTED:
                self._fewest = colours + 1
            elif verdict == Verdict.COLOURED:
                self._most = colours - 1
                self._offer(self._network.values[attempt.colours()])
                break
        if self._fewest > len(self._network.values):
            seat.publish_bound(ENDLESS)
        elif self._palette:
            seat.publish_bound(self._cost(self._fewest))
        return self._fewest <= self._most

    def _cost(self, colours: int) -> int:
        """The least cost of a solution that needs that many colours."""
        assert self._palette
        highest = int(self._network.values[colours - 1])
        return self._palette.offset + (colours if self._palette.counts_values else highest)

    def _attempt(self, colours: int) -> Attempt:
        allowed = self._network.allowed.copy()
        allowed[self._limited, colours:] = False
        width = colours if self._limited.all() else len(self._network.values)
        return Attempt(self._network.adjacent, allowed[:, :width], self._clique)

    def _offer(self, values: Integers) -> None:
        """Publishes the colouring as a solution if it extends to one, and otherwise as a hint."""
        seat, variables = self.setup.seat, self._network.variables
        outcome = self._completer.offer(
            zip(variables.tolist(), values.tolist()), _COMPLETION_CONFLICTS
        )
        if outcome != Outcome.SOLUTION and seat.board.costs.min() == ENDLESS:
            hint = np.full(self.setup.problem.size, -ENDLESS)
            hint[variables] = values
            seat.publish_hint(hint)
