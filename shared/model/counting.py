"""Constraints that add up or count."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from operator import mul

from portfolio.shared.model.constraint import Condition, Constraint
from portfolio.shared.model.terms import Terms, Values, evaluate_all


@dataclass(frozen=True)
class Sum(Constraint):
    items: Terms
    coefficients: Terms
    condition: Condition

    def holds(self, values: Values) -> bool:
        factors = evaluate_all(self.items, values), evaluate_all(self.coefficients, values)
        return self.condition.accepts(sum(map(mul, *factors)), values)


@dataclass(frozen=True)
class Count(Constraint):
    """How many items take one of the `counted` values."""

    items: Terms
    counted: Terms
    condition: Condition

    def holds(self, values: Values) -> bool:
        counted = set(evaluate_all(self.counted, values))
        count = sum(value in counted for value in evaluate_all(self.items, values))
        return self.condition.accepts(count, values)


@dataclass(frozen=True)
class NValues(Constraint):
    items: Terms
    exempt: tuple[int, ...]
    condition: Condition

    def holds(self, values: Values) -> bool:
        taken = set(evaluate_all(self.items, values)).difference(self.exempt)
        return self.condition.accepts(len(taken), values)


@dataclass(frozen=True)
class Cardinality(Constraint):
    """A condition on how often each counted value occurs. If `closed`, no other value does."""

    items: Terms
    counted: Terms
    occurrences: tuple[Condition, ...]
    closed: bool = False

    def holds(self, values: Values) -> bool:
        counts = Counter(evaluate_all(self.items, values))
        counted = evaluate_all(self.counted, values)
        return (not self.closed or set(counts) <= set(counted)) and all(
            condition.accepts(counts[value], values)
            for value, condition in zip(counted, self.occurrences)
        )


def flow_balances(
    items: Terms, arcs: Sequence[Sequence[int]], balances: Terms, first_node: int
) -> list[Constraint]:
    """At each node, what leaves less what enters is its balance."""
    signs: list[dict[int, int]] = [{} for _ in balances]
    for index, (tail, head) in enumerate(arcs):
        if tail != head:
            signs[tail - first_node][index], signs[head - first_node][index] = 1, -1
    return [
        Sum(tuple(items[index] for index in node), tuple(node.values()), Condition("eq", balance))
        for node, balance in zip(signs, balances)
    ]
