"""Checks a propagator against brute force: its prunings, its strength and every explanation.

A case is a truth function and a post function over a `Sketch` of random variables. The harness
dives at random, and backtracks, so that explanations are asked for long after their prunings.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, product

import numpy as np

from portfolio.shared.atoms import AT_LEAST, AT_MOST, EQUAL, NOT_EQUAL
from portfolio.shared.kernel.nogoods import Nogoods
from portfolio.shared.kernel.probe import Probe
from portfolio.shared.kernel.store import Store
from portfolio.shared.model.domain import Domain

COMPARE = {
    AT_LEAST: np.greater_equal,
    AT_MOST: np.less_equal,
    EQUAL: np.equal,
    NOT_EQUAL: np.not_equal,
}


@dataclass
class Case:
    truth: Callable
    post: Callable
    domain_consistent: tuple = ()  # the variables for which each strength is claimed
    bounds_consistent: tuple = ()


class Sketch(random.Random):
    """Draws variables with holes, negative values, constants, and with or without bitsets."""

    def __init__(self, seed):
        super().__init__(seed)
        self.domains, self.enumerated = [], []

    def add(self, values, enumerated=True):
        self.domains.append(sorted(values))
        self.enumerated.append(enumerated)
        return len(self.domains) - 1

    def variable(self, low=-3, high=3, bitset=False, most=5):
        size = min(self.choice([1, 2, 2, *[most] * 4, most - 1, 3]), high - low + 1)
        if self.random() < 0.5:
            return self.add(self.sample(range(low, high + 1), size))
        first = self.randint(low, high - size + 1)
        return self.add(range(first, first + size), bitset or self.random() < 0.5)

    def variables(self, count, *span, repeats=False, **options):
        chosen = []
        for _ in range(count):
            again = repeats and chosen and self.random() < 0.25
            chosen.append(self.choice(chosen) if again else self.variable(*span, **options))
        return chosen

    def atom(self, variable):
        kinds = list(COMPARE) if self.enumerated[variable] else [AT_LEAST, AT_MOST]
        return variable, self.choice(kinds), self.choice(self.domains[variable])

    def condition(self):
        """None, an atom on a new variable, or now and then one on a variable of the scope."""
        draw = self.random()
        if draw < 0.4:
            return None
        return self.atom(self.variable(0, 2) if draw < 0.9 else self.randrange(len(self.domains)))

    def all_enumerated(self, variables):
        return tuple(variables) if all(self.enumerated[x] for x in variables) else ()


def is_true(atom, values):
    return atom is None or bool(COMPARE[atom[1]](values[atom[0]], atom[2]))


def meeting(rows, atoms):
    for variable, kind, value in atoms:
        rows = rows[COMPARE[kind](rows[:, variable], value)]
    return rows


def check(make_case, seed):
    """Returns how many explanations it proved."""
    sketch = Sketch(seed)
    case = make_case(sketch)
    count = len(sketch.domains)
    solutions = np.array([x for x in product(*sketch.domains) if case.truth(x)], np.int64)
    solutions = solutions.reshape(-1, count)
    domains = [Domain.of(values) for values in sketch.domains]
    store = Store(domains, np.arange(count), np.array(sketch.enumerated))
    Nogoods(store)
    case.post(store)
    probe = Probe(store)
    if not probe.propagate():
        assert len(solutions) == 0, "the root failed, but there are solutions"
        return 0
    proved, branch, history = 0, [], []
    for _ in range(25):
        current = [probe.values(variable) for variable in range(count)]
        _check_fixpoint(case, current, meeting(solutions, chain(*branch)))
        consistent = False
        if atoms := _open_atoms(sketch, current):
            history.append(current)
            branch.append(atoms)
            probe.decide(*atoms)
            consistent = probe.propagate()
            proved += _prove_explanations(probe, solutions, consistent)
            assert consistent or len(meeting(solutions, chain(*branch))) == 0, "a wrong failure"
        if branch and (not consistent or sketch.random() < 0.15):
            level = sketch.randrange(len(branch))
            probe.backtrack(level)
            assert [probe.values(x) for x in range(count)] == history[level], "a bad backtrack"
            del branch[level:], history[level:]
    return proved


def _open_atoms(sketch, current):
    unfixed = [variable for variable, values in enumerate(current) if len(values) > 1]
    atoms = []
    for variable in sketch.sample(unfixed, min(len(unfixed), sketch.choice([1, 1, 2]))):
        kind, values = sketch.atom(variable)[1], current[variable]
        choices = {AT_LEAST: values[1:], AT_MOST: values[:-1]}.get(kind, values)
        atoms.append((variable, kind, sketch.choice(choices)))
    return atoms


def _check_fixpoint(case, current, solutions):
    for variable, values in enumerate(current):
        supported = set(solutions[:, variable].tolist())
        assert supported <= set(values), f"variable {variable} lost a solution's value"
        if variable in case.domain_consistent:
            assert supported == set(values), f"variable {variable} is not domain consistent"
    if all(len(values) == 1 for values in current):
        assert len(solutions) == 1, "a violation was accepted"
    if case.bounds_consistent:
        hull = [x for x in product(*(range(v[0], v[-1] + 1) for v in current)) if case.truth(x)]
        for variable in case.bounds_consistent:
            bounds = {current[variable][0], current[variable][-1]}
            assert bounds <= {x[variable] for x in hull}, f"variable {variable} has a loose bound"


def _prove_explanations(probe, solutions, consistent):
    if not consistent:
        causes = probe.conflict()  # first, as in conflict analysis
        assert len(meeting(solutions, causes)) == 0, f"{causes} are no conflict"
    inferences = probe.inferences()
    for atom, causes in inferences:
        rows = meeting(solutions, causes)
        assert len(meeting(rows, [atom])) == len(rows), f"{causes} do not imply {atom}"
    return len(inferences) + (not consistent)
