"""Runs engines in the test's own process, which is quick enough for thousands of models."""

from contextlib import ExitStack

from portfolio.coordinator import visitor, worker
from portfolio.coordinator.goal import ANY_SOLUTION, Goal
from portfolio.coordinator.worker import Entrant
from portfolio.engines import ENGINES
from portfolio.shared.atoms import ENDLESS
from portfolio.shared.compiler.compile import compile_model
from portfolio.shared.exchange.board import Notice, new_board
from portfolio.shared.presolve import presolve
from portfolio.shared.symmetry.report import Investigation


def announce_symmetries(model, board, cleanup, lex_form="lex*"):
    investigation = Investigation(model)
    board.announce(Notice.BREAKING, investigation.breaking(lex_form), cleanup)
    board.announce(Notice.GROUPS, investigation.groups(60), cleanup)


def optimum(model, engines, seed=0, lex_form="lex*", sharing=False, variant=0):
    """The proven best cost, 0 for a solution without an objective, or None if there is none.

    If the engines leave it open, `mac` finishes, and their bounds must still be true.
    """
    problem = presolve(compile_model(model)) if seed % 4 < 3 else compile_model(model)
    entrants = [Entrant(name, variant, seat, 0) for seat, name in enumerate([*engines, "mac"])]
    with ExitStack() as cleanup:
        board = cleanup.enter_context(new_board(problem, len(entrants)))
        if any(ENGINES[name].awaits is not None for name in engines):
            announce_symmetries(model, board, cleanup, lex_form)
        rules = worker.Rules(seed, sharing, Goal() if model.objective else ANY_SOLUTION)
        worker.race(board.layout, entrants[:-1], rules)
        worker.race(board.layout, entrants[-1:], rules)
        bound, found = max(board.seat(x.seat).bound for x in entrants), board.best()
    if found is None:
        assert bound == ENDLESS
        return None
    cost, values = found[1].cost, found[1].values[: problem.declared]
    assert model.objection(values) is None
    if model.objective is None:
        assert bound <= 0
        return 0
    assert bound == cost == model.cost(values) * (-1 if model.objective.maximize else 1)
    return model.cost(values)


def all_solutions(model, engine, work=worker.TURN, classes=None):
    problem = presolve(compile_model(model, with_objective=False))
    found, path = [], []
    with ExitStack() as cleanup:
        board = cleanup.enter_context(new_board(problem, 1))
        board.announce(Notice.CLASSES, classes, cleanup)
        while path is not None:
            tally = visitor.visit(board.layout, Entrant(engine, 0, 0, 0), 0, path, work, 7, True)
            found += map(tuple, tally.solutions.reshape(tally.found, problem.declared).tolist())
            path = tally.rest
    return sorted(found)
