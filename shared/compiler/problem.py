"""The compiled form of a model, which every worker loads."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from portfolio.shared.arrays import Booleans, Integers
from portfolio.shared.model.domain import Domain
from portfolio.shared.model.generic import Table


class Clauses(NamedTuple):
    atoms: Integers  # rows of variable, kind and value
    ends: Integers


class Inequalities(NamedTuple):
    variables: Integers
    coefficients: Integers
    rows: Integers  # where the terms end, the limit, and the condition's atom


class Relation(NamedTuple):
    table: Table
    scopes: Integers


class Post(NamedTuple):
    """`action(store, *arguments)` adds a propagator."""

    action: Callable[..., object]
    arguments: tuple[Any, ...]


class Palette(NamedTuple):
    """The cost is `offset` plus the number of values that the items take, or their maximum."""

    items: list[int]
    counts_values: bool
    offset: int = 0


@dataclass(frozen=True, eq=False)
class Problem:
    """The model's variables keep their numbers; auxiliary ones follow them."""

    declared: int
    domains: list[Domain]
    domain_of: Integers
    enumerated: Booleans
    clauses: Clauses
    inequalities: Inequalities
    differences: Integers  # pairs of variables
    relations: list[Relation]
    posts: list[Post]
    objective: int  # the variable to minimise, or -1
    prefers_high: Booleans  # the variables whose high values lower the cost
    decision_variables: Integers
    # Structure that the parts above imply, for engines that can use it.
    cliques: list[list[int]]  # of variables that all differ
    palette: Palette | None = None
    hint: dict[int, int] | None = None  # values to start from
    costs: dict[int, int] | None = None  # if the cost is linear in the model's own variables

    @property
    def size(self) -> int:
        return len(self.domain_of)
