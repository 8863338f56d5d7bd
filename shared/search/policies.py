"""When the two searches restart, and how they vary. Several engines are built on each."""

import os

import numpy as np

from portfolio.shared.compiler.load import degrees
from portfolio.shared.engine import Setup
from portfolio.shared.kernel.store import Store
from portfolio.shared.search.backtracking import Backtracking
from portfolio.shared.search.driver import Driver, luby
from portfolio.shared.search.learning import Learning

T = lambda k, d: type(d)(os.environ.get(k, d))


def _noise(setup: Setup) -> np.ndarray[tuple[int], np.dtype[np.float64]]:
    """Breaks ties: by order for the first variant under seed 0, and otherwise at random."""
    if setup.seed == setup.variant == 0:
        return np.linspace(1, 0, setup.problem.size)
    return np.random.default_rng([setup.seed, setup.variant]).random(setup.problem.size)


class BacktrackingDriver(Driver):
    """Geometric restarts, which start over every so often, with faded weights."""

    search: Backtracking

    def __init__(self, setup: Setup, store: Store) -> None:
        problem = setup.problem
        preferred = np.arange(problem.size) < problem.declared
        if len(problem.decision_variables) and setup.variant % 2 == 0:
            preferred = np.isin(np.arange(problem.size), problem.decision_variables)
        weights = 1 + degrees(problem, store) + 0.5 * _noise(setup)
        weights *= T("W0", 1.0)
        super().__init__(
            setup,
            Backtracking(
                store, problem.declared, problem.objective, setup.seed, weights, preferred
            ),
        )
        self.search.growth = T("GR", 1.0)
        self.search.last_conflicts = T("LC", 2)
        self._cutoff = 10.0

    def prepare_run(self) -> None:
        self.search.restart_at = self.search.conflicts + int(self._cutoff)
        self._cutoff *= T("RG", 1.1)
        self.search.fade_weights(T("FD", 1.0))


class LearningDriver(Driver):
    """Takes turns between activity on literals and on variables, and two kinds of restart."""

    search: Learning

    def __init__(self, setup: Setup, store: Store) -> None:
        problem = setup.problem
        sizes = np.array([float(domain.size) for domain in problem.domains])[problem.domain_of]
        priorities = (1 + 0.5 * _noise(setup)) / sizes
        priorities[problem.declared :] *= 1e-3
        priorities[problem.decision_variables] += 1
        super().__init__(
            setup, Learning(store, problem.declared, problem.objective, setup.seed, priorities)
        )

    def prepare_run(self) -> None:
        search = self.search
        search.branch_on_literals(
            (int((search.conflicts / T("PH", 500)) ** 0.5) + self.setup.variant) % 2 == 0 if T("LIT", 2) == 2 else bool(T("LIT", 2))
        )
        search.restart_margin = T("RM", 1.15)
        search.restart_at = search.conflicts + T("LU", 200) * luby(self.runs)
        search.nogood_limit = 4000 + int(30 * search.conflicts**0.5)
        search.saves_phases = self.best is None
