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


class _Allowance(Deadline):
    """Ends with a deadline, or sooner if this process outgrows `limit` bytes."""

    def __init__(self, deadline: Deadline, limit: float) -> None:
        super().__init__(0)  # its own end is the next look at both
        self._deadline, self._limit = deadline, limit

    def check(self) -> None:
        if (now := time.monotonic()) < self._end:
            return
        self._end = now + _SECONDS_BETWEEN_LOOKS
        self._deadline.check()
        if memory_of(os.getpid()) > self._limit:
            log.warning("over the memory limit of %.0f MB while compiling", self._limit / MEGABYTE)
            raise OutOfTime


def prepare(
    model: Model, options: Options, deadline: Deadline, with_objective: bool = True
) -> Problem | None:
    """None if either runs out."""
    # On a cluster, the option is about the other machines.
    limit = memory_limit(options.memory_limit if options.cluster is None else None)
    allowance = _Allowance(deadline, limit)
    try:
        with deadline.enforced():
            return presolve(compile_model(model, allowance, with_objective), allowance)
    except OutOfTime:
        return None
