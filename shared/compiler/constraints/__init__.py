"""How each kind of constraint is compiled. docs/constraints.md has the same table for users."""

from collections.abc import Callable
from typing import Any

from portfolio.shared.compiler.constraints import comparison, connection, counting, generic, packing
from portfolio.shared.compiler.predicates import Compiler
from portfolio.shared.model.comparison import (
    AllDifferent,
    AllDifferentLists,
    AllEqual,
    LexOrdered,
    Ordered,
    Precedence,
)
from portfolio.shared.model.connection import (
    Channel,
    Circuit,
    Element,
    Extreme,
    ExtremeIndex,
    MatrixElement,
    OneHot,
)
from portfolio.shared.model.constraint import Constraint
from portfolio.shared.model.counting import Cardinality, Count, NValues, Sum
from portfolio.shared.model.generic import Extension, Intension, Regular
from portfolio.shared.model.packing import BinLoads, BinPacking, Cumulative, NoOverlap

COMPILERS: dict[type[Constraint], Callable[[Compiler, Any], None]] = {
    Intension: generic.intension,
    Extension: generic.extension,
    Regular: generic.regular,
    AllDifferent: comparison.all_different,
    AllDifferentLists: comparison.all_different_lists,
    AllEqual: comparison.all_equal,
    Ordered: comparison.ordered,
    LexOrdered: comparison.lex_ordered,
    Precedence: comparison.precedence,
    Sum: counting.weighted_sum,
    Count: counting.count,
    NValues: counting.n_values,
    Cardinality: counting.cardinality,
    Extreme: connection.extreme,
    ExtremeIndex: connection.extreme_index,
    Element: connection.element,
    MatrixElement: connection.matrix_element,
    Channel: connection.channel,
    OneHot: connection.one_hot,
    Circuit: connection.circuit,
    NoOverlap: packing.no_overlap,
    Cumulative: packing.cumulative,
    BinPacking: packing.bin_packing,
    BinLoads: packing.bin_loads,
}


def post_constraint(compiler: Compiler, constraint: Constraint) -> None:
    compiler.deadline.check()
    for expression in constraint.expressions():
        compiler.require_defined(expression)
    COMPILERS[type(constraint)](compiler, constraint)
