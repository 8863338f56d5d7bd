"""The engines that use symmetry against brute force, on symmetric and nearly symmetric models."""

import os
from itertools import combinations, cycle, islice, pairwise

import numpy as np
import pytest

from portfolio.coordinator.visitor import suits_sbds
from portfolio.engines import ENGINES
from portfolio.options import LEX_FORMS
from portfolio.shared.compiler.compile import compile_model
from portfolio.shared.symmetry.detect import detect
from portfolio.shared.symmetry.plans import classes_for
from tests.in_process import all_solutions, optimum
from tests.random_models import best_cost, brute_force
from tests.symmetric_models import FLAWS, symmetric_model

SEEDS = int(os.environ.get("PORTFOLIO_TEST_SCALE", "1")) * 32


def check_generators(model, solutions):
    """Returns whether there are any."""
    symmetries = detect(model, with_objective=False)
    for generator in symmetries.generators:
        assert {
            tuple(row[generator.get(x, x)] for x in range(len(row))) for row in solutions
        } == solutions
    for variables, values, _ in symmetries.value_classes:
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


@pytest.mark.parametrize("flaw", FLAWS)
def test_every_pair_and_all_together_with_sharing(flaw, monkeypatch):
    # Short turns, so that nogoods cross before anyone has finished.
    monkeypatch.setattr("portfolio.coordinator.worker.TURN", 200)
    monkeypatch.setattr("portfolio.coordinator.worker._HANDICAP_SECONDS", 0)
    pairs = list(combinations(ENGINES, 2))
    assert 2 * SEEDS * len(FLAWS) >= len(pairs)
    turns = islice(cycle(pairs), 2 * SEEDS * FLAWS.index(flaw), None)
    for seed in range(SEEDS):
        model = symmetric_model(10**6 + seed, flaw)
        best = best_cost(model, brute_force(model))
        for engines in (next(turns), next(turns), ENGINES):
            found = optimum(model, list(engines), seed, sharing=True, variant=seed % 4)
            assert found == best, f"seed {seed}, {engines}"


def orbits(group, solutions):
    """By closing each solution under the generators."""
    remaining, found = set(solutions), []
    while remaining:
        orbit = [remaining.pop()]
        for row in orbit:
            for image in group.generators[:, group.points.of_solution(np.array(row))]:
                values = tuple(group.points.solution(image).tolist())
                assert values in solutions
                if values in remaining:
                    remaining.remove(values)
                    orbit.append(values)
        found.append(set(orbit))
    return found


@pytest.mark.parametrize("flaw", FLAWS[:3])
def test_one_solution_from_each_class(flaw):
    merged = 0
    for seed in range(SEEDS):
        model = symmetric_model(seed, flaw)
        solutions = {tuple(row.tolist()) for row in brute_force(model, with_objective=False)}
        classes = classes_for(model)
        expected = orbits(classes.group, solutions)
        merged += len(expected) < len(solutions)
        engines = ["mac", "lcg"][seed % 2 :][:1]
        if solutions and suits_sbds(compile_model(model, with_objective=False), classes):
            engines.append("repair-sbds")
        for engine in engines:
            found = all_solutions(model, engine, classes=classes)
            assert len(found) == len(expected), f"seed {seed}, {engine}"
            assert all(len(orbit.intersection(found)) == 1 for orbit in expected)
    assert merged > SEEDS // 5
