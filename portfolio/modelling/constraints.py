"""Functions that make constraints. Positions count from 0."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from portfolio.modelling.expression import Array, as_array, as_integer, common_owner
from portfolio.modelling.functions import concatenate
from portfolio.modelling.operators import Operand
from portfolio.modelling.statement import Constraint
from portfolio.shared.model import comparison, connection, counting, generic, packing
from portfolio.shared.model import constraint as core
from portfolio.shared.model.constraint import Condition
from portfolio.shared.model.domain import Domain
from portfolio.shared.model.terms import Call, Term, Terms

Transitions = Iterable[tuple[Hashable, int, Hashable]]


class _Arguments:
    """Turns operands into terms, and checks that they come from one model."""

    def __init__(self) -> None:
        self._seen: list[Array] = []

    def flat(self, items: Operand) -> Terms:
        self._seen.append(concatenate(items))
        return tuple(self._seen[-1]._terms())

    def each(self, values: Operand, count: int, name: str) -> Terms:
        """One per item, or one for all."""
        terms = self.flat(values)
        if len(terms) != count and isinstance(values, Iterable):
            raise ValueError(f"expected {count} {name}, or a single one for all, not {len(terms)}")
        return terms if len(terms) == count else terms * count

    def one(self, value: Operand, name: str) -> Term:
        return self.each(value, 1, name)[0]

    def rows(self, rows: Operand) -> tuple[Terms, ...]:
        matrix = as_array(rows)
        if matrix.ndim != 2:
            raise ValueError(f"expected rows of one length, not the shape {matrix.shape}")
        return tuple(self.flat(row) for row in matrix)

    def amount(self, amount: Operand) -> Condition:
        if isinstance(amount, range) and amount.step == 1:
            return Condition("in", Domain.between(amount.start, amount.stop - 1))
        if isinstance(amount, range | set | frozenset):
            return Condition("in", Domain.of(_integers(amount)))
        return Condition("eq", self.one(amount, "amount"))

    def state(self, *parts: core.Constraint, predicate: Term | None = None) -> Constraint:
        return Constraint(list(parts), common_owner(self._seen), predicate)


def _integers(values: int | Iterable[int]) -> tuple[int, ...]:
    return tuple(map(as_integer, values if isinstance(values, Iterable) else [values]))


def all_different(*items: Operand, exempt: int | Iterable[int] = ()) -> Constraint:
    """The values in `exempt` may repeat. Without those, it can be part of an expression."""
    given, spared = _Arguments(), _integers(exempt)
    terms = given.flat(items[0] if len(items) == 1 else items)
    predicate = None if spared else Call("ne", terms) if len(terms) > 1 else 1
    return given.state(comparison.AllDifferent(terms, spared), predicate=predicate)


def all_different_rows(rows: Operand) -> Constraint:
    given = _Arguments()
    return given.state(comparison.AllDifferentLists(given.rows(rows)))


def all_equal(*items: Operand) -> Constraint:
    """It can be part of an expression."""
    given = _Arguments()
    terms = given.flat(items)
    return given.state(
        comparison.AllEqual(terms), predicate=Call("eq", terms) if len(terms) > 1 else 1
    )


def ordered(items: Operand, *, strict: bool = False, gaps: Operand = 0) -> Constraint:
    """Each item, plus its gap, is at most the next, or less if `strict`."""
    given = _Arguments()
    terms = given.flat(items)
    lengths = given.each(gaps, max(len(terms) - 1, 0), "gaps")
    return given.state(comparison.Ordered(terms, lengths, "lt" if strict else "le"))


def lex_ordered(rows: Operand, *, strict: bool = False) -> Constraint:
    """Each row comes before the next, as words do in a dictionary."""
    given = _Arguments()
    return given.state(comparison.LexOrdered(given.rows(rows), "lt" if strict else "le"))


def precedence(items: Operand, values: Iterable[int], *, covered: bool = False) -> Constraint:
    """Each value first occurs after the one before it. If `covered`, all of them occur."""
    given, order = _Arguments(), _integers(values)
    if len(set(order)) < len(order):
        raise ValueError("the values of a precedence must differ")
    return given.state(comparison.Precedence(given.flat(items), order, covered))


def table(
    items: Operand, rows: Iterable[Iterable[int | None]], *, allowed: bool = True
) -> Constraint:
    """The items take one of the rows or, if not `allowed`, none. None in a row is any value."""
    given = _Arguments()
    terms = given.flat(items)
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "iub":
        cells: Any = as_array(rows)._columns[0].cells
    else:
        cells = [[generic.STAR if x is None else as_integer(x) for x in row] for row in rows]
    if not terms or set(map(len, cells)) - {len(terms)}:
        raise ValueError(
            f"each row of the table needs one value for each of the {len(terms)} items"
        )
    tuples = np.array(cells, np.int64).reshape(-1, len(terms))
    return given.state(generic.Extension(terms, generic.Table(tuples, allowed)))


def regular(
    items: Operand, transitions: Transitions, start: Hashable, finals: Iterable[Hashable]
) -> Constraint:
    """The items spell a word of an automaton. A transition is (state, value, next state)."""
    given, numbers = _Arguments(), {start: 0}

    def number(state: Hashable) -> int:
        return numbers.setdefault(state, len(numbers))

    rows = [(number(tail), as_integer(value), number(head)) for tail, value, head in transitions]
    ends = frozenset(map(number, [finals] if isinstance(finals, str) else finals))
    automaton = generic.Automaton(np.array(rows, np.int64).reshape(-1, 3), 0, ends)
    return given.state(generic.Regular(given.flat(items), automaton))


def mdd(items: Operand, transitions: Transitions) -> Constraint:
    """The items spell a path from the root of a decision diagram to its terminal."""
    arcs = list(transitions)
    tails, heads = {arc[0] for arc in arcs}, {arc[2] for arc in arcs}
    if len(tails - heads) != 1:
        raise ValueError("a decision diagram needs exactly one root")
    return regular(items, arcs, (tails - heads).pop(), heads - tails)


def cardinality(
    items: Operand, counts: Mapping[int, Operand], *, closed: bool = False
) -> Constraint:
    """Each value occurs a number, a range or an expression of times. If `closed`, no other does."""
    given = _Arguments()
    amounts = tuple(map(given.amount, counts.values()))
    return given.state(counting.Cardinality(given.flat(items), _integers(counts), amounts, closed))


def channel(left: Operand, right: Operand = None) -> Constraint:
    """`left[i] == j` implies `right[j] == i`. By default `right` is `left` itself."""
    given = _Arguments()
    sources, targets = given.flat(left), given.flat(left if right is None else right)
    if len(sources) > len(targets):
        raise ValueError("the left list of a channel cannot be longer than the right")
    return given.state(connection.Channel(sources, targets))


def one_hot(items: Operand, index: Operand) -> Constraint:
    """`items[index]` is 1, and no other item is."""
    given = _Arguments()
    return given.state(connection.OneHot(given.flat(items), given.one(index, "index")))


def circuit(successors: Operand, *, size: Operand = None) -> Constraint:
    """One cycle. A node that is its own successor is skipped; `size` counts those that are not."""
    given = _Arguments()
    count = None if size is None else given.amount(size)
    return given.state(connection.Circuit(given.flat(successors), size=count))


def no_overlap(starts: Operand, lengths: Operand) -> Constraint:
    """Of tasks or, with a row per box, of boxes. One with a length of 0 takes no room."""
    given, origins = _Arguments(), as_array(starts)
    sizes = (
        as_array(lengths) + np.zeros(origins.shape, np.int64)
        if as_array(lengths).shape != origins.shape
        else as_array(lengths)
    )
    if sizes.shape != origins.shape:
        raise ValueError(
            f"lengths of the shape {sizes.shape} do not suit starts of {origins.shape}"
        )
    if origins.shape[1:] == (0,) and len(origins):
        raise ValueError("a box needs at least one dimension")
    boxes = (given.rows(x[:, None] if x.ndim == 1 else x) for x in (origins, sizes))
    return given.state(packing.NoOverlap(next(boxes), next(boxes)))


def cumulative(
    starts: Operand, lengths: Operand, heights: Operand, capacity: Operand
) -> Constraint:
    """At every time, the heights of the tasks in progress add up to at most `capacity`."""
    given = _Arguments()
    origins, limit = given.flat(starts), Condition("le", given.one(capacity, "capacity"))
    sizes = (
        given.each(lengths, len(origins), "lengths"),
        given.each(heights, len(origins), "heights"),
    )
    return given.state(packing.Cumulative(origins, *sizes, limit))


def bin_packing(
    bins: Operand, sizes: Iterable[int], *, capacity: Operand = None, loads: Operand = None
) -> Constraint:
    """Item `i` goes in `bins[i]`. Give a `capacity`, for all bins or for each, or their `loads`."""
    given, weights = _Arguments(), _integers(sizes)
    chosen = given.flat(bins)
    if len(chosen) != len(weights) or (capacity is None) == (loads is None):
        raise ValueError("bin_packing needs a size for each item, and either capacity or loads")
    if loads is None and not isinstance(capacity, Iterable):
        return given.state(
            packing.BinPacking(chosen, weights, Condition("le", given.one(capacity, "capacity")))
        )
    operator, amounts = ("le", capacity) if loads is None else ("eq", loads)
    conditions = tuple(Condition(operator, term) for term in given.flat(amounts))
    return given.state(packing.BinLoads(chosen, weights, conditions))


def knapsack(
    items: Operand, weights: Operand, capacity: Operand, profits: Operand, least_profit: Operand
) -> Constraint:
    given = _Arguments()
    terms = given.flat(items)
    return given.state(
        counting.Sum(
            terms,
            given.each(weights, len(terms), "weights"),
            Condition("le", given.one(capacity, "capacity")),
        ),
        counting.Sum(
            terms,
            given.each(profits, len(terms), "profits"),
            Condition("ge", given.one(least_profit, "profit")),
        ),
    )


def flow(items: Operand, arcs: Iterable[tuple[int, int]], balances: Operand) -> Constraint:
    """Each item is the flow on an arc. What leaves a node, less what enters, is its balance."""
    given, pairs = _Arguments(), [_integers(arc) for arc in arcs]
    terms, supplies = given.each(items, len(pairs), "items"), given.flat(balances)
    if not all(len(arc) == 2 and 0 <= min(arc) <= max(arc) < len(supplies) for arc in pairs):
        raise ValueError(f"an arc joins two of the nodes 0..{len(supplies) - 1}")
    return given.state(*counting.flow_balances(terms, pairs, supplies, 0))


def slide(
    items: Operand, width: int, constraint: Callable[[Array], Operand], *, circular: bool = False
) -> list[Operand]:
    """`constraint(window)` for each run of `width` items."""
    flat = concatenate(items)
    starts = range(len(flat) if circular else len(flat) - width + 1)
    return [constraint(flat[np.arange(start, start + width) % len(flat)]) for start in starts]
