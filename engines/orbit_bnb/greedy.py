"""GreedySym: descends through the orbit of a solution, one generator at a time."""

import math

import numpy as np

from portfolio.shared.arrays import Integers
from portfolio.shared.model.constraint import Group
from portfolio.shared.model.terms import Undefined, evaluate
from portfolio.shared.symmetry.news import OrbitPlan

_MOST_GENERATORS = 100
_MOST_EVALUATIONS = 1500


def descend(plan: OrbitPlan, values: Integers, cautiously: bool) -> Integers:
    """Takes the generator that improves most or, `cautiously`, the smallest that improves."""
    points, generators = plan.group.points, plan.group.generators[:_MOST_GENERATORS]
    moved = (generators != np.arange(len(points))).sum(axis=1) * cautiously
    score = _score(plan, values)
    for _ in range(_MOST_EVALUATIONS // len(generators)):
        images = [points.solution(image) for image in generators[:, points.of_solution(values)]]
        scores = [_score(plan, image) for image in images]
        better = [(moved[index], new, index) for index, new in enumerate(scores) if new < score]
        if not better:
            break
        _, score, index = min(better)
        values = images[index]
    return values


def _score(plan: OrbitPlan, values: Integers) -> tuple[int, float]:
    """The violated constraints of the rest, and then the cost."""
    listed = values.tolist()
    violated = sum(
        not (entry.is_satisfied(values) if isinstance(entry, Group) else entry.is_satisfied(listed))
        for entry in plan.rest
    )
    if plan.objective is None:
        return violated, 0
    try:
        return violated, evaluate(plan.objective.term, listed) * (
            -1 if plan.objective.maximize else 1
        )
    except Undefined:
        return violated, math.inf
