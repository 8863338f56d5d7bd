"""The model that users build, or extend after reading it."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from portfolio.formats import read_model
from portfolio.formats.xcsp3.names import IDENTIFIER
from portfolio.modelling.expression import (
    Array,
    Column,
    Expression,
    as_array,
    as_integer,
    as_operand,
    foreign_variable,
)
from portfolio.modelling.lowering import Lowering
from portfolio.modelling.operators import Operand
from portfolio.modelling.statement import Constraint
from portfolio.shared.model import model as core
from portfolio.shared.model.constraint import Group
from portfolio.shared.model.domain import Domain
from portfolio.shared.model.generic import Intension
from portfolio.shared.model.terms import Var

Shape = int | tuple[int, ...]


class Model:
    """Variables, constraints and perhaps an objective. It can be changed between solves."""

    def __init__(self) -> None:
        self._adopt(core.Model())

    def _adopt(self, model: core.Model) -> None:
        self._core, self._lowering = model, Lowering(model)
        self._stated: dict[core.Place, Expression | Array | Constraint] = {}

    def int_var(
        self, lowest: int | Iterable[int], highest: int | None = None, *, name: str | None = None
    ) -> Expression:
        """A variable from `lowest` to `highest`, both included, or over a set of values."""
        return Expression(
            self._core.new_variable(self._new_name(name), _domain(lowest, highest)), self._core
        )

    def bool_var(self, *, name: str | None = None) -> Expression:
        return self.int_var(0, 1, name=name)

    def int_vars(
        self, shape: Shape, lowest: Any, highest: Any = None, *, name: str | None = None
    ) -> Array:
        """An array of variables. The bounds may be arrays, which are broadcast to `shape`."""
        shape = tuple(map(as_integer, shape if isinstance(shape, Iterable) else [shape]))
        if min(shape, default=-1) < 0:
            raise ValueError(f"expected a shape such as 8 or (3, 4), not {shape}")
        if highest is None or (isinstance(lowest, Integral) and isinstance(highest, Integral)):
            domains = [_domain(lowest, highest)] * math.prod(shape)
        else:
            lows, highs = (np.broadcast_to(x, shape).ravel().tolist() for x in (lowest, highest))
            known = {bounds: _domain(*bounds) for bounds in set(zip(lows, highs))}
            domains = [known[bounds] for bounds in zip(lows, highs)]
        cells = self._core.declare(self._new_name(name), domains, shape)
        is_boolean = all(x.lower >= 0 and x.upper <= 1 for x in set(domains))
        return Array(Var(0), [Column(cells, True)], self._core, is_boolean)

    def bool_vars(self, shape: Shape, *, name: str | None = None) -> Array:
        return self.int_vars(shape, 0, 1, name=name)

    def __getitem__(self, name: str) -> Any:
        """The variable or array with this name."""
        declaration = self._core.declaration(name)
        cells = declaration.cells
        if (cells == core.UNDEFINED).any():
            raise KeyError(f"{name} has cells without a domain")
        variables = [Expression(Var(x), self._core) for x in cells.ravel().tolist()]
        return as_array(variables).reshape(cells.shape)._scalar_if_single()

    def add(self, *constraints: Operand) -> None:
        """Adds constraints, Boolean expressions, and arrays or iterables of them. All, or none."""
        for statement in list(self._statements(constraints)):
            place = core.Place(f"constraint {len(self._stated) + 1}")
            self._stated[place] = statement
            for entry in self._entries(statement):
                self._core.post(entry, place)

    def minimize(self, objective: Operand) -> None:
        """Replaces any earlier objective."""
        self._set_objective(objective, maximize=False)

    def maximize(self, objective: Operand) -> None:
        """Replaces any earlier objective."""
        self._set_objective(objective, maximize=True)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Saves the model as XCSP3."""
        from portfolio.formats.xcsp3.writer import as_xcsp3

        Path(path).write_text(as_xcsp3(self._core), encoding="utf-8")

    def __repr__(self) -> str:
        model = self._core
        count = sum(len(x.arguments) if isinstance(x, Group) else 1 for x, _ in model.constraints)
        sense = (
            ""
            if not model.objective
            else ", maximizing"
            if model.objective.maximize
            else ", minimizing"
        )
        return f"<Model with {len(model.domains)} variables and {count} constraints{sense}>"

    def _new_name(self, name: str | None) -> str:
        if name is None:
            return self._core.unused_name("x")
        if not isinstance(name, str) or not IDENTIFIER.fullmatch(name):
            raise ValueError(
                f"a name has letters, digits and _, and no digit first, unlike {name!r}"
            )
        if self._core.has_name(name):
            raise ValueError(f"the model already has a variable named {name!r}")
        return name

    def _statements(self, values: Iterable[Operand]) -> Iterator[Expression | Array | Constraint]:
        for value in values:
            if isinstance(value, Iterable) and not isinstance(value, Array | str):
                yield from self._statements(value)
                continue
            statement = value if isinstance(value, Constraint) else as_operand(value)
            self._check_owner(statement)
            if not isinstance(statement, Constraint) and not statement._is_boolean:
                raise TypeError(f"{value!r:.80} is not a constraint. Compare it, as in x != 0")
            yield statement

    def _check_owner(self, value: Expression | Array | Constraint) -> None:
        if value._owner is not None and value._owner is not self._core:
            raise foreign_variable(value)

    def _entries(self, statement: Expression | Array | Constraint) -> list[Any]:
        lower = self._lowering.prepare
        if isinstance(statement, Constraint):
            return [
                part.rewritten(lower) if any(part.expressions()) else part
                for part in statement._parts
            ]
        if isinstance(statement, Expression):
            return [Intension(lower(statement._term))]
        columns = statement._columns
        if statement.size == 0 or any(column.cells.dtype == object for column in columns):
            return [Intension(lower(term)) for term in statement._terms()]
        arguments = np.column_stack([column.cells.ravel() for column in columns])
        is_variable = np.array([column.is_variable for column in columns])

        def bounds(column: int) -> tuple[int, int]:
            numbers = np.unique(arguments[:, column]).tolist()
            if not is_variable[column]:
                return numbers[0], numbers[-1]
            domains = [self._core.domains[variable] for variable in numbers]
            return min(x.lower for x in domains), max(x.upper for x in domains)

        return [
            Group(
                Intension(self._lowering.lower(statement._template, bounds)), arguments, is_variable
            )
        ]

    def _set_objective(self, objective: Operand, maximize: bool) -> None:
        expression = as_operand(objective)
        if isinstance(expression, Array):
            raise TypeError("an objective is one expression, not an array. Write array.sum()")
        self._check_owner(expression)
        self._core.objective = core.Objective(self._lowering.prepare(expression._term), maximize)


