"""Constraints that share out time, space and capacity."""

from collections import Counter
from dataclasses import dataclass
from itertools import accumulate

from portfolio.shared.model.constraint import Condition, Constraint
from portfolio.shared.model.terms import Terms, Values, evaluate_all


@dataclass(frozen=True)
class NoOverlap(Constraint):
    """Each box has an origin and a length in every dimension."""

    origins: tuple[Terms, ...]
    lengths: tuple[Terms, ...]
    zero_ignored: bool = True

    def holds(self, values: Values) -> bool:
        boxes = []
        for origins, lengths in zip(self.origins, self.lengths):
            box = list(zip(evaluate_all(origins, values), evaluate_all(lengths, values)))
            if not self.zero_ignored or all(length for _, length in box):
                boxes.append(box)
        # A sweep along the first axis, since all pairs of a long list would outlast the time limit.
        unfinished: list[list[tuple[int, int]]] = []
        for box in sorted(boxes):
            unfinished = [other for other in unfinished if sum(other[0]) > box[0][0]]
            for other in unfinished:
                if not any(a + m <= b or b + n <= a for (a, m), (b, n) in zip(box, other)):
                    return False
            unfinished.append(box)
        return True


@dataclass(frozen=True)
class Cumulative(Constraint):
    """At every time, idle ones included, the heights in progress meet the condition."""

    origins: Terms
    lengths: Terms
    heights: Terms
    condition: Condition

    def holds(self, values: Values) -> bool:
        changes: Counter[int] = Counter()
        columns = (evaluate_all(x, values) for x in (self.origins, self.lengths, self.heights))
        for origin, length, height in zip(*columns):
            if length > 0:
                changes[origin] += height
                changes[origin + length] -= height
        loads = {0, *accumulate(changes[time] for time in sorted(changes))}
        return all(self.condition.accepts(load, values) for load in loads)


def _loads(bins: Terms, sizes: tuple[int, ...], values: Values) -> Counter[int]:
    loads: Counter[int] = Counter()
    for chosen, size in zip(evaluate_all(bins, values), sizes):
        loads[chosen] += size
    return loads


@dataclass(frozen=True)
class BinPacking(Constraint):
    """The load of each bin in use meets the condition."""

    bins: Terms
    sizes: tuple[int, ...]
    condition: Condition

    def holds(self, values: Values) -> bool:
        loads = _loads(self.bins, self.sizes, values)
        return all(self.condition.accepts(load, values) for load in loads.values())


@dataclass(frozen=True)
class BinLoads(Constraint):
    """There is one bin per condition, numbered from `start`, and its load meets it."""

    bins: Terms
    sizes: tuple[int, ...]
    conditions: tuple[Condition, ...]
    start: int = 0

    def holds(self, values: Values) -> bool:
        loads = _loads(self.bins, self.sizes, values)
        conditions = dict(enumerate(self.conditions, self.start))
        return loads.keys() <= conditions.keys() and all(
            condition.accepts(loads[number], values) for number, condition in conditions.items()
        )
