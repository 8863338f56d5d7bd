"""Constraints that compare values with each other."""

from dataclasses import dataclass
from itertools import pairwise

from portfolio.shared.model.constraint import Constraint
from portfolio.shared.model.terms import OPERATORS, Terms, Values, evaluate_all


@dataclass(frozen=True)
class AllDifferent(Constraint):
    items: Terms
    exempt: tuple[int, ...] = ()

    def holds(self, values: Values) -> bool:
        taken = [value for value in evaluate_all(self.items, values) if value not in self.exempt]
        return len(set(taken)) == len(taken)


@dataclass(frozen=True)
class AllDifferentLists(Constraint):
    lists: tuple[Terms, ...]
    exempt: tuple[tuple[int, ...], ...] = ()

    def holds(self, values: Values) -> bool:
        rows = [tuple(evaluate_all(items, values)) for items in self.lists]
        taken = [row for row in rows if row not in self.exempt]
        return len(set(taken)) == len(taken)


@dataclass(frozen=True)
class AllEqual(Constraint):
    items: Terms
    exempt: tuple[int, ...] = ()

    def holds(self, values: Values) -> bool:
        return len(set(evaluate_all(self.items, values)).difference(self.exempt)) <= 1


@dataclass(frozen=True)
class Ordered(Constraint):
    """items[i] + lengths[i] compares with items[i + 1] as `operator` says."""

    items: Terms
    lengths: Terms
    operator: str

    def holds(self, values: Values) -> bool:
        compare = OPERATORS[self.operator].meaning
        steps = zip(pairwise(evaluate_all(self.items, values)), evaluate_all(self.lengths, values))
        return all(compare(first + length, second) for (first, second), length in steps)


@dataclass(frozen=True)
class LexOrdered(Constraint):
    lists: tuple[Terms, ...]
    operator: str

    def holds(self, values: Values) -> bool:
        rows = [evaluate_all(items, values) for items in self.lists]
        return all(OPERATORS[self.operator].meaning(*pair) for pair in pairwise(rows))


@dataclass(frozen=True)
class Precedence(Constraint):
    """Each of `order` first occurs after the one before it. If `covered`, all occur."""

    items: Terms
    order: tuple[int, ...]
    covered: bool = False

    def holds(self, values: Values) -> bool:
        listed = set(self.order)
        seen = [v for v in dict.fromkeys(evaluate_all(self.items, values)) if v in listed]
        return tuple(seen) == (self.order if self.covered else self.order[: len(seen)])