def read(path: str | os.PathLike[str], *, colors: int | None = None) -> Model:
    """Reads an XCSP3, XCSP 2 or DIMACS graph file, plain or compressed; "-" is standard input.

    Args:
        colors: For a graph, asks for a colouring with that many colours instead of the fewest.

    Raises:
        InputError: The file is missing or malformed.
        UnsupportedError: It uses something that the solver does not handle.
    """
    model = Model()
    model._adopt(read_model(path, colors))
    return model


def core_of(model: object) -> core.Model:
    if not isinstance(model, Model):
        raise TypeError(f"expected a Model, as from pf.Model() or pf.read(path), not {model!r}")
    return model._core


def _domain(lowest: Any, highest: Any) -> Domain:
    if isinstance(lowest, range) and lowest.step == 1 and highest is None:
        domain = Domain.between(as_integer(lowest.start), as_integer(lowest.stop - 1))
    elif isinstance(lowest, Iterable) and highest is None:
        domain = Domain.of(map(as_integer, lowest))
    elif highest is None:
        raise TypeError("a variable needs its lowest and highest value, or a set of values")
    else:
        domain = Domain.between(as_integer(lowest), as_integer(highest))
    if domain.size == 0:
        raise ValueError("a variable needs at least one value; the bounds go lowest, highest")
    return domain
