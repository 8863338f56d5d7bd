from enum import IntEnum

from portfolio.engines.local.network import Network
from portfolio.shared.arrays import Integers
from portfolio.shared.compiler.problem import Problem

class Kind(IntEnum):
    RANGE = 0
    AVOID = 1
    LOOKUP = 2
    DISTINCT = 3
    LEX = 4
    PRECEDENCE = 5
    FUNCTION = 6
    ELEMENT = 7
    MAXIMUM = 8
    MINIMUM = 9
    PRODUCT = 10
    DISTANCE = 11
    QUOTIENT = 12
    REMAINDER = 13

class Scores:
    def __init__(self, problem: Problem, network: Network, outputs: Integers) -> None: ...
