"""`lns`: large neighbourhood search, around the best solution of any engine.

Each run assumes a part of that solution, and searches the rest as `lcg` does. What propagation
already rules out is not assumed. Assumptions are only decisions, so its nogoods and bounds hold
for the whole model.
"""

from dataclasses import dataclass

from portfolio.engines.lns.neighbourhoods import Neighbourhood, Neighbourhoods
from portfolio.shared.compiler.load import load
from portfolio.shared.engine import NotApplicable, Setup
from portfolio.shared.search.policies import LearningDriver

_CONFLICTS = 60  # in one neighbourhood
_RESIZING = 1.1
_FORGETTING = 0.98


@dataclass
class _Arm:
    """A kind of neighbourhood, and how it has done."""

    choose: Neighbourhood
    fraction: float = 0.15
    successes: float = 0.0
    work: float = 0.0


class Lns(LearningDriver):
    def __init__(self, setup: Setup) -> None:
        if setup.problem.objective < 0:
            raise NotApplicable("there is no objective")
        super().__init__(setup, load(setup.problem))
        neighbourhoods = Neighbourhoods(setup.problem, self.random, self.search)
        if not len(neighbourhoods.variables):
            raise NotApplicable("there is no variable to free")
        self._arms = [_Arm(kind) for kind in neighbourhoods.applicable()]
        self._arm: _Arm | None = None
        self._work_before = self._solutions_before = 0

    def promise(self) -> float:
        """Until there is a solution, it is only another `lcg`."""
        return 0.75 if self.best else 0.25

    def next_run(self) -> None:
        search = self.search
        if self._arm:
            self._review(self._arm)
        super().next_run()
        if self.best is None:
            return
        # Time goes to each kind in proportion to its recent successes.
        self._arm = min(self._arms, key=lambda arm: arm.work / (arm.successes + 0.3))
        self._work_before, self._solutions_before = search.work, self._solutions
        kept = self._arm.choose(self.best.values, self._arm.fraction).tolist()
        search.assume([*self.ambition(self.best.cost), *kept])
        search.restart_margin, search.lenient_until = 0, search.conflicts + 1
        search.restart_at = search.conflicts + _CONFLICTS
        search.nogood_limit = 2000

    def _review(self, arm: _Arm) -> None:
        """A neighbourhood should be exhausted about as often as not."""
        search, has_improved = self.search, self._solutions > self._solutions_before
        for each in self._arms:
            each.successes, each.work = _FORGETTING * each.successes, _FORGETTING * each.work
        arm.successes += has_improved
        arm.work += search.work - self._work_before + 1
        if search.conflicts >= search.restart_at:
            arm.fraction = max(arm.fraction / _RESIZING, 1e-3)
        elif not has_improved:
            arm.fraction = min(arm.fraction * _RESIZING, 1.0)
