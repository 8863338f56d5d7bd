"""Counts or lists solutions, split over the workers.

The coordinator owns the paths that are left (see `shared/search/enumeration.pyx`). A worker gets
one for a short while, and returns what it found along with what remains of the path. So each
solution belongs to exactly one answer.
"""

import logging
import math
from collections import Counter
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from decimal import Decimal

from portfolio.coordinator import visitor, worker
from portfolio.coordinator.counters import by_engine
from portfolio.coordinator.lineup import FALLBACK, MOST_RESTARTS
from portfolio.coordinator.pool import Pool, describe
from portfolio.coordinator.visitor import Path, Tally
from portfolio.coordinator.worker import Entrant
from portfolio.engines import ENGINES
from portfolio.options import Options
from portfolio.shared.arrays import Integers
from portfolio.shared.atoms import AT_MOST, negation
from portfolio.shared.compiler.compile import compile_model
from portfolio.shared.presolve import presolve
from portfolio.shared.compiler.problem import Problem
from portfolio.shared.deadline import Deadline, OutOfTime
from portfolio.shared.errors import SolverError
from portfolio.shared.exchange.board import Board, Notice, new_board
from portfolio.shared.model.model import Model
from portfolio.shared.symmetry.news import Classes

log = logging.getLogger("portfolio")

_VALUES_PER_ANSWER = 1 << 15


class Census:
    def __init__(self, model: Model, options: Options, deadline: Deadline) -> None:
        self._model, self._options, self._deadline = model, options, deadline
        self._names = [FALLBACK] if options.engines is None else options.engine_names(list(ENGINES))
        self._counters: dict[Entrant, dict[str, int]] = {}
        self.found = 0
        self.complete = False

    def count(self, pool: Pool) -> None:
        """Variables in no constraint are fixed, and multiply the count."""
        domains, free = (
            self._model.domains,
            []
            if self._options.up_to_symmetry
            else sorted(set(range(len(self._model.domains))) - self._model.constrained()),
        )
        factor = math.prod(domains[variable].size for variable in free)
        path = [((variable, AT_MOST, domains[variable].lower), False) for variable in free]
        for tally in self._tallies(pool, path, keep=0):
            if tally.found:
                self._check(tally.solutions[: len(domains)])
            self.found += factor * tally.found

    def solutions(self, pool: Pool) -> Generator[Integers, None, None]:
        width = len(self._model.domains)
        for tally in self._tallies(pool, [], keep=1 + _VALUES_PER_ANSWER // (width + 1)):
            for values in tally.solutions.reshape(tally.found, width):
                if self._deadline.remaining <= 0:
                    return
                self._check(values)
                self.found += 1
                yield values

    def counters(self) -> dict[str, dict[str, float]]:
        return by_engine((entrant.engine, counters) for entrant, counters in self._counters.items())

    def _check(self, values: Integers) -> None:
        if objection := self._model.objection(values, with_objective=False):
            raise SolverError(f"an engine found a wrong solution: {objection}")

    def _tallies(self, pool: Pool, root: Path, keep: int) -> Iterator[Tally]:
        try:
            problem = compile_model(self._model, self._deadline, with_objective=False)
            problem = presolve(problem, self._deadline)
        except OutOfTime:
            return
        with ExitStack() as cleanup:
            board, classes = cleanup.enter_context(new_board(problem, pool.size)), None
            if self._options.up_to_symmetry:
                classes = self._find_classes(pool)
                if classes is None:
                    return
                board.announce(Notice.CLASSES, classes, cleanup)
            self._choose_engines(problem, classes)
            yield from self._share_out(pool, board, root, keep)

    def _find_classes(self, pool: Pool) -> Classes | None:
        future = pool.submit(0, visitor.find_classes, self._model)
        while not wait([future], min(max(self._deadline.remaining, 0), 1)).done:
            if self._deadline.remaining <= 0:
                return None
        classes = future.result()
        order = f"{Decimal(classes.chain.order):.15g}"
        log.info("up to the symmetries of %s: a group of order %s", classes.group.origin, order)
        return classes

    def _choose_engines(self, problem: Problem, classes: Classes | None) -> None:
        if self._names == [visitor.SBDS] and classes and visitor.suits_sbds(problem, classes):
            return
        for name in self._names:
            if not ENGINES[name].enumerates:
                log.info("%s does not apply: it cannot visit every solution", name)
        self._names = [name for name in self._names if ENGINES[name].enumerates] or [FALLBACK]

    def _share_out(self, pool: Pool, board: Board, root: Path, keep: int) -> Iterator[Tally]:
        names, seed = self._names, self._options.seed
        idle = [Entrant(names[job % len(names)], 0, job, job) for job in reversed(range(pool.size))]
        if names == [visitor.SBDS]:
            idle = idle[-1:]  # what it has visited is in its automaton, and not in a path
        paths: list[Path] = [root]
        running: dict[Future[Tally], tuple[Entrant, Path]] = {}
        failures: Counter[Entrant] = Counter()
        while paths or running:
            pool.kill_frozen()
            _split(paths, len(idle))
            while paths and idle:
                entrant, path = idle.pop(), paths.pop()
                hungry = len(idle) > len(paths)
                work = worker.TURN * (1 if hungry else 8)
                future = pool.submit(
                    entrant.job,
                    visitor.visit,
                    board.layout,
                    entrant,
                    seed,
                    path,
                    work,
                    keep,
                    hungry,
                )
                running[future] = entrant, path
            if self._deadline.remaining <= 0:
                return
            for future in wait(running, min(self._deadline.remaining, 0.2), FIRST_COMPLETED).done:
                entrant, path = running.pop(future)
                if error := future.exception():
                    failures[entrant] += 1
                    # A new repair-sbds would not know what the old one had visited.
                    if isinstance(error, AssertionError) or entrant.engine == visitor.SBDS:
                        raise SolverError(f"a worker failed: {describe(error)}") from error
                    log.warning(
                        "worker %d failed: %s; its share is redone", entrant.job, describe(error)
                    )
                    pool.discard(entrant.job)
                    idle += [entrant] * (failures[entrant] <= MOST_RESTARTS)
                    paths.append(path)
                    if not (idle or running):
                        raise SolverError(f"every worker failed: {describe(error)}") from error
                    continue
                tally = future.result()
                idle.append(entrant)
                paths += [] if tally.rest is None else [tally.rest]
                self._record(entrant, tally)
                yield tally
        self.complete = True

    def _record(self, entrant: Entrant, tally: Tally) -> None:
        before = self._counters.get(entrant, {})
        self._counters[entrant] = tally.counters | {
            "solutions": before.get("solutions", 0) + tally.found,
            "microseconds": before.get("microseconds", 0) + tally.counters["microseconds"],
        }


def _split(paths: list[Path], wanted: int) -> None:
    """Splits off the shallowest open branches, which are likely the largest."""
    while len(paths) < wanted:
        openings = [
            (next(depth for depth, (_, is_open) in enumerate(path) if is_open), index)
            for index, path in enumerate(paths)
            if any(is_open for _, is_open in path)
        ]
        if not openings:
            return
        depth, index = min(openings)
        path, atom = paths[index], paths[index][depth][0]
        paths.insert(0, [*path[:depth], (negation(atom), False)])
        path[depth] = atom, False
