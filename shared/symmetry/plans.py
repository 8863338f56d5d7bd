"""Prepares the groups that `orbit-bnb`, `repair-sbds` and counting up to symmetry work with."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice

from portfolio.shared.compiler.compile import compile_model
from portfolio.shared.errors import UnsupportedError
from portfolio.shared.model.model import Model
from portfolio.shared.symmetry.breaking import breaking_constraints
from portfolio.shared.symmetry.chain import Chain
from portfolio.shared.symmetry.detect import Symmetries, detect
from portfolio.shared.symmetry.groups import point_group
from portfolio.shared.symmetry.microstructure import TooLarge
from portfolio.shared.symmetry.news import Classes, Groups, OrbitPlan
from portfolio.shared.symmetry.points import PointGroup
from portfolio.shared.symmetry.rows import swap
from portfolio.shared.symmetry.split import best_split, without

_MICROSTRUCTURE_BUDGET = 200_000
_COUNTING_MICROSTRUCTURE_BUDGET = 10_000_000
_LARGEST_SEARCHED_GROUP = 10**30
_MOST_SWAPS = 2000


def groups_for(model: Model, symmetries: Symmetries, seconds: float) -> Groups:
    """`symmetries` are those of the whole model; `seconds` may go to looking for a split."""
    whole = orbits = None
    with suppress(TooLarge):
        whole = _whole_group(model, symmetries)
    # Without an objective, a symmetric model has nothing to look for in an orbit.
    if model.objective or symmetries.order == 1:
        with suppress(TooLarge):
            orbits = _orbit_plan(model, symmetries, seconds)
    return Groups(whole, orbits)


def _whole_group(model: Model, symmetries: Symmetries) -> PointGroup | None:
    if model.objective:
        kept = [each for each in symmetries.value_classes if each.keeps_cost]
        symmetries = replace(symmetries, value_classes=kept)
    group = point_group(model, symmetries, 0 if model.objective else _MICROSTRUCTURE_BUDGET)
    return group if len(group.generators) else None


def _orbit_plan(model: Model, whole: Symmetries, seconds: float) -> OrbitPlan | None:
    rest, symmetries = best_split(model, seconds)
    if symmetries.order <= whole.order:
        return None
    part = without(model, rest)
    group, chain = point_group(part, symmetries, _MICROSTRUCTURE_BUDGET), None
    if group.least_order <= _LARGEST_SEARCHED_GROUP:
        with suppress(TooLarge):
            chain = Chain(group)
    row_swaps = (swap(*pair) for matrix in symmetries.matrices for pair in combinations(matrix, 2))
    return OrbitPlan(
        group,
        chain,
        compile_model(part),
        breaking_constraints(symmetries, len(model.domains), "lex*"),
        rest,
        model.objective,
        [] if rest else [*symmetries.generators, *islice(row_swaps, _MOST_SWAPS)],
    )


def classes_for(model: Model) -> Classes:
    symmetries = detect(model, with_objective=False)
    try:
        group = point_group(model, symmetries, _COUNTING_MICROSTRUCTURE_BUDGET)
        chain = Chain(group)
    except TooLarge:
        cause = "its domains or its group are too large to tell solutions apart up to symmetry"
        raise UnsupportedError(cause, None, model.source) from None
    return Classes(group, chain, breaking_constraints(symmetries, len(model.domains), "lex*"))
