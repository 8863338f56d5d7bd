"""`mac`: maintaining arc consistency.

Depth-first search with dom/wdeg, last conflict, restarts that keep nogoods, and the best
solution's values tried first. It never asks for an explanation, so its nodes are cheap.
"""

from portfolio.shared.compiler.load import load
from portfolio.shared.engine import Setup
from portfolio.shared.search.policies import BacktrackingDriver


class Mac(BacktrackingDriver):
    enumerates = True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, load(setup.problem))
