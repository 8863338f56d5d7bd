"""Compiles and presolves a model, within a run's time and memory."""

import logging
import os
import time

from portfolio.coordinator.memory import MEGABYTE, memory_limit, memory_of
from portfolio.options import Options
from portfolio.shared.compiler.compile import compile_model
from portfolio.shared.compiler.problem import Problem
from portfolio.shared.deadline import Deadline, OutOfTime
from portfolio.shared.model.model import Model
from portfolio.shared.presolve import presolve

log = logging.getLogger("portfolio")

_SECONDS_BETWEEN_LOOKS = 0.02
# Freeing what was built can take this part of the time that building it took.
_TEARDOWN = 0.2
# Rough allowances for passing an atom or a term to the workers, which nothing interrupts.
_SECONDS_PER_ITEM = 1e-7
_BYTES_PER_ITEM = 24


class OverMemoryLimit(OutOfTime):
    """Ends the run as the deadline would."""


class _Allowance(Deadline):
    """Ends in good time for a deadline, or sooner if this process outgrows `limit` bytes."""

    def __init__(self, deadline: Deadline, limit: float) -> None:
        super().__init__(0)  # its own end is the next look at both
        self._deadline, self._limit, self._start = deadline, limit, time.monotonic()

    def check(self) -> None:
        if (now := time.monotonic()) >= self._end:
            self._end = now + _SECONDS_BETWEEN_LOOKS
            self.require(_TEARDOWN * (now - self._start), 0)

    def require(self, seconds: float, size: int) -> None:
        if self._deadline.remaining <= seconds:
            raise OutOfTime
        if memory_of(os.getpid()) + size > self._limit:
            raise OverMemoryLimit(f"over the memory limit of {self._limit / MEGABYTE:.0f} MB")


def prepare(
    model: Model, options: Options, deadline: Deadline, with_objective: bool = True
) -> Problem:
    """Raises `OutOfTime`, or `OverMemoryLimit`, unless the workers can still get the result."""
    # On a cluster, the option is about the other machines.
    limit = memory_limit(options.memory_limit if options.cluster is None else None)
    allowance = _Allowance(deadline, limit)
    try:
        problem = deadline.enforce(
            lambda: presolve(compile_model(model, allowance, with_objective), allowance)
        )
        allowance.require(_SECONDS_PER_ITEM * problem.extent, _BYTES_PER_ITEM * problem.extent)
    except OverMemoryLimit as excess:
        log.warning("%s while compiling", excess)
        raise
    return problem
