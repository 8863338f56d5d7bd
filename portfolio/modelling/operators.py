"""Python's operators on variables, expressions and arrays of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, NoReturn, Self

if TYPE_CHECKING:
    from collections.abc import Iterable

# An integer, an expression, or any nesting of those that NumPy could make an array of.
Operand = Any


class Operators(ABC):
    """With an array on either side, each operator works element by element and gives an array."""

    __slots__ = ()
    __array_ufunc__ = None  # so that NumPy leaves `numbers + variables` to us

    @abstractmethod
    def _apply(self, operator: str, *operands: Operand) -> Self: ...

    def __add__(self, other: Operand) -> Self:
        return self._apply("add", self, other)

    def __radd__(self, other: Operand) -> Self:
        return self._apply("add", other, self)

    def __sub__(self, other: Operand) -> Self:
        return self._apply("sub", self, other)

    def __rsub__(self, other: Operand) -> Self:
        return self._apply("sub", other, self)

    def __mul__(self, other: Operand) -> Self:
        return self._apply("mul", self, other)

    def __rmul__(self, other: Operand) -> Self:
        return self._apply("mul", other, self)

    def __floordiv__(self, other: Operand) -> Self:
        return self._apply("floordiv", self, other)

    def __rfloordiv__(self, other: Operand) -> Self:
        return self._apply("floordiv", other, self)

    def __mod__(self, other: Operand) -> Self:
        return self._apply("floormod", self, other)

    def __rmod__(self, other: Operand) -> Self:
        return self._apply("floormod", other, self)

    def __pow__(self, other: Operand) -> Self:
        return self._apply("pow", self, other)

    def __rpow__(self, other: Operand) -> Self:
        return self._apply("pow", other, self)

    def __neg__(self) -> Self:
        return self._apply("neg", self)

    def __pos__(self) -> Self:
        return self

    def __abs__(self) -> Self:
        return self._apply("abs", self)

    def __lt__(self, other: Operand) -> Self:
        return self._apply("lt", self, other)

    def __le__(self, other: Operand) -> Self:
        return self._apply("le", self, other)

    def __gt__(self, other: Operand) -> Self:
        return self._apply("gt", self, other)

    def __ge__(self, other: Operand) -> Self:
        return self._apply("ge", self, other)

    def __eq__(self, other: Operand) -> Self:  # type: ignore[override]
        return self._apply("eq", self, other)

    def __ne__(self, other: Operand) -> Self:  # type: ignore[override]
        return self._apply("ne", self, other)

    def __and__(self, other: Operand) -> Self:
        return self._apply("and", self, other)

    def __rand__(self, other: Operand) -> Self:
        return self._apply("and", other, self)

    def __or__(self, other: Operand) -> Self:
        return self._apply("or", self, other)

    def __ror__(self, other: Operand) -> Self:
        return self._apply("or", other, self)

    def __xor__(self, other: Operand) -> Self:
        return self._apply("xor", self, other)

    def __rxor__(self, other: Operand) -> Self:
        return self._apply("xor", other, self)

    def __invert__(self) -> Self:
        return self._apply("not", self)

    def implies(self, other: Operand) -> Self:
        return self._apply("imp", self, other)

    def is_in(self, values: Iterable[int]) -> Self:
        if isinstance(values, range) and values.step == 1:
            return (self >= values.start) & (self < values.stop)
        return self._apply("in", self, *values)

    def __truediv__(self, other: Operand) -> NoReturn:
        raise TypeError("all values are integers: write x // y, or multiply both sides instead")

    __rtruediv__ = __truediv__

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "an expression has no truth value until the model is solved. Write (0 <= x) & (x <= 5) "
            "for 0 <= x <= 5; a & b, a | b and ~a for and, or and not; x.is_in([1, 2]) for "
            "x in [1, 2]; a.implies(b) or pf.if_then_else for if; and pf.minimum, pf.maximum, "
            "pf.any_of and pf.all_of for min, max, any and all"
        )

    def __hash__(self) -> NoReturn:
        raise TypeError(
            "an expression cannot be in a set or be a key. Write x.is_in({1, 2}) for x in {1, 2}, "
            "and give a hint as pairs: hint=[(x, 3)]"
        )

    def __index__(self) -> NoReturn:
        raise TypeError(
            "an expression has no value until the model is solved. Write pf.array(items)[x] to "
            "index by a variable, and result[x] for its value"
        )
