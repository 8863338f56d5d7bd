"""Runs engines in the test's own process, which is quick enough for thousands of models."""

from portfolio.coordinator import worker
from portfolio.coordinator.lineup import Entrant, line_up
from portfolio.shared.atoms import ENDLESS
from portfolio.shared.compiler.compile import compile_model
from portfolio.shared.exchange.board import new_board


def optimum(model, engines, seed=0):
    """The proven best cost, 0 for a solution without an objective, or None if there is none."""
    problem = compile_model(model)
    entrants = line_up(problem, engines, 1)
    with new_board(problem, len(entrants)) as board:
        worker.race(board.layout, entrants, seed)
        bound, found = max(board.seat(x.seat).bound for x in entrants), board.best()
    if found is None:
        assert bound == ENDLESS
        return None
    cost, values = found[1].cost, found[1].values[: problem.declared]
    assert model.objection(values) is None
    if model.objective is None:
        return 0
    assert bound == cost == model.cost(values) * (-1 if model.objective.maximize else 1)
    return model.cost(values)


def all_solutions(model, engine, work=worker.TURN):
    problem = compile_model(model, with_objective=False)
    found, path = [], []
    with new_board(problem, 1) as board:
        while path is not None:
            tally = worker.visit(board.layout, Entrant(engine, 0, 0, 0), 0, path, work, 7, True)
            found += map(tuple, tally.solutions.reshape(tally.found, problem.declared).tolist())
            path = tally.rest
    return sorted(found)
