"""When a race is over. Costs and bounds here are the problem's, which always minimises."""

from typing import NamedTuple

from portfolio.shared.atoms import ENDLESS


class Goal(NamedTuple):
    target: int = -ENDLESS
    gap: float = 0.0

    def is_met(self, cost: int, bound: int) -> bool:
        if bound >= cost or cost <= self.target:
            return True
        return cost < ENDLESS and bound > -ENDLESS and cost - bound <= self.gap * abs(cost)


ANY_SOLUTION = Goal(target=0)
