"""What `portfolio-solve` does once its arguments are read: solve, count or list."""

import logging
import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager

from portfolio.commands.output import Output
from portfolio.coordinator.census import Census
from portfolio.coordinator.pool import Pool
from portfolio.coordinator.race import Race
from portfolio.engines import ENGINES
from portfolio.formats import read
from portfolio.formats.instantiation import instantiation
from portfolio.options import Options
from portfolio.result import Result, Status
from portfolio.shared.deadline import Deadline, OutOfTime
from portfolio.shared.model.model import Model

log = logging.getLogger("portfolio")

_LONGEST_ALARM = 1e8


def perform(
    arguments: Namespace, options: Options, deadline: Deadline, pool: Pool, output: Output
) -> None:
    log.addHandler(output)
    log.setLevel(logging.INFO)
    options.engine_names(list(ENGINES))  # a wrong name should not wait for a long read
    try:
        with _alarm(deadline):
            model = read(arguments.file, colors=arguments.colors)
    except (OutOfTime, KeyboardInterrupt) as error:
        output.comment("stopped while reading")
        output.result(Result(Status.UNKNOWN))
        if isinstance(error, KeyboardInterrupt):
            raise
        return
    log.info("read %d variables after %.2f s", len(model.domains), output.seconds)
    if arguments.count or arguments.all:
        _enumerate(model, Census(model, options, deadline), arguments.all, pool, output)
    else:
        race = Race(model, options, deadline, lambda cost: output.line("o", cost))
        _solve(model, race, pool, output)


def _solve(model: Model, race: Race, pool: Pool, output: Output) -> None:
    with _even_if_interrupted() as interruption:
        race.run(pool)
    result = race.result()
    output.result(result)
    if race.solution is not None:
        output.solution(
            instantiation(model, race.solution, result.cost, result.status == Status.OPTIMAL)
        )
    if interruption:
        raise interruption[0]


def _enumerate(model: Model, census: Census, listing: bool, pool: Pool, output: Output) -> None:
    kept = []
    with _even_if_interrupted() as interruption:
        if listing:
            with closing(census.solutions(pool)) as solutions:
                for values in solutions:
                    if output.as_json:
                        kept.append(model.named_values(values))
                    else:
                        output.solution(instantiation(model, values))
        else:
            census.count(pool)
    sys.set_int_max_str_digits(0)
    if census.complete:
        output.line("d", f"SOLUTIONS {census.found}")
    else:
        output.comment("stopped before the end: there may be more solutions")
        output.line("d", f"SOLUTIONS_AT_LEAST {census.found}")
    status = Status.INFEASIBLE if census.complete else Status.UNKNOWN
    output.result(
        Result(Status.FEASIBLE if census.found else status, engines=census.counters()),
        count=census.found if census.complete else None,
        found=census.found,
        **({"solutions": kept} if listing else {}),
    )
    if interruption:
        raise interruption[0]


@contextmanager
def _even_if_interrupted() -> Iterator[list[KeyboardInterrupt]]:
    """Holds an interruption back, so that what was found can be printed first."""
    held: list[KeyboardInterrupt] = []
    try:
        yield held
    except KeyboardInterrupt as interruption:
        held.append(interruption)


@contextmanager
def _alarm(deadline: Deadline) -> Iterator[None]:
    """Ends the block at the deadline, even if it waits for standard input."""

    def ring(*_: object) -> None:
        raise OutOfTime

    deadline.check()
    signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, min(max(deadline.remaining, 1e-3), _LONGEST_ALARM))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
