"""Rewrites what only Python models have, floor division and indexing, into the core's terms.

Some need a hidden variable. Its defining constraint can always be met, in exactly one way, so it
changes neither the answer nor the number of solutions.
"""

import math
from collections.abc import Callable

from portfolio.shared.compiler.depth import cut_up, is_deep
from portfolio.shared.compiler.spans import Span, span_of
from portfolio.shared.model.connection import Element, ExtremeIndex, MatrixElement
from portfolio.shared.model.constraint import Condition, Constraint
from portfolio.shared.model.counting import NValues
from portfolio.shared.model.domain import Domain
from portfolio.shared.model.model import Model
from portfolio.shared.model.terms import Call, Term, Terms, Undefined, Values, Var, call, evaluate

_UNDEFINED = call("div", 0, 0)
_SPECIAL = frozenset({"floordiv", "floormod", "element", "nValues", "argmin", "argmax"})


def needs_lowering(term: Term) -> bool:
    pending = [term]
    for term in pending:
        if type(term) is Call:
            if term.operator in _SPECIAL:
                return True
            pending += term.operands
    return False


class Lowering:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._hidden: dict[Term, Term] = {}

    def prepare(self, term: Term) -> Term:
        return self.lower(cut_up(term, self._model, self.lower) if is_deep(term) else term)

    def lower(self, term: Term, bounds: Callable[[int], Span] | None = None) -> Term:
        """With `bounds` it is a template, which can have no hidden variable."""
        if not isinstance(term, Call) or not needs_lowering(term):
            return term
        name, operands = term = Call(
            term.operator, tuple(self.lower(x, bounds) for x in term.operands)
        )
        if name in ("floordiv", "floormod"):
            return _floored(name, operands[0], operands[1], bounds or self._bounds)
        if name not in _SPECIAL:
            return term
        if term not in self._hidden:
            self._hidden[term] = (
                self._element(*map(_items, operands)) if name == "element" else self._summary(term)
            )
        return self._hidden[term]

    def _bounds(self, variable: int) -> Span:
        return self._model.domains[variable].lower, self._model.domains[variable].upper

    def _define(self, low: int, high: int, constraint: Callable[[Condition], Constraint]) -> Var:
        variable = self._model.new_hidden_variable(Domain.between(low, high))
        self._model.post(constraint(Condition("eq", variable)), Model.DEFINITION)
        return variable

    def _summary(self, term: Call) -> Term:
        name, items = term
        if name == "nValues":
            return self._define(1, len(items), lambda result: NValues(items, (), result))
        return self._define(
            0, len(items) - 1, lambda result: ExtremeIndex(name[3:], items, result, rank="first")
        )

    def _element(self, indices: Terms, shape: Terms, items: Terms) -> Term:
        """A negative index counts from the end, and one out of range is undefined."""
        sizes, checks, safe = [evaluate(size, ()) for size in shape], [], []
        for index, size in zip(indices, sizes):
            low, high = span_of(index, self._bounds)
            if low < -size or high >= size:
                checks += [call("ge", index, -size), call("lt", index, size)]
                index = call("min", call("max", index, -size), size - 1)
            safe.append(call("mod", call("add", index, size), size) if low < 0 else index)

        def constraint(result: Condition) -> Constraint:
            if len(sizes) == 2:
                rows = tuple(items[i : i + sizes[1]] for i in range(0, len(items), sizes[1]))
                return MatrixElement(rows, safe[0], safe[1], result)
            steps = (call("mul", x, math.prod(sizes[axis + 1 :])) for axis, x in enumerate(safe))
            return Element(items, safe[0] if len(sizes) == 1 else call("add", *steps), result)

        lows, highs = zip(*(span_of(item, self._bounds) for item in items))
        result = self._define(min(lows), max(highs), constraint)
        return call("if", call("and", *checks), result, _UNDEFINED) if checks else result


def _items(term: Term) -> Terms:
    assert isinstance(term, Call)
    return term.operands


def _floored(name: str, x: Term, y: Term, bounds: Callable[[int], Span]) -> Term:
    if span_of(x, bounds)[0] >= 0 and span_of(y, bounds)[0] >= 0:
        return call(name.removeprefix("floor"), x, y)
    remainder = call("mod", call("add", call("mod", x, y), y), y)
    return remainder if name == "floormod" else call("div", call("sub", x, remainder), y)


def value_of(term: Term, values: Values) -> int:
    """Evaluates a term as it was written, which need not be in the model."""
    if not isinstance(term, Call) or not needs_lowering(term):
        return evaluate(term, values)
    name, operands = term
    if name == "element":
        indices, shape, items = map(_items, operands)
        position = 0
        for index, size in zip(
            (value_of(x, values) for x in indices), (evaluate(x, ()) for x in shape)
        ):
            if not -size <= index < size:
                raise Undefined
            position = position * size + index % size
        return value_of(items[position], values)
    if name not in _SPECIAL:
        return evaluate(Call(name, tuple(_value_if_defined(x, values) for x in operands)), values)
    numbers = [value_of(operand, values) for operand in operands]
    if name.startswith("floor"):
        if numbers[1] == 0:
            raise Undefined
        return divmod(numbers[0], numbers[1])[name == "floormod"]
    return (
        len(set(numbers))
        if name == "nValues"
        else numbers.index((min if name == "argmin" else max)(numbers))
    )


def _value_if_defined(term: Term, values: Values) -> Term:
    try:
        return value_of(term, values)
    except Undefined:
        return _UNDEFINED
