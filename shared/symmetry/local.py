"""A canonical tree for each constraint, in which locally symmetric parts are unordered."""

from collections.abc import Hashable
from functools import singledispatch
from hashlib import blake2b
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from portfolio.shared.arrays import Integers, distinct_rows
from portfolio.shared.model.comparison import AllDifferent, AllDifferentLists, AllEqual
from portfolio.shared.model.connection import Extreme
from portfolio.shared.model.constraint import Condition, Constraint
from portfolio.shared.model.counting import Cardinality, Count, NValues, Sum
from portfolio.shared.model.domain import Domain
from portfolio.shared.model.generic import Automaton, Extension, Intension, Table
from portfolio.shared.model.packing import BinLoads, BinPacking, Cumulative, NoOverlap
from portfolio.shared.model.terms import Call, Term, Var, call
from portfolio.shared.symmetry.trees import Tree, canonical, ordered, unordered

# The fields whose items may be permuted; those in one tuple, only in step with each other.
_INTERCHANGEABLE: dict[type[Constraint], list[tuple[str, ...]]] = {
    AllDifferent: [("items",), ("exempt",)],
    AllDifferentLists: [("lists",), ("exempt",)],
    AllEqual: [("items",), ("exempt",)],
    Count: [("items",), ("counted",)],
    NValues: [("items",), ("exempt",)],
    Cardinality: [("items",), ("counted", "occurrences")],
    Extreme: [("items",)],
    NoOverlap: [("origins", "lengths")],
    Cumulative: [("origins", "lengths", "heights")],
    BinPacking: [("bins", "sizes")],
    BinLoads: [("bins", "sizes")],
}


@singledispatch
def tree_of(constraint: Constraint) -> Tree:
    fields = dict(vars(constraint))
    parts: list[Tree] = []
    for names in _INTERCHANGEABLE.get(type(constraint), []):
        columns = [fields.pop(name) for name in names]
        parts.append(unordered(names, map(_field, zip(*columns) if columns[1:] else columns[0])))
    return ordered(type(constraint).__name__, *parts, *map(_field, fields.values()))


@tree_of.register
def _intension(constraint: Intension) -> Tree:
    return canonical(constraint.predicate)


@tree_of.register
def _sum(constraint: Sum) -> Tree:
    total = call(
        "add", 0, *(call("mul", *x) for x in zip(constraint.items, constraint.coefficients))
    )
    operator, operand = constraint.condition.operator, constraint.condition.operand
    if isinstance(operand, Domain):
        return ordered(("in", operand), canonical(total))
    return canonical(call(operator, total, operand))


@tree_of.register
def _extension(constraint: Extension) -> Tree:
    label, classes = table_form(constraint.table)
    items: list[Term] = list(constraint.items)
    if len(classes) == len(items):
        return ordered(label, *(canonical(items[column]) for (column,) in classes))
    parts = (unordered("columns", (canonical(items[i]) for i in columns)) for columns in classes)
    return ordered(label, *parts)


def _field(field: object) -> Tree:
    if isinstance(field, int | Var | Call):
        return canonical(field)
    if isinstance(field, tuple):
        return ordered("list", *map(_field, field))
    if isinstance(field, Condition):
        return ordered(field.operator, _field(field.operand))
    if isinstance(field, Automaton):
        return ordered((_digest(distinct_rows(field.transitions)), field.start, field.finals))
    return ordered(("constant", field))


class TableForm(NamedTuple):
    label: Hashable  # the same for tables with the same tuples
    classes: list[list[int]]  # columns that can be swapped without changing the table


_forms: WeakKeyDictionary[Table, TableForm] = WeakKeyDictionary()


def table_form(table: Table) -> TableForm:
    if table not in _forms:
        rows = distinct_rows(table.rows)
        classes, digest = _column_classes(rows), _digest(rows)
        # A binary table and its transpose get one label.
        if rows.shape[1] == 2 and (transposed := _digest(distinct_rows(rows[:, ::-1]))) < digest:
            classes, digest = classes[::-1], transposed
        _forms[table] = TableForm((digest, table.supports), classes)
    return _forms[table]


def _column_classes(rows: Integers) -> list[list[int]]:
    histograms = [_digest(np.sort(column)) for column in rows.T]

    def swappable(first: int, second: int) -> bool:
        columns = list(range(rows.shape[1]))
        columns[first], columns[second] = second, first
        return np.array_equal(distinct_rows(rows[:, columns]), rows)

    classes: list[list[int]] = []
    for column, histogram in enumerate(histograms):
        for members in classes:
            if histograms[members[0]] == histogram and swappable(members[0], column):
                members.append(column)
                break
        else:
            classes.append([column])
    return classes


def _digest(array: Integers) -> bytes:
    return blake2b(repr(array.shape).encode() + array.tobytes(), digest_size=32).digest()
