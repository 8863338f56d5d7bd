"""The XCSP3 elements for each kind of constraint."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import combinations, pairwise
from typing import TYPE_CHECKING, Any

from portfolio.shared.model import comparison, connection, counting, generic, packing
from portfolio.shared.model.constraint import Condition, Constraint
from portfolio.shared.model.domain import Domain
from portfolio.shared.model.terms import Call, Term, Terms, Var, call

if TYPE_CHECKING:
    from portfolio.formats.xcsp3.writer import Writer

WRITERS: dict[type[Constraint], Callable[[Writer, Any], list[str]]] = {}


def element(tag: str, attributes: str = "", **children: str) -> str:
    """A trailing _ lets a child repeat, or have the name of a keyword. Empty ones are left out."""
    inner = "".join(f"<{k.rstrip('_')}> {v} </{k.rstrip('_')}>" for k, v in children.items() if v)
    return f"<{tag}{' ' * bool(attributes)}{attributes}>{inner}</{tag}>"


def _writes(kind: type[Constraint]) -> Callable[[Callable[[Writer, Any], list[str]]], None]:
    return lambda function: WRITERS.update({kind: function})


def _tuples(rows: Iterable[Iterable[object]]) -> str:
    return "".join(
        f"({','.join('*' if x == generic.STAR else str(x) for x in row)})" for row in rows
    )


def _predicates(writer: Writer, predicates: Iterable[Term]) -> list[str]:
    for predicate in predicates:
        writer.post(generic.Intension(predicate))
    return []


def _meets(writer: Writer, term: Term, condition: Condition) -> Term:
    if isinstance(condition.operand, Domain):
        values = condition.operand & Domain.between(*writer.span(term))
        tests = [call("and", call("ge", term, a), call("le", term, b)) for a, b in values.intervals]
        return call("or", *tests) if tests else call("lt", term, writer.span(term)[0])
    return call(condition.operator, term, condition.operand)


def _shifted(terms: Terms, start: int) -> Terms:
    return tuple(call("sub", term, start) for term in terms) if start else terms


def _result(writer: Writer, condition: Condition, span: tuple[int, int]) -> str:
    """The name of a new variable that meets the condition."""
    result = Var(writer.within(Domain.between(*span), span))
    _predicates(writer, [_meets(writer, result, condition)])
    return writer.variables([result])


def _hull(writer: Writer, terms: Iterable[Term]) -> tuple[int, int]:
    return writer.span(call("if", 0, *terms, *terms))


def _index(writer: Writer, index: Term, start: int, length: int) -> str:
    position = Var(writer.within(Domain.between(0, length - 1), (0, length - 1)))
    _predicates(writer, [call("eq", position, *_shifted((index,), start))])
    return writer.variables([position])


@_writes(generic.Extension)
def _extension(writer: Writer, c: generic.Extension) -> list[str]:
    rows, kind = c.table.rows.tolist(), "supports" if c.table.supports else "conflicts"
    if not rows:
        return _predicates(writer, [int(not c.table.supports)])
    if len(c.items) == 1 or (c.table.has_stars and not c.table.supports):
        matches = [
            call("and", 1, *(call("eq", x, v) for x, v in zip(c.items, row) if v != generic.STAR))
            for row in rows
        ]
        return _predicates(
            writer,
            [call("or", *matches)] if c.table.supports else [call("not", x) for x in matches],
        )
    ordered = sorted(set(map(tuple, rows)))
    return [element("extension", list=writer.variables(c.items), **{kind: _tuples(ordered)})]


@_writes(generic.Regular)
def _regular(writer: Writer, c: generic.Regular) -> list[str]:
    moves = sorted({(f"q{a}", value, f"q{b}") for a, value, b in c.automaton.transitions.tolist()})
    finals = " ".join(f"q{state}" for state in sorted(c.automaton.finals))
    if not (moves and finals):
        return _predicates(writer, [0])
    listed, start = writer.variables(c.items), f"q{c.automaton.start}"
    return [element("regular", list=listed, transitions=_tuples(moves), start=start, final=finals)]


@_writes(comparison.AllDifferent)
def _all_different(writer: Writer, c: comparison.AllDifferent) -> list[str]:
    listed = writer.variables(c.items)
    return [element("allDifferent", list=listed, except_=writer.values(c.exempt))][
        : len(c.items) - 1
    ]


@_writes(comparison.AllDifferentLists)
def _all_different_lists(writer: Writer, c: comparison.AllDifferentLists) -> list[str]:
    def differ(first: Terms, second: Terms) -> Term:
        return call("or", *(call("ne", a, b) for a, b in zip(first, second)))

    pairs = combinations(c.lists, 2)
    return _predicates(
        writer,
        (
            call("or", differ(a, b), *(call("not", differ(a, x)) for x in c.exempt))
            for a, b in pairs
        ),
    )


@_writes(comparison.AllEqual)
def _all_equal(writer: Writer, c: comparison.AllEqual) -> list[str]:
    pairs = combinations(c.items, 2) if c.exempt else pairwise(c.items)
    return _predicates(
        writer,
        (
            call("or", Call("eq", pair), *(call("eq", x, v) for x in pair for v in c.exempt))
            for pair in pairs
        ),
    )


@_writes(comparison.Ordered)
def _ordered(writer: Writer, c: comparison.Ordered) -> list[str]:
    steps = zip(pairwise(c.items), c.lengths)
    return _predicates(writer, (call(c.operator, call("add", a, gap), b) for (a, b), gap in steps))


@_writes(comparison.LexOrdered)
def _lex(writer: Writer, c: comparison.LexOrdered) -> list[str]:
    if len(c.lists[0]) == 1:
        return _predicates(writer, (call(c.operator, a[0], b[0]) for a, b in pairwise(c.lists)))
    texts = []
    for first, second in pairwise(c.lists):
        names = writer.variables(first + second).split()
        left, right = " ".join(names[: len(first)]), " ".join(names[len(first) :])
        texts.append(element("lex", list=left, list_=right, operator=c.operator))
    return texts


@_writes(comparison.Precedence)
def _precedence(writer: Writer, c: comparison.Precedence) -> list[str]:
    if c.covered and c.order:
        _predicates(writer, [call("or", *(call("eq", item, c.order[-1]) for item in c.items))])
    return [element("precedence", list=writer.variables(c.items), values=writer.values(c.order))][
        : len(c.order) - 1
    ]


@_writes(counting.Sum)
def _sum(writer: Writer, c: counting.Sum) -> list[str]:
    total = call("add", 0, *(call("mul", x, factor) for x, factor in zip(c.items, c.coefficients)))
    operand = c.condition.operand
    if isinstance(operand, Domain):
        operand = Var(writer.within(operand, writer.span(total)))
    return _predicates(writer, [call(c.condition.operator.replace("in", "eq"), total, operand)])


@_writes(counting.Count)
def _count(writer: Writer, c: counting.Count) -> list[str]:
    tests = tuple(
        call("or", 0, *(call("eq", item, x) for x in c.counted))
        if len(c.counted) != 1
        else call("eq", item, *c.counted)
        for item in c.items
    )
    return WRITERS[counting.Sum](writer, counting.Sum(tests, (1,) * len(tests), c.condition))


@_writes(counting.NValues)
def _n_values(writer: Writer, c: counting.NValues) -> list[str]:
    taken = call("sub", call("nValues", *c.items, *c.exempt), len(set(c.exempt))) if c.items else 0
    return _predicates(writer, [_meets(writer, Var(writer.number_of(taken)), c.condition)])


@_writes(counting.Cardinality)
def _cardinality(writer: Writer, c: counting.Cardinality) -> list[str]:
    if c.closed:
        _predicates(
            writer, (call("or", *(call("eq", item, x) for x in c.counted), 0) for item in c.items)
        )
    for value, condition in zip(c.counted, c.occurrences):
        writer.post(counting.Count(c.items, (value,), condition))
    return []


@_writes(connection.Extreme)
def _extreme(writer: Writer, c: connection.Extreme) -> list[str]:
    result = _result(writer, c.condition, writer.span(Call(c.operator, c.items)))
    listed = writer.variables(c.items * (1 + (len(c.items) == 1)))
    return [element(f"{c.operator}imum", list=listed, condition=f"(eq,{result})")]


@_writes(connection.ExtremeIndex)
def _extreme_index(writer: Writer, c: connection.ExtremeIndex) -> list[str]:
    extreme = Var(writer.number_of(Call(c.operator, c.items)))
    choices = []
    for position, item in enumerate(c.items):
        rivals = {"any": (), "first": c.items[:position], "last": c.items[position + 1 :]}[c.rank]
        is_chosen = [call("eq", item, extreme), *(call("ne", x, extreme) for x in rivals)]
        choices.append(call("and", _meets(writer, c.start + position, c.condition), *is_chosen))
    return _predicates(writer, [call("or", *choices)])


@_writes(connection.Element)
def _element(writer: Writer, c: connection.Element) -> list[str]:
    for position, item in enumerate(c.items if c.rank != "any" else (), c.start):
        passed = call("gt" if c.rank == "first" else "lt", c.index, position)
        _predicates(writer, [call("imp", passed, call("not", _meets(writer, item, c.condition)))])
    index, value = (
        _index(writer, c.index, c.start, len(c.items)),
        _result(writer, c.condition, _hull(writer, c.items)),
    )
    return [element("element", list=writer.values(c.items), index=index, value=value)]


@_writes(connection.MatrixElement)
def _matrix_element(writer: Writer, c: connection.MatrixElement) -> list[str]:
    row = _index(writer, c.row, c.row_start, len(c.rows))
    column = _index(writer, c.column, c.column_start, len(c.rows[0]))
    value = _result(writer, c.condition, _hull(writer, [x for items in c.rows for x in items]))
    return [element("element", matrix=writer.matrix(c.rows), index=f"{row} {column}", value=value)]


@_writes(connection.Channel)
def _channel(writer: Writer, c: connection.Channel) -> list[str]:
    for position, item in enumerate(c.left, c.left_start):
        writer.post(connection.Element(c.right, item, Condition("eq", position), c.right_start))
    writer.post(comparison.AllDifferent(c.left))
    return []


@_writes(connection.OneHot)
def _one_hot(writer: Writer, c: connection.OneHot) -> list[str]:
    _index(writer, c.index, c.start, len(c.items))
    pairs = enumerate(c.items, c.start)
    return _predicates(
        writer, (call("iff", call("eq", x, 1), call("eq", c.index, i)) for i, x in pairs)
    )


@_writes(connection.Circuit)
def _circuit(writer: Writer, c: connection.Circuit) -> list[str]:
    count = len(c.successors)
    moving = tuple(call("ne", x, node) for node, x in enumerate(c.successors, c.start))
    if c.size:
        writer.post(counting.Sum(moving, (1,) * count, c.size))
    _predicates(writer, [Call("or", moving)])
    return [
        f"<circuit> {' '.join(_index(writer, x, c.start, count) for x in c.successors)} </circuit>"
    ]


@_writes(packing.NoOverlap)
def _no_overlap(writer: Writer, c: packing.NoOverlap) -> list[str]:
    if len(c.origins) > 1 and min(writer.span(x)[0] for box in c.lengths for x in box) > 0:
        if len(c.origins[0]) == 1:
            origins, lengths = (tuple(box[0] for box in part) for part in (c.origins, c.lengths))
            return [
                element(
                    "noOverlap", origins=writer.variables(origins), lengths=writer.values(lengths)
                )
            ]
        if len(c.origins[0]) == 2:
            return [
                element(
                    "noOverlap",
                    origins=writer.matrix(c.origins, False),
                    lengths=writer.matrix(c.lengths),
                )
            ]
    for (xs, ms), (ys, ns) in combinations(zip(c.origins, c.lengths), 2):
        apart = [
            call("le", call("add", a, size), b)
            for a, size, b in [*zip(xs, ms, ys), *zip(ys, ns, xs)]
        ]
        empty = [call("eq", size, 0) for size in (ms + ns) * c.zero_ignored]
        _predicates(writer, [call("or", *apart, *empty)])
    return []


@_writes(packing.Cumulative)
def _cumulative(writer: Writer, c: packing.Cumulative) -> list[str]:
    is_plain = c.condition.operator == "le" and len(c.origins) > 1
    if is_plain and min(writer.span(x)[0] for x in c.origins + c.heights) >= 0 < min(
        writer.span(x)[0] for x in c.lengths
    ):
        origins, lengths, heights = (
            writer.variables(c.origins),
            writer.values(c.lengths),
            writer.values(c.heights),
        )
        return [
            element(
                "cumulative",
                origins=origins,
                lengths=lengths,
                heights=heights,
                condition=writer.condition(c.condition),
            )
        ]
    ends = [call("add", origin, length) for origin, length in zip(c.origins, c.lengths)]
    writer.post(counting.Sum((), (), c.condition))
    for time in (*c.origins, *ends):
        running = tuple(
            call("and", call("le", a, time), call("lt", time, b)) for a, b in zip(c.origins, ends)
        )
        writer.post(counting.Sum(running, c.heights, c.condition))
    return []


@_writes(packing.BinPacking)
def _bin_packing(writer: Writer, c: packing.BinPacking) -> list[str]:
    for own in c.bins:
        writer.post(counting.Sum(tuple(call("eq", own, x) for x in c.bins), c.sizes, c.condition))
    return []


@_writes(packing.BinLoads)
def _bin_loads(writer: Writer, c: packing.BinLoads) -> list[str]:
    for chosen in c.bins:
        _index(writer, chosen, c.start, len(c.conditions))
    for number, condition in enumerate(c.conditions, c.start):
        writer.post(counting.Sum(tuple(call("eq", x, number) for x in c.bins), c.sizes, condition))
    return []
