"""Constraints that connect positions with values. `start` is the index of a first item."""

from dataclasses import dataclass

from portfolio.shared.model.constraint import Condition, Constraint
from portfolio.shared.model.terms import OPERATORS, Term, Terms, Values, evaluate, evaluate_all


def _ranked(positions: list[int], rank: str) -> list[int]:
    return {"any": positions, "first": positions[:1], "last": positions[-1:]}[rank]


@dataclass(frozen=True)
class Extreme(Constraint):
    operator: str  # min or max
    items: Terms
    condition: Condition

    def holds(self, values: Values) -> bool:
        extreme = OPERATORS[self.operator].meaning(*evaluate_all(self.items, values))
        return self.condition.accepts(extreme, values)


@dataclass(frozen=True)
class ExtremeIndex(Constraint):
    """Any, the first or the last index of the extreme value meets the condition."""

    operator: str
    items: Terms
    condition: Condition
    start: int = 0
    rank: str = "any"

    def holds(self, values: Values) -> bool:
        items = evaluate_all(self.items, values)
        extreme = OPERATORS[self.operator].meaning(*items)
        indices = [index for index, item in enumerate(items, self.start) if item == extreme]
        return any(self.condition.accepts(i, values) for i in _ranked(indices, self.rank))


@dataclass(frozen=True)
class Element(Constraint):
    """`index` is any, the first or the last index of an item that meets the condition."""

    items: Terms
    index: Term
    condition: Condition
    start: int = 0
    rank: str = "any"

    def holds(self, values: Values) -> bool:
        items, index = evaluate_all(self.items, values), evaluate(self.index, values) - self.start
        if not 0 <= index < len(items) or not self.condition.accepts(items[index], values):
            return False
        rivals = {"any": [], "first": items[:index], "last": items[index + 1 :]}[self.rank]
        return not any(self.condition.accepts(item, values) for item in rivals)


@dataclass(frozen=True)
class MatrixElement(Constraint):
    rows: tuple[Terms, ...]
    row: Term
    column: Term
    condition: Condition
    row_start: int = 0
    column_start: int = 0

    def holds(self, values: Values) -> bool:
        cells = [evaluate_all(items, values) for items in self.rows]
        row = evaluate(self.row, values) - self.row_start
        column = evaluate(self.column, values) - self.column_start
        inside = 0 <= row < len(cells) and 0 <= column < len(cells[row])
        return inside and self.condition.accepts(cells[row][column], values)


@dataclass(frozen=True)
class Channel(Constraint):
    """left[i] = j implies right[j] = i. `right` is no shorter, and may be the same list."""

    left: Terms
    right: Terms
    left_start: int = 0
    right_start: int = 0

    def holds(self, values: Values) -> bool:
        right = dict(enumerate(evaluate_all(self.right, values), self.right_start))
        left = enumerate(evaluate_all(self.left, values), self.left_start)
        return all(right.get(value) == index for index, value in left)


@dataclass(frozen=True)
class OneHot(Constraint):
    """The item at `index` is 1, and no other is."""

    items: Terms
    index: Term
    start: int = 0

    def holds(self, values: Values) -> bool:
        items = enumerate(evaluate_all(self.items, values), self.start)
        return [index for index, item in items if item == 1] == [evaluate(self.index, values)]


@dataclass(frozen=True)
class Circuit(Constraint):
    """The successors form one cycle of at least two nodes; the other nodes loop."""

    successors: Terms
    start: int = 0
    size: Condition | None = None

    def holds(self, values: Values) -> bool:
        successors = [value - self.start for value in evaluate_all(self.successors, values)]
        moving = [node for node, successor in enumerate(successors) if successor != node]
        if not moving or sorted(successors) != list(range(len(successors))):
            return False
        length, node = 1, successors[moving[0]]
        while node != moving[0]:
            length, node = length + 1, successors[node]
        return length == len(moving) and (self.size is None or self.size.accepts(length, values))
