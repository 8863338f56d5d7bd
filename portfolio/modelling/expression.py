"""Expressions, and arrays of them.

An array is one template over columns of its own shape, so `x[:-1] < x[1:]` costs a few NumPy
calls whatever its size, and reaches the compiler as one group.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio.modelling.operators import Operand, Operators
from portfolio.modelling.printing import show
from portfolio.shared.compiler.depth import is_deep
from portfolio.shared.model.domain import LARGEST
from portfolio.shared.model.model import Model
from portfolio.shared.model.terms import CONNECTIVES, PREDICATES, Call, Term, Var, substitute

_CHAINED = frozenset({"add", "and", "or"})
_MOST_COLUMNS = 16


class Expression(Operators):
    """A variable, or an integer or Boolean expression over the variables of one model."""

    __slots__ = ("_chain", "_known", "_length", "_owner")

    def __init__(self, term: Term, owner: Model | None) -> None:
        self._known, self._owner = term, owner
        # A long sum built by + shares one growing list with the sums before it.
        self._chain: list[Term] | None = None
        self._length = 0

    @property
    def _term(self) -> Term:
        if self._chain is not None and isinstance(self._known, Call) and not self._known.operands:
            self._known = Call(self._known.operator, tuple(self._chain[: self._length]))
        return self._known

    @property
    def _is_boolean(self) -> bool:
        return is_boolean(self._known, self._owner)

    def _apply(self, operator: str, *operands: Operand) -> Any:
        return combine(operator, *operands)

    def _chained(self, operator: str, other: Term, owner: Model | None) -> Expression:
        chain = self._chain
        if chain is None or not isinstance(self._known, Call) or self._known.operator != operator:
            chain = [self._term]
        elif len(chain) > self._length:
            chain = chain[: self._length]
        chain.append(other)
        result = Expression(Call(operator, ()), owner)
        result._chain, result._length = chain, len(chain)
        return result

    def __repr__(self) -> str:
        return show(self._term, self._owner)


class Column(NamedTuple):
    cells: NDArray[Any]  # integers, or terms as objects
    is_variable: bool = False


class Array(Operators):
    """Expressions in the shape of a NumPy array, which it behaves like."""

    __slots__ = ("_columns", "_is_boolean", "_owner", "_template")

    def __init__(
        self, template: Term, columns: list[Column], owner: Model | None, is_boolean: bool
    ) -> None:
        self._template, self._columns, self._owner = template, columns, owner
        self._is_boolean = is_boolean

    @property
    def shape(self) -> tuple[int, ...]:
        return self._columns[0].cells.shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def T(self) -> Array:
        return self.transpose()

    def transpose(self, *axes: Any) -> Array:
        return self._rearranged(lambda cells: cells.transpose(*axes))

    def reshape(self, *shape: Any, order: Any = "C") -> Array:
        return self._rearranged(lambda cells: cells.reshape(*shape, order=order))

    def ravel(self) -> Array:
        return self.reshape(-1)

    flatten = ravel

    def diagonal(self, offset: int = 0) -> Array:
        return self._rearranged(lambda cells: cells.diagonal(offset))

    def sum(self, axis: int | tuple[int, ...] | None = None, out: None = None) -> Any:
        return self._reduced("add", axis, 0)

    def prod(self, axis: int | tuple[int, ...] | None = None, out: None = None) -> Any:
        return self._reduced("mul", axis, 1)

    def min(self, axis: int | tuple[int, ...] | None = None, out: None = None) -> Any:
        return self._reduced("min", axis, None)

    def max(self, axis: int | tuple[int, ...] | None = None, out: None = None) -> Any:
        return self._reduced("max", axis, None)

    def any(self, axis: int | tuple[int, ...] | None = None, out: None = None) -> Any:
        return self._reduced("or", axis, 0)

    def all(self, axis: int | tuple[int, ...] | None = None, out: None = None) -> Any:
        return self._reduced("and", axis, 1)

    def __matmul__(self, other: Operand) -> Any:
        return _matrix_product(self, as_array(other))

    def __rmatmul__(self, other: Operand) -> Any:
        return _matrix_product(as_array(other), self)

    def __len__(self) -> int:
        return len(self._columns[0].cells)

    def __iter__(self) -> Iterator[Any]:
        if self.ndim == 1:
            return (Expression(term, self._owner) for term in self._terms())
        return (self[index] for index in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        parts = key if isinstance(key, tuple) else (key,)
        if any(isinstance(part, Operators) for part in parts):
            return self._elements(parts)
        if len(self._columns) == 1 and self._columns[0].is_variable and self._template == _FIRST:
            cell = self._columns[0].cells[key]
            if cell.ndim == 0:  # the common case, in a loop
                return Expression(Var(int(cell)), self._owner)
        whole = parts if any(part is ... for part in parts) else (*parts, ...)
        return self._rearranged(lambda cells: cells[whole])._scalar_if_single()

    def __array__(self, dtype: object = None, copy: object = None) -> NDArray[Any]:
        return _objects((Expression(term, self._owner) for term in self._terms()), self.shape)

    def __repr__(self) -> str:
        positions = np.arange(self.size).reshape(self.shape)
        flat = self.ravel()
        return np.array2string(
            positions, separator=", ", formatter={"int": lambda i: repr(flat[i])}
        )

    def _apply(self, operator: str, *operands: Operand) -> Any:
        return combine(operator, *operands)

    def _terms(self) -> list[Term]:
        """Row by row."""

        def built(template: Term) -> list[Term]:
            if isinstance(template, int):
                return [template] * self.size
            if isinstance(template, Var):
                cells, is_variable = self._columns[template.number]
                terms: list[Any] = cells.ravel().tolist()
                return list(map(Var, terms)) if is_variable else terms
            return [Call(template.operator, x) for x in zip(*map(built, template.operands))]

        return built(self._template)

    def _rearranged(self, move: Callable[[NDArray[Any]], NDArray[Any]]) -> Array:
        columns = [Column(move(cells), is_variable) for cells, is_variable in self._columns]
        return Array(self._template, columns, self._owner, self._is_boolean)

    def _scalar_if_single(self) -> Any:
        return self if self.ndim else Expression(self._terms()[0], self._owner)

    def _rows(self, axes: tuple[int, ...]) -> tuple[list[tuple[Term, ...]], tuple[int, ...]]:
        """The terms along `axes`, for each cell of the other axes, and the shape of those."""
        moved = self._rearranged(
            lambda x: np.moveaxis(x, axes, range(self.ndim - len(axes), self.ndim))
        )
        terms, shape = moved._terms(), moved.shape[: self.ndim - len(axes)]
        width = math.prod(moved.shape[len(shape) :])
        return [tuple(terms[i * width : (i + 1) * width]) for i in range(math.prod(shape))], shape

    def _reduced(self, operator: str, axis: int | tuple[int, ...] | None, empty: int | None) -> Any:
        _check_boolean(operator, [self])
        axes = (
            tuple(range(self.ndim))
            if axis is None
            else axis
            if isinstance(axis, tuple)
            else (axis,)
        )
        rows, shape = self._rows(axes)
        if empty is None and rows and not rows[0]:
            raise ValueError(f"there is no {operator}imum of no items")
        terms: list[Term] = [Call(operator, row) if row else empty or 0 for row in rows]
        return _array_of(terms, shape, self._owner)._scalar_if_single()

    def _elements(self, parts: tuple[Any, ...]) -> Any:
        if not all(isinstance(part, Operators | Integral | slice) for part in parts):
            raise IndexError("beside a variable, an index can only be an integer or a slice")
        kept = [part for part in parts if not isinstance(part, Integral)]
        axes = tuple(axis for axis, part in enumerate(kept) if isinstance(part, Operators))
        within = self[tuple(slice(None) if isinstance(x, Operators) else x for x in parts)]
        rows, shape = within._rows(axes)
        sizes = Call("list", tuple(within.shape[axis] for axis in axes))
        indices = as_array(combine("list", *(kept[axis] for axis in axes)))
        if 0 in sizes.operands or (shape and indices.ndim):
            raise IndexError("an array of variables as an index needs all axes indexed, none empty")
        lists = [Call("list", row) for row in rows]
        terms: list[Term] = [
            Call("element", (x, sizes, row)) for x in indices._terms() for row in lists
        ]
        owner = common_owner([self, indices])
        return _array_of(terms, indices.shape + shape, owner)._scalar_if_single()


_FIRST = Var(0)


def is_boolean(term: Term, owner: Model | None) -> bool:
    if isinstance(term, Var):
        return (
            owner is not None
            and 0 <= owner.domains[term.number].lower <= owner.domains[term.number].upper <= 1
        )
    if isinstance(term, int):
        return term in (0, 1)
    choices = {"if": term.operands[1:], "element": term.operands[2:], "list": term.operands}
    if term.operator in choices:
        return all(is_boolean(choice, owner) for choice in choices[term.operator])
    return term.operator in PREDICATES


def as_integer(value: object) -> int:
    if isinstance(value, Integral | np.bool_):
        if abs(int(value)) > LARGEST:
            raise OverflowError(f"{value} is beyond 2**60")
        return int(value)
    if isinstance(value, Real):
        raise TypeError(
            f"{value!r} is a float, and a model has only integers. Scale it: for 0.5 * x <= 3, "
            "write x <= 6; for an array of whole numbers, use .astype(int)"
        )
    raise TypeError(f"expected an integer or an expression, not {value!r}")


def as_operand(value: Operand) -> Expression | Array:
    if isinstance(value, Expression | Array):
        return value
    if type(value) is int and abs(value) <= LARGEST:
        return Expression(value, None)
    if (predicate := getattr(value, "_as_expression", None)) is not None:
        expression: Expression = predicate()
        return expression
    if isinstance(value, Iterable) and not isinstance(value, str):
        return as_array(value)._scalar_if_single()  # type: ignore[no-any-return]
    return Expression(as_integer(value), None)


def as_array(value: Operand) -> Array:
    if isinstance(value, Array):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "iub":
        low, high = (as_integer(x) for x in (value.min(initial=0), value.max(initial=0)))
        return Array(_FIRST, [Column(value.astype(np.int64))], None, low >= 0 and high <= 1)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Iterable) or isinstance(value, str):
        return _array_of([as_operand(value)._term], (), as_operand(value)._owner)  # type: ignore[union-attr]
    items = [as_operand(item) for item in value]
    shapes = {item.shape if isinstance(item, Array) else () for item in items}
    if len(shapes) > 1:
        raise ValueError(
            "the rows of an array must have one shape; use pf.concatenate to join lists"
        )
    terms = [
        x for item in items for x in (item._terms() if isinstance(item, Array) else [item._term])
    ]
    return _array_of(terms, (len(items), *next(iter(shapes), ())), common_owner(items))


def _array_of(terms: list[Term], shape: tuple[int, ...], owner: Model | None) -> Array:
    kinds = set(map(type, terms))
    if kinds <= {Var} or kinds == {int}:
        column = Column(np.array(terms, np.int64).reshape(shape), kinds == {Var})
    else:
        column = Column(_objects(terms, shape))
    return Array(_FIRST, [column], owner, all(is_boolean(term, owner) for term in terms))


def _objects(items: Iterable[object], shape: tuple[int, ...]) -> NDArray[Any]:
    return np.fromiter(items, object, math.prod(shape)).reshape(shape)


def common_owner(operands: Iterable[Expression | Array]) -> Model | None:
    owner = None
    for operand in operands:
        if operand._owner is not owner and operand._owner is not None:
            if owner is not None:
                raise foreign_variable(operand)
            owner = operand._owner
    return owner


def foreign_variable(operand: object) -> ValueError:
    return ValueError(
        f"{operand!r:.80} belongs to another model. Make the variables with this model's "
        "int_var or int_vars, or look them up with model[name]"
    )


def _check_boolean(operator: str, operands: Iterable[Expression | Array]) -> None:
    if operator in CONNECTIVES:
        for operand in operands:
            if not operand._is_boolean:
                raise TypeError(
                    f"{operand!r:.80} is not Boolean. Since & and | bind tighter than comparisons, "
                    "write (x < 3) | (y > 4) with parentheses, and x != 0 for an integer's truth"
                )


def combine(operator: str, *values: Operand) -> Any:
    operands = [as_operand(value) for value in values]
    owner = common_owner(operands)
    _check_boolean(operator, operands)
    _check_boolean("not", operands[:1] if operator == "if" else [])
    scalars = [operand for operand in operands if isinstance(operand, Expression)]
    if len(scalars) < len(operands):
        return _combine_arrays(operator, operands, owner)
    if operator in _CHAINED and len(scalars) == 2:
        if operator == "add" and type(values[0]) is int and values[0] == 0:
            return scalars[1]  # the start of Python's sum()
        return scalars[0]._chained(operator, scalars[1]._term, owner)
    return Expression(Call(operator, tuple([operand._term for operand in scalars])), owner)


def _combine_arrays(
    operator: str, operands: list[Expression | Array], owner: Model | None
) -> Array:
    templates: list[Term] = []
    columns: list[Column] = []
    for operand in operands:
        if isinstance(operand, Expression) and isinstance(operand._term, int):
            templates.append(operand._term)
            continue
        array = as_array(operand)
        if len(array._columns) > _MOST_COLUMNS or is_deep(array._template):
            array = _array_of(array._terms(), array.shape, owner)
        places = [Var(len(columns) + index) for index in range(len(array._columns))]
        templates.append(substitute(array._template, places.__getitem__))
        columns += array._columns
    shape = np.broadcast_shapes(*(column.cells.shape for column in columns))
    columns = [Column(np.broadcast_to(cells, shape), is_variable) for cells, is_variable in columns]
    is_boolean = operator in PREDICATES or (
        operator == "if" and all(x._is_boolean for x in operands)
    )
    return Array(Call(operator, tuple(templates)), columns, owner, is_boolean)


def _matrix_product(left: Array, right: Array) -> Any:
    if not (1 <= left.ndim <= 2 and 1 <= right.ndim <= 2) or left.shape[-1] != right.shape[0]:
        raise ValueError(f"@ cannot multiply the shapes {left.shape} and {right.shape}")
    if right.ndim == 1:
        return (left * right).sum(axis=-1)
    return (left[..., None] * right).sum(axis=-2)
