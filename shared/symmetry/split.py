"""Splits a model into a symmetric part and the rest, for `orbit-bnb`."""

import copy
import time
from collections.abc import Iterator
from itertools import islice

from portfolio.shared.model.constraint import Constraint, Group
from portfolio.shared.model.model import Model
from portfolio.shared.symmetry.detect import Symmetries, detect

Entry = Constraint | Group

_MOST_SUSPECTS = 20


def without(model: Model, rest: list[Entry]) -> Model:
    """The model without its objective and without these constraints."""
    part, dropped = copy.copy(model), set(map(id, rest))
    part.constraints = [pair for pair in model.constraints if id(pair[0]) not in dropped]
    part.objective = None
    return part


def best_split(model: Model, seconds: float) -> tuple[list[Entry], Symmetries]:
    """The rest, and the symmetries without it. The objective alone is the best rest of all."""
    end = time.monotonic() + seconds
    best: tuple[list[Entry], Symmetries] = [], detect(without(model, []))
    if best[1].order > 1:
        return best
    for rest in islice(_suspects(model), _MOST_SUSPECTS):
        if time.monotonic() > end:
            break
        part = without(model, rest)
        # Variables that nothing constrains any more are symmetric to no purpose.
        if part.constrained() >= model.constrained():
            symmetries = detect(part)
            if symmetries.order > best[1].order:
                best = rest, symmetries
    return best


def _suspects(model: Model) -> Iterator[list[Entry]]:
    """What tends to spoil a symmetry: unary constraints, a lone one, or all of one kind."""
    entries = [entry for entry, _ in model.constraints]
    if unary := [entry for entry in entries if _arity(entry) <= 1]:
        yield unary
    kinds: dict[type, list[Entry]] = {}
    for entry in entries:
        kinds.setdefault(type(entry.template if isinstance(entry, Group) else entry), []).append(
            entry
        )
    for members in sorted(kinds.values(), key=len):
        yield unary + members
    for entry in reversed(entries):
        yield [*unary, entry]


def _arity(entry: Entry) -> int:
    return int(entry.is_variable.sum()) if isinstance(entry, Group) else len(set(entry.variables()))
