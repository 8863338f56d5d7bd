"""`mac-lex` and `lcg-lex`: the two searches, under the solve's lex-leader constraints.

After "Des symétries locales de variables aux symétries globales". Beyond the paper, whole rows
are ordered where rows are interchangeable, and values where values are. Their proofs hold for
the model because each symmetry preserves the objective too.
"""

from portfolio.shared.compiler.load import load
from portfolio.shared.engine import NotApplicable, Setup
from portfolio.shared.kernel.store import Store
from portfolio.shared.search.policies import BacktrackingDriver, LearningDriver
from portfolio.shared.symmetry.lex_leaders import post_breaking
from portfolio.shared.symmetry.news import announced


def _load_with_lex_leaders(setup: Setup) -> Store:
    breaking = announced(setup.seat.board).breaking
    if not (breaking.orders or breaking.precedences):
        raise NotApplicable("no symmetry was found")
    return load(setup.problem, lambda store: post_breaking(store, setup.problem, breaking))


class MacLex(BacktrackingDriver):
    needs_symmetries = True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, _load_with_lex_leaders(setup))


class LcgLex(LearningDriver):
    needs_symmetries = True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, _load_with_lex_leaders(setup))
