"""A constraint that is not an expression."""

from __future__ import annotations

from typing import Any, NoReturn

from portfolio.modelling.expression import Expression, combine
from portfolio.modelling.operators import Operand
from portfolio.modelling.printing import show_constraint
from portfolio.shared.model import constraint as core
from portfolio.shared.model.model import Model, Place
from portfolio.shared.model.terms import Term


class Constraint:
    """What a constraint function returns, for `Model.add`; or a constraint of a file."""

    __array_ufunc__ = None

    def __init__(
        self,
        parts: list[core.Constraint],
        owner: Model | None,
        predicate: Term | None = None,
        place: Place | None = None,
    ) -> None:
        self._parts, self._owner, self._predicate, self._place = parts, owner, predicate, place

    @property
    def line(self) -> int | None:
        """In the file that it was read from."""
        return self._place.line if self._place else None

    def __repr__(self) -> str:
        text = " & ".join(show_constraint(part, self._owner) for part in self._parts[:3])
        return (
            (f"{self._place}: " if self._place else "") + text + " & ..." * (len(self._parts) > 3)
        )

    def _as_expression(self) -> Expression:
        if self._predicate is None:
            raise TypeError(
                f"{self!r:.80} can only be added to a model as a whole, not used in an expression"
            )
        return Expression(self._predicate, self._owner)

    def __and__(self, other: Operand) -> Any:
        return combine("and", self, other)

    def __or__(self, other: Operand) -> Any:
        return combine("or", self, other)

    def __invert__(self) -> Any:
        return combine("not", self)

    def implies(self, other: Operand) -> Any:
        return combine("imp", self, other)

    def __bool__(self) -> NoReturn:
        raise TypeError("a constraint has no truth value. Write model.add(a, b) for a and b")
