"""Where a shared nogood holds.

Two ways of breaking one symmetry can each keep a solution and together keep none. So an engine
imports only nogoods whose scope is MODEL, or its own.
"""

from enum import IntEnum


class Scope(IntEnum):
    # In every solution cheaper than the best one known when the nogood was made. So a reader
    # must read the best cost after the nogood, and before it claims anything.
    MODEL = 0
    # In those of them that also satisfy the solve's lex-leader constraints.
    LEX = 1
    # Under assumptions of one engine's own. Never sent.
    PRIVATE = 2
