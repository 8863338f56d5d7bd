"""`lcg`: lazy clause generation.

Each conflict is explained down to its first unique implication point, and the minimised nogood
is kept until it stops being useful. Decisions follow activity and saved phases.
"""

from portfolio.shared.compiler.load import load
from portfolio.shared.engine import Setup
from portfolio.shared.search.policies import LearningDriver


class Lcg(LearningDriver):
    enumerates = True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, load(setup.problem))
