"""What the segment holds: a stop flag, a seat per engine, and the compiled problem.

Every cell has one writer and there are no locks, so a worker that is killed in the middle of a
write blocks nobody. Costs and bounds are those of the problem, which always minimises.
"""

from __future__ import annotations

import pickle
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from portfolio.shared.arrays import Integers
from portfolio.shared.atoms import ENDLESS
from portfolio.shared.compiler.problem import Problem
from portfolio.shared.exchange import atomics
from portfolio.shared.exchange.segment import Address, Segment, attach

COUNTERS = ("decisions", "conflicts", "solutions", "microseconds")

_LINE = 8  # cells in a cache line
_BOUND, _VERSION, _FIRST_COUNTER = range(3)
_HEADER = 4 * _LINE


class Solution(NamedTuple):
    cost: int
    values: Integers


class Layout(NamedTuple):
    """All that a worker needs to find its way to the board and around it."""

    address: Address
    seats: int
    variables: int
    parts: tuple[int, ...]  # the sizes in bytes of the problem's pickle and of its arrays


class Seat:
    """The cells that one engine writes."""

    def __init__(self, board: Board, number: int, cells: Integers) -> None:
        self.board, self.number = board, number
        self._header, self._buffers = cells[:_HEADER], cells[_HEADER:].reshape(2, -1)

    def publish_solution(self, solution: Solution) -> None:
        """Writes beside the previous solution, which stays whole until this one is."""
        version = int(self._header[_VERSION]) + 1
        buffer = self._buffers[version % 2]
        buffer[0], buffer[1:] = solution
        atomics.store(self._header, _VERSION, version)
        atomics.store(self.board.costs, self.number, solution.cost)

    def solution(self) -> Solution | None:
        """None if there is none yet, or if a new one overtook the reading."""
        version = atomics.load(self._header, _VERSION)
        buffer = self._buffers[version % 2].copy()
        if version == 0 or atomics.load(self._header, _VERSION) != version:
            return None
        return Solution(int(buffer[0]), buffer[1:])

    @property
    def bound(self) -> int:
        """The engine has proved that no solution costs less. ENDLESS means that there is none."""
        return atomics.load(self._header, _BOUND)

    def publish_bound(self, bound: int) -> None:
        atomics.store(self._header, _BOUND, bound)

    def publish_counters(self, counters: Mapping[str, int]) -> None:
        for name, value in counters.items():
            self._header[_FIRST_COUNTER + COUNTERS.index(name)] = value

    def counters(self) -> dict[str, int]:
        return dict(zip(COUNTERS, self._header[_FIRST_COUNTER:].tolist()))


class Board:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        memory = np.frombuffer(attach(layout.address), np.int64)
        sizes = _section_sizes(layout.seats, layout.variables, layout.parts)
        self.stop, costs, *sections = (memory[a:b] for a, b in pairwise([0, *accumulate(sizes)]))
        self.costs = costs[: layout.seats]
        self._seat_cells = [
            cells[: _seat_size(layout.variables)] for cells in sections[: layout.seats]
        ]
        self._parts = [
            cells.view(np.uint8)[:size]
            for cells, size in zip(sections[layout.seats :], layout.parts)
        ]

    def seat(self, number: int) -> Seat:
        return Seat(self, number, self._seat_cells[number])

    def problem(self) -> Problem:
        """Its arrays stay in shared memory."""
        pickled, *buffers = (part.data.toreadonly() for part in self._parts)
        problem: Problem = pickle.loads(pickled, buffers=buffers)
        return problem

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])

    def request_stop(self) -> None:
        atomics.store(self.stop, 0, 1)

    def best(self, below: int = ENDLESS) -> tuple[int, Solution] | None:
        """The seat with the cheapest solution, and that solution, if it costs less than `below`."""
        while self.costs.min(initial=ENDLESS) < below:
            number = int(self.costs.argmin())
            if solution := self.seat(number).solution():
                return number, solution
        return None

    def _fill(self, parts: list[memoryview]) -> None:
        self.costs[:] = ENDLESS
        for number in range(self.layout.seats):
            self.seat(number).publish_bound(-ENDLESS)
        for target, part in zip(self._parts, parts):
            target[:] = np.frombuffer(part, np.uint8)


@contextmanager
def new_board(problem: Problem, seats: int) -> Iterator[Board]:
    arrays: list[memoryview] = []

    def keep_in_pickle(buffer: pickle.PickleBuffer) -> bool:
        if small := buffer.raw().nbytes < 1 << 14:
            return small
        arrays.append(buffer.raw())
        return False

    parts = [memoryview(pickle.dumps(problem, 5, buffer_callback=keep_in_pickle)), *arrays]
    sizes = tuple(part.nbytes for part in parts)
    segment = Segment(8 * sum(_section_sizes(seats, problem.size, sizes)))
    try:
        board = Board(Layout(segment.address, seats, problem.size, sizes))
        board._fill(parts)
        try:
            yield board
        finally:
            board.request_stop()
    finally:
        segment.remove()


def _seat_size(variables: int) -> int:
    return _HEADER + 2 * (1 + variables)


def _section_sizes(seats: int, variables: int, parts: tuple[int, ...]) -> list[int]:
    """In cells. Each starts a cache line, so that writers do not disturb each other."""
    sizes = [1, seats, *[_seat_size(variables)] * seats, *(-(-size // 8) for size in parts)]
    return [-(-size // _LINE) * _LINE for size in sizes]
