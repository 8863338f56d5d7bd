"""Values into and out of a model: hints, and looking into a solution."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from portfolio.formats.xcsp3.names import Names
from portfolio.modelling.expression import Array, as_array, as_integer, as_operand, foreign_variable
from portfolio.modelling.lowering import value_of
from portfolio.result import Result
from portfolio.shared.arrays import Integers
from portfolio.shared.errors import InputError
from portfolio.shared.model.model import UNDEFINED, Model
from portfolio.shared.model.terms import Undefined, Var


def look_up(key: Any, model: Model, solution: Integers) -> Any:
    try:
        if isinstance(key, str):
            return _by_name(key, model, solution)
        operand = as_operand(key)
        if operand._owner is not None and operand._owner is not model:
            raise foreign_variable(operand)
        if (
            isinstance(operand, Array)
            and operand._template == Var(0)
            and operand._columns[0].is_variable
        ):
            return solution[operand._columns[0].cells]
        array, values = as_array(operand), solution.data
        found = np.array([value_of(term, values) for term in array._terms()], np.int64)
    except IndexError:
        raise LookupError(f"{key!r:.80} has a variable that was made after this solve") from None
    except Undefined:
        raise ArithmeticError(f"{key!r:.80} divides by zero or indexes out of range") from None
    return found.reshape(array.shape) if array.ndim else int(found[0])


def _by_name(name: str, model: Model, solution: Integers) -> Any:
    cells = _cells(name, Names.of(model))
    if (cells == UNDEFINED).any():
        raise KeyError(f"{name} has cells without a domain")
    values: Any = solution[cells]
    if model.declaration(name.partition("[")[0]).symbolic:
        values = np.array(model.symbols)[values]
    return values if cells.ndim else values.item()


def _cells(name: str, names: Names) -> Integers:
    try:
        return names.arrays[name] if name in names.arrays else names.cells(name)
    except InputError as error:
        raise KeyError(error.cause) from None


def hinted_values(hint: Any, model: Model) -> dict[int, int]:
    """From a result, a mapping by name, or pairs of variables and values. None is no value."""
    if isinstance(hint, Result):
        hint = hint.values
    names, hinted = Names.of(model), {}
    for key, given in hint.items() if isinstance(hint, Mapping) else hint:
        if isinstance(key, str):
            cells = _cells(key, names)
        else:
            array = as_array(key)
            if array._owner is not model and array._owner is not None:
                raise foreign_variable(key)
            if array._template != Var(0) or not array._columns[0].is_variable:
                raise TypeError(f"a hint gives values to variables, and {key!r:.80} is none")
            cells = array._columns[0].cells
        values = np.broadcast_to(np.array(given, object), cells.shape)
        for variable, value in zip(cells.ravel().tolist(), values.ravel().tolist()):
            if value is not None and variable != UNDEFINED:
                hinted[variable] = (
                    names.symbols[value] if isinstance(value, str) else as_integer(value)
                )
    return hinted
