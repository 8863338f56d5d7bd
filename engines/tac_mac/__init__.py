"""`tac-mac`: MAC, after tuple arc consistency and the removal of redundant constraints.

After "La redondance dans les CSPs". Unlike the paper, each phase has a budget and turns first to
where it has been succeeding, and what it removes goes to the other engines.
"""

from collections.abc import Iterator

import numpy as np

from portfolio.engines.tac_mac.consistency import (
    remove_redundant,
    singleton_consistency,
    tuple_consistency,
)
from portfolio.engines.tac_mac.network import Network, Refuted
from portfolio.shared.atoms import ENDLESS, EQUAL, Atom
from portfolio.shared.compiler.load import load
from portfolio.shared.engine import Engine, NotApplicable, Setup
from portfolio.shared.exchange.rings import MOST_ATOMS
from portfolio.shared.exchange.scopes import Scope
from portfolio.shared.search.policies import BacktrackingDriver

_SINGLETON_WORK = 100_000_000
_TUPLE_WORK = 600_000_000
_REDUNDANCY_WORK = 100_000_000
_STEP_WORK = 20_000  # what the Python around a step costs


class TacMac(Engine):
    share = 1.0
    has_variants = False

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._ring = setup.seat.ring()
        self._network = network = Network(setup.problem, setup.seat.board.stop, self._send)
        self._variables = [
            variable
            for variable in np.flatnonzero(setup.problem.enumerated).tolist()
            if setup.problem.domain_of[variable] in network.extraction.values
        ]
        if not self._variables:
            raise NotApplicable("every domain is too large")
        self._steps = self._preprocess()
        self._mac: BacktrackingDriver | None = None
        self._constraints_removed = 0

    def counters(self) -> dict[str, int]:
        unsearched = {
            "decisions": 0,
            "conflicts": 0,
            "solutions": 0,
            "nogoods_sent": self._ring.sent,
        }
        return (self._mac.counters() if self._mac else unsearched) | {
            "values_removed": len(self._network.removed_values),
            "tuples_removed": self._network.removed_tuples,
            "constraints_removed": self._constraints_removed,
        }

    def run(self, work: int) -> bool:
        if self._mac:
            return self._mac.run(work)
        store = self._network.store
        end = store.work + work
        try:
            for _ in self._steps:
                end -= _STEP_WORK
                if store.work >= end:
                    return True
        except Refuted:
            self.setup.seat.publish_bound(ENDLESS)
            return False
        self._mac = self._start_mac()
        return True

    def _preprocess(self) -> Iterator[None]:
        network = self._network
        declared = [x for x in self._variables if x < self.setup.problem.declared]
        for work, phase in (
            (_SINGLETON_WORK, singleton_consistency(network, declared)),
            (_TUPLE_WORK, tuple_consistency(network)),
            (_REDUNDANCY_WORK, remove_redundant(network, by_tuples=False)),
            (_REDUNDANCY_WORK, remove_redundant(network, by_tuples=True)),
        ):
            network.prober.allow(work)
            network.settle()
            steps = 0
            while not network.prober.is_spent and steps * _STEP_WORK < work:
                removed = next(phase, "done")
                if removed == "done":
                    break
                self._constraints_removed += bool(removed)
                steps += 1
                yield

    def _start_mac(self) -> BacktrackingDriver:
        """What propagation removed at the root must stay removed: the tests leant on it."""
        network = self._network
        missing = [
            [(variable, EQUAL, value)]
            for variable in self._variables
            for value in network.extraction.column(variable)[
                ~network.prober.present(variable)
            ].tolist()
        ]
        problem = network.extraction.rebuilt(network.relations, missing + network.lost_bounds())
        return BacktrackingDriver(self.setup, load(problem))

    def _send(self, nogood: list[Atom]) -> None:
        if self.setup.sharing and len(nogood) <= MOST_ATOMS:
            self._ring.send(nogood, Scope.MODEL)
