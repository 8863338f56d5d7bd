"""The engines that use symmetry against brute force, on symmetric and nearly symmetric models."""

import os
from itertools import pairwise

import pytest

from portfolio.engines import ENGINES
from portfolio.options import LEX_FORMS
from portfolio.shared.symmetry.detect import detect
from tests.in_process import optimum
from tests.random_models import best_cost, brute_force
from tests.symmetric_models import FLAWS, symmetric_model

SEEDS = int(os.environ.get("PORTFOLIO_TEST_SCALE", "1")) * 100


def check_generators(model, solutions):
    """Returns whether there are any."""
    symmetries = detect(model, with_objective=False)
    for generator in symmetries.generators:
        assert {
            tuple(row[generator.get(x, x)] for x in range(len(row))) for row in solutions
        } == solutions
    for variables, values in symmetries.value_classes:
        for a, b in pairwise(values):
            swap = {a: b, b: a}
            images = {
                tuple(swap.get(v, v) if x in variables else v for x, v in enumerate(row))
                for row in solutions
            }
            assert images == solutions
    return symmetries.order > 1


@pytest.mark.parametrize("flaw", FLAWS)
def test_status_and_optimum(flaw):
    symmetric = 0
    for seed in range(SEEDS):
        model = symmetric_model(seed, flaw)
        rows = brute_force(model, with_objective=False)
        symmetric += check_generators(model, {tuple(row.tolist()) for row in rows})
        best = best_cost(model, [row for row in rows if model.objection(row) is None])
        for engine in ENGINES:
            form = LEX_FORMS[seed % 4] if engine == "mac-lex" else "lex*"
            assert optimum(model, [engine], 0, form) == best, f"seed {seed}, {engine}"
    assert symmetric > (0.95 if flaw is None else 0.3) * SEEDS
