"""Which engines run, and on which worker."""

import logging
from itertools import cycle
from typing import NamedTuple

from portfolio.engines import ENGINES
from portfolio.shared.compiler.problem import Problem

log = logging.getLogger("portfolio")

FALLBACK = "mac"


class Entrant(NamedTuple):
    engine: str
    variant: int
    seat: int
    job: int


def line_up(problem: Problem, names: list[str], jobs: int) -> list[Entrant]:
    """With fewer jobs than engines, some share a worker; with more, variants fill the rest."""
    applicable = []
    for name in names:
        if reason := ENGINES[name].why_not(problem):
            log.info("%s does not apply: %s", name, reason)
        else:
            applicable.append(name)
    applicable = applicable or [FALLBACK]
    return [
        Entrant(name, seat // len(applicable), seat, seat % jobs)
        for seat, name in zip(range(max(jobs, len(applicable))), cycle(applicable))
    ]
