"""Which engines run, and on which worker."""

import logging
from collections.abc import Iterable
from concurrent.futures import Future
from itertools import cycle, islice

import loky

from portfolio.coordinator import worker
from portfolio.coordinator.pool import Pool
from portfolio.coordinator.worker import Entrant
from portfolio.engines import ENGINES
from portfolio.options import Options
from portfolio.shared.exchange.board import Board, Notice

log = logging.getLogger("portfolio")

FALLBACK = "mac"


class Lineup:
    """With fewer jobs than engines, some share a worker; with more, variants fill the rest."""

    def __init__(self, names: list[str], pool: Pool, board: Board, options: Options) -> None:
        self._names, self._pool, self._board, self._options = names, pool, board, options
        self._cores: int = loky.cpu_count()
        self._excused: set[str] = set()
        self._replaced: set[int] = set()
        self.entrants: list[Entrant] = []  # by seat
        self.running: dict[Future[None], list[Entrant]] = {}
        varied = cycle([name for name in names if ENGINES[name].has_variants])
        for seat, name in enumerate([*names, *islice(varied, max(0, pool.size - len(names)))]):
            self._enter(name, seat % pool.size)
        log.info("racing %s on %d jobs", ", ".join(x.engine for x in self.entrants), pool.size)
        for job in range(pool.size):
            self._start([entrant for entrant in self.entrants if entrant.job == job])

    @staticmethod
    def seats(names: list[str], jobs: int) -> int:
        """With one to spare on each worker, for when all its engines have left."""
        return max(len(names), jobs) + jobs

    @property
    def awaited(self) -> set[Notice]:
        return {x for name in self._names if (x := ENGINES[name].awaits) is not None}

    @property
    def has_spare_core(self) -> bool:
        """While the engines that need symmetries wait for them."""
        notices = [[ENGINES[x.engine].awaits for x in team] for team in self.running.values()]
        busy = sum(any(x is None or self._board.has_news(x) for x in team) for team in notices)
        return busy < self._cores

    def log_excuses(self) -> None:
        for entrant in self.entrants:
            excuse = self._board.seat(entrant.seat).excuse
            if entrant.engine not in self._excused and excuse:
                self._excused.add(entrant.engine)
                log.info("%s does not apply: %s", entrant.engine, excuse.read())

    def replace(self, ended: Iterable[Future[None]]) -> None:
        """Gives each freed worker a variant of an engine that is sure to apply."""
        general = [name for name in self._names if ENGINES[name].enumerates]
        for future in ended:
            job = self.running.pop(future)[0].job
            if future.exception() is None and job not in self._replaced:
                self._replaced.add(job)
                if general or not self.running:
                    name = general[job % len(general)] if general else FALLBACK
                    self._start([self._enter(name, job)])

    def _enter(self, name: str, job: int) -> Entrant:
        variant = sum(entrant.engine == name for entrant in self.entrants)
        self.entrants.append(Entrant(name, variant, len(self.entrants), job))
        return self.entrants[-1]

    def _start(self, team: list[Entrant]) -> None:
        if team:
            arguments = self._board.layout, team, self._options.seed, self._options.sharing
            self.running[self._pool.submit(team[0].job, worker.race, *arguments)] = team
