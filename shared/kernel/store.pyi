from collections.abc import Sequence

from portfolio.shared.arrays import Booleans, Integers
from portfolio.shared.kernel.nogoods import Nogoods
from portfolio.shared.model.domain import Domain

class Store:
    explaining: bool
    throttling: bool
    def __init__(
        self, domains: Sequence[Domain], domain_of: Integers, enumerated: Booleans
    ) -> None: ...
    @property
    def nogoods(self) -> Nogoods: ...
    @property
    def work(self) -> int: ...
    def bounds(self, variable: int) -> tuple[int, int]: ...
    def degrees(self) -> list[int]: ...
