from portfolio.shared.arrays import Integers
from portfolio.shared.search.base import Guide

class InOrder(Guide):
    def __init__(self, variables: Integers, targets: Integers) -> None: ...
