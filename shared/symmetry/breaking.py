"""The solve's one set of lex-leader constraints.

Every constraint here holds of the solution that is least in its orbit, under one order of the
variables. With an order per generator they could together exclude a whole orbit.
"""

from itertools import pairwise

from portfolio.shared.symmetry.detect import Symmetries
from portfolio.shared.symmetry.lex_leaders import Breaking
from portfolio.shared.symmetry.rows import Matrix, is_within, swap
from portfolio.shared.symmetry.structure import Permutation

_LONGEST_VECTOR = 200  # later positions almost never decide
_MOST_ORBIT_ORDERS = 20_000


def breaking_constraints(symmetries: Symmetries, variables: int, form: str) -> Breaking:
    """`form` is le or lex, with a star to merge each first order into a binary constraint."""
    position = [0] * variables
    for rank, variable in enumerate(variable_order(symmetries.matrices, variables)):
        position[variable] = rank
    permutations = _row_swaps(symmetries.matrices, position) + [
        generator
        for generator in symmetries.generators
        if not any(is_within(generator, matrix) for matrix in symmetries.matrices)
    ]
    vectors = [_vectors(permutation, position) for permutation in permutations]
    orders = [(left[0], right[0]) for left, right in vectors]
    if form.startswith("lex"):
        orders += _orbit_orders(permutations, position)
    return Breaking(
        orders=list(dict.fromkeys(orders)),
        vectors=[pair for pair in vectors if len(pair[0]) > 1 and form.startswith("lex")],
        precedences=[
            (sorted(members, key=position.__getitem__), values)
            for members, values, _ in symmetries.value_classes
        ],
        merged=form.endswith("*"),
    )


def variable_order(matrices: list[Matrix], variables: int) -> list[int]:
    """The model's own order, but each matrix is laid out row by row where its first cell was."""
    keys = [(variable, 0) for variable in range(variables)]
    placed: set[int] = set()
    for matrix in sorted(matrices, key=lambda rows: (-len(rows) * len(rows[0]), _spread(rows))):
        rows = sorted(matrix, key=min)
        columns = sorted(range(len(rows[0])), key=rows[0].__getitem__)
        cells = [row[column] for row in rows for column in columns]
        if placed.isdisjoint(cells):
            placed.update(cells)
            for rank, variable in enumerate(cells):
                keys[variable] = cells[0], rank
    return sorted(range(variables), key=keys.__getitem__)


def _spread(matrix: Matrix) -> int:
    """Of a matrix and its transpose, the one whose rows lie together in the model is preferred."""
    return max(matrix[0]) - min(matrix[0])


def _row_swaps(matrices: list[Matrix], position: list[int]) -> list[Permutation]:
    return [
        swap(*pair)
        for matrix in matrices
        for pair in pairwise(sorted(matrix, key=lambda row: min(position[x] for x in row)))
    ]


def _vectors(permutation: Permutation, position: list[int]) -> tuple[list[int], list[int]]:
    """The second cell of a swap is left out: it is reached only when the two are equal."""
    left = [
        x
        for x in sorted(permutation, key=position.__getitem__)
        if permutation[permutation[x]] != x or position[x] < position[permutation[x]]
    ][:_LONGEST_VECTOR]
    return left, [permutation[x] for x in left]


def _orbit_orders(permutations: list[Permutation], position: list[int]) -> list[tuple[int, int]]:
    """A variable is the least of its orbit under the generators that fix all earlier ones."""
    firsts = [min(permutation, key=position.__getitem__) for permutation in permutations]
    by_first: dict[int, list[Permutation]] = {}
    for first, permutation in zip(firsts, permutations):
        by_first.setdefault(first, []).append(permutation)
    # From the last variable back, orbits only merge. Each keeps the members that are not yet
    # known to be above another, since only those need an order.
    leaders = list(range(len(position)))
    minima: dict[int, list[int]] = {}
    orders: list[tuple[int, int]] = []

    def leader(variable: int) -> int:
        while leaders[variable] != variable:
            leaders[variable] = leaders[leaders[variable]]
            variable = leaders[variable]
        return variable

    for first in sorted(by_first, key=position.__getitem__, reverse=True):
        for pair in (pair for permutation in by_first[first] for pair in permutation.items()):
            kept, merged = map(leader, pair)
            if kept != merged:
                leaders[merged] = kept
                minima.setdefault(kept, [kept]).extend(minima.pop(merged, [merged]))
        orders += [(first, other) for other in minima[leader(first)] if other != first]
        minima[leader(first)] = [first]
    return orders[-_MOST_ORBIT_ORDERS:]
