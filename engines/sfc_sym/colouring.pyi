from enum import IntEnum

from portfolio.shared.arrays import Booleans

class Verdict(IntEnum):
    COLOURED = 0
    REFUTED = 1
    UNDECIDED = 2

class Colouring:
    def __init__(
        self, adjacent: Booleans, allowed: Booleans, clique: int, symmetric: bool = True
    ) -> None: ...
    @property
    def decisions(self) -> int: ...
    @property
    def conflicts(self) -> int: ...
    def run(self, work: int) -> Verdict: ...
    def solution(self) -> list[int]: ...
