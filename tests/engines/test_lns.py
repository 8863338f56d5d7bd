import numpy as np
import pytest

import portfolio as pf
from portfolio.engines.lns import Lns
from portfolio.engines.lns.neighbourhoods import Neighbourhoods
from portfolio.shared.compiler.compile import compile_model
from portfolio.shared.engine import Setup
from portfolio.shared.exchange.board import new_board
from portfolio.shared.presolve import presolve
from tests.in_process import optimum
from tests.shared.harness import is_true


def job_shop(size, seed, longest=30):
    draw, model = np.random.default_rng(seed), pf.Model()
    lengths = draw.integers(1, longest, (size, size))
    machines = np.array([draw.permutation(size) for _ in range(size)])
    starts = model.int_vars((size, size), 0, int(lengths.sum()))
    model.add((starts + lengths)[:, :-1] <= starts[:, 1:])
    model.add(pf.no_overlap(starts[machines == m], lengths[machines == m]) for m in range(size))
    model.minimize((starts + lengths)[:, -1].sum())
    return model._core


@pytest.mark.parametrize("seed", range(5))
def test_it_proves_the_optimum_that_lcg_does(seed):
    model = job_shop(6, seed)
    assert optimum(model, ["lns"], seed) == optimum(model, ["lcg"])


def test_every_neighbourhood_keeps_a_part_of_the_solution():
    problem = presolve(compile_model(job_shop(5, 0)))
    with new_board(problem, 1) as board:
        engine = Lns(Setup(problem, board.seat(0), 0, 0))
        while engine.run(10**5):
            pass
        solution = board.best()[1].values
        search = Lns(Setup(problem, board.seat(0), 0, 0)).search
    search.listen(np.zeros(1, np.int64), np.zeros(0, np.int64))
    kinds = Neighbourhoods(problem, np.random.default_rng(0), search).applicable()
    assert len(kinds) == 8
    for kind in kinds:
        most, few, none = (kind(solution, fraction).tolist() for fraction in (0.1, 0.7, 1))
        assert len(most) > len(few) >= len(none) == 0
        assert all(is_true(atom, solution) for atom in most)
