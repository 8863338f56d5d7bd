"""Constraints given by a predicate, a table or an automaton."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from portfolio.shared.arrays import Integers
from portfolio.shared.model.constraint import Constraint
from portfolio.shared.model.terms import Term, Terms, Values, evaluate, evaluate_all

STAR = -(1 << 63)
_LARGEST_SET = 5000


@dataclass(frozen=True)
class Intension(Constraint):
    predicate: Term

    def holds(self, values: Values) -> bool:
        return bool(evaluate(self.predicate, values))


@dataclass(frozen=True, eq=False)
class Table:
    """Tuples that are allowed, or forbidden. STAR stands for any value."""

    rows: Integers
    supports: bool

    @cached_property
    def has_stars(self) -> bool:
        return bool((self.rows == STAR).any())

    @cached_property
    def _tuples(self) -> frozenset[tuple[int, ...]]:
        return frozenset(map(tuple, self.rows.tolist()))

    def allows(self, values: list[int]) -> bool:
        if not self.has_stars and len(self.rows) <= _LARGEST_SET:
            return (tuple(values) in self._tuples) == self.supports
        rows = self.rows
        for column, value in enumerate(values):
            rows = rows[np.logical_or(rows[:, column] == value, rows[:, column] == STAR)]
        return (len(rows) > 0) == self.supports


@dataclass(frozen=True)
class Extension(Constraint):
    items: Terms
    table: Table

    def holds(self, values: Values) -> bool:
        return self.table.allows(evaluate_all(self.items, values))


@dataclass(frozen=True, eq=False)
class Automaton:
    """Rows of state, value and next state; states count from 0. May be non-deterministic."""

    transitions: Integers
    start: int
    finals: frozenset[int]

    @cached_property
    def successors(self) -> dict[tuple[int, int], list[int]]:
        successors: dict[tuple[int, int], list[int]] = {}
        for state, value, successor in self.transitions.tolist():
            successors.setdefault((state, value), []).append(successor)
        return successors


@dataclass(frozen=True)
class Regular(Constraint):
    """Also `mdd`, whose root is the start and whose terminal is final."""

    items: Terms
    automaton: Automaton

    def holds(self, values: Values) -> bool:
        states, successors = {self.automaton.start}, self.automaton.successors
        for value in evaluate_all(self.items, values):
            states = {to for state in states for to in successors.get((state, value), ())}
        return not states.isdisjoint(self.automaton.finals)
