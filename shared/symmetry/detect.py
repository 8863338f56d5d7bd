"""The symmetries of a model."""

import math
import time
from dataclasses import dataclass
from decimal import MAX_EMAX, Decimal, localcontext

from portfolio.shared.errors import SolverError
from portfolio.shared.model.model import Model
from portfolio.shared.symmetry.automorphisms import automorphisms, graph_of
from portfolio.shared.symmetry.pairs import PairTables
from portfolio.shared.symmetry.rows import Matrix, interchangeable_rows
from portfolio.shared.symmetry.structure import Permutation, Structure, templates
from portfolio.shared.symmetry.values import Interchangeable, ValueFinder


@dataclass(frozen=True)
class Symmetries:
    generators: list[Permutation]  # of variables, each verified
    variable_order: Decimal  # the size of the group that they generate
    matrices: list[Matrix]
    value_classes: list[Interchangeable]
    seconds: float

    @property
    def order(self) -> Decimal:
        """With the permutations of values."""
        factorials = (math.factorial(len(each.values)) for each in self.value_classes)
        with localcontext(Emax=MAX_EMAX):
            return math.prod(map(Decimal, factorials), start=self.variable_order)


def detect(model: Model, with_objective: bool = True) -> Symmetries:
    """Cannot be interrupted."""
    start = time.perf_counter()
    structure, values, pairs = Structure(model), ValueFinder(model), PairTables(model.domains)
    for constraint, _ in model.constraints:
        for template in templates(constraint):
            for rewritten in pairs.rewrite(template):
                structure.add(rewritten)
                values.add(rewritten, template.constraint)
    if with_objective and model.objective:
        structure.add_objective(model.objective.term)
        values.add_objective(model.objective.term, model.objective.maximize)
    generators, order = automorphisms(graph_of(structure), structure.variables)
    if not all(map(structure.is_symmetry, generators)):
        raise SolverError("an automorphism of the graph is no symmetry of the model")
    matrices = interchangeable_rows(generators, structure.is_symmetry)
    return Symmetries(generators, order, matrices, values.classes(), time.perf_counter() - start)
