"""Symmetry detection, in a process of its own beside the race.

It cannot be interrupted, only killed. It starts late, so that easy problems never pay for it,
and after its share of the time limit it yields to the engines.
"""

import logging
import math
import time
from concurrent.futures import Future
from contextlib import ExitStack
from typing import Any

from portfolio.coordinator.pool import Pool
from portfolio.options import Options
from portfolio.shared.deadline import Deadline
from portfolio.shared.exchange.board import Board
from portfolio.shared.model.constraint import Group
from portfolio.shared.model.model import Model
from portfolio.shared.symmetry.news import NOTHING, News

log = logging.getLogger("portfolio")

_HEAD_START_SECONDS = 0.25
_SHARE = 0.1  # of the time limit; beside two or more workers, that is under 5% of theirs
_UNLIMITED_SECONDS = 60.0  # what stands in for the time limit if there is none
# Occurrences of variables. Beyond this, the graph would take more memory than the search.
_LARGEST_MODEL = 1_000_000
# Detection on a small model ends soon if there is nothing to find, so it may take longer.
_SMALL_MODEL, _SMALL_MODEL_SECONDS = 50_000, 3.0
_LONGEST_LOG_LINE = 100
_LOGGED_GENERATORS = 3


def _investigate(model: Model, lex_form: str) -> tuple[News, dict[str, Any]]:
    from portfolio.shared.symmetry.report import investigate

    return investigate(model, lex_form)


class Detection:
    def __init__(
        self, model: Model, options: Options, deadline: Deadline, board: Board, cleanup: ExitStack
    ) -> None:
        self._model, self._options, self._board, self._cleanup = model, options, board, cleanup
        self._horizon = min(deadline.remaining, _UNLIMITED_SECONDS)
        self._created = self._started = time.monotonic()
        self._pool = Pool(1, preload="portfolio.shared.symmetry.report")
        self._future: Future[tuple[News, dict[str, Any]]] | None = None
        self._allowance = _SHARE * self._horizon
        self.summary: dict[str, Any] | None = None

    def advance(self, is_urgent: bool) -> None:
        """Call it often. It is urgent if a core would otherwise be idle."""
        now = time.monotonic()
        if self._board.has_news:
            return
        if self._future is None:
            if is_urgent or now - self._created >= _HEAD_START_SECONDS:
                self._start()
        elif self._future.done():
            self._finish(self._future)
        elif now - self._created > self._horizon / 2:
            self._give_up("it took too long")
        elif not is_urgent and now - self._started > self._allowance:
            self._pool.lower_priority()
            self._allowance = math.inf

    def _start(self) -> None:
        size = _size(self._model)
        if size > _LARGEST_MODEL:
            self._give_up("the model is too large")
            return
        if size <= _SMALL_MODEL:
            self._allowance = max(self._allowance, _SMALL_MODEL_SECONDS)
        self._started = time.monotonic()
        self._cleanup.enter_context(self._pool)
        self._future = self._pool.submit(0, _investigate, self._model, self._options.lex_form)

    def _finish(self, future: Future[tuple[News, dict[str, Any]]]) -> None:
        if error := future.exception():
            self._give_up(f"it failed with {type(error).__name__}: {error}")
            return
        news, self.summary = future.result()
        self._board.announce(news, self._cleanup)
        self._pool.close()
        _log_summary(self.summary)

    def _give_up(self, reason: str) -> None:
        self._board.announce(NOTHING, self._cleanup)
        self._pool.close()
        log.info("no symmetry detection: %s", reason)


def _size(model: Model) -> int:
    size = len(model.domains)
    for constraint, _ in model.constraints:
        if size > _LARGEST_MODEL:
            break
        if isinstance(constraint, Group):
            size += constraint.arguments.size
        else:
            size += sum(1 for _ in constraint.variables())
    return size


def _log_summary(summary: dict[str, Any]) -> None:
    generators = summary["generators"]
    log.info(
        "symmetry: %d generators, %d sets of rows, %d sets of values, order %s, in %.2f s",
        len(generators),
        len(summary["rows"]),
        len(summary["values"]),
        summary["order"],
        summary["seconds"],
    )
    for generator in generators[:_LOGGED_GENERATORS]:
        log.info(
            "  %.*s%s", _LONGEST_LOG_LINE, generator, "..." * (len(generator) > _LONGEST_LOG_LINE)
        )
