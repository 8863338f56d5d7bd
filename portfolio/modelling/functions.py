"""Functions that make expressions. `items` is any nesting of expressions and integers."""

from collections.abc import Iterable
from typing import Any

from portfolio.modelling.expression import Array, Expression, as_array, as_operand, combine
from portfolio.modelling.operators import Operand


def array(items: Operand) -> Array:
    """An array of integers or expressions, which a variable can index."""
    return as_array(items)


def concatenate(*items: Operand) -> Array:
    """All the items in one flat array."""
    if len(items) == 1 and isinstance(items[0], Array):
        return items[0].ravel()
    flat: list[Expression] = []
    for item in items:
        if isinstance(item, Iterable) and not isinstance(item, Array | str):
            flat.extend(concatenate(*item))
        else:
            flat.extend(item.ravel() if isinstance(item, Array) else [_scalar(item)])
    return as_array(flat)


def element(items: Operand, *indices: Operand) -> Any:
    """`items[indices]`, for items that are not yet an array."""
    return as_array(items)[indices]


def if_then_else(condition: Operand, then: Operand, otherwise: Operand) -> Any:
    return combine("if", condition, then, otherwise)


def implies(condition: Operand, consequence: Operand) -> Any:
    return combine("imp", condition, consequence)


def any_of(*items: Operand) -> Expression:
    """A clause."""
    return _scalar(concatenate(*items).any())


def all_of(*items: Operand) -> Expression:
    return _scalar(concatenate(*items).all())


def minimum(*items: Operand) -> Expression:
    return _scalar(concatenate(*items).min())


def maximum(*items: Operand) -> Expression:
    return _scalar(concatenate(*items).max())


def argmin(*items: Operand) -> Expression:
    """The first index of the least item."""
    return _over_all("argmin", items)


def argmax(*items: Operand) -> Expression:
    """The first index of the greatest item."""
    return _over_all("argmax", items)


def n_values(*items: Operand) -> Expression:
    """How many different values the items take."""
    return _over_all("nValues", items)


def occurrences(items: Operand, *values: Operand) -> Expression:
    """How many of the items take one of the values: XCSP3's `count`."""
    counted = concatenate(*values)
    tests = combine("eq" if len(counted) == 1 else "in", concatenate(items), *counted)
    return _scalar(tests.sum())


def _over_all(operator: str, items: Operand) -> Expression:
    flat = concatenate(*items)
    if len(flat) == 0:
        raise ValueError("expected at least one item")
    return _scalar(combine(operator, *flat))


def _scalar(value: Operand) -> Expression:
    expression = as_operand(value)
    assert isinstance(expression, Expression)
    return expression
