"""What a worker asks of an engine."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from portfolio.shared.compiler.problem import Problem
from portfolio.shared.exchange.board import Seat


@dataclass(frozen=True)
class Setup:
    problem: Problem
    seat: Seat
    seed: int
    variant: int  # 0 for the first instance of an engine; the others should differ from it


class Engine(ABC):
    """Publishes its solutions and bounds on its seat; a proof is a bound that meets a cost."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    @classmethod
    def why_not(cls, problem: Problem) -> str | None:
        """Why the engine does not apply, for the log."""
        return None

    @abstractmethod
    def run(self, work: int) -> bool:
        """Does about that much work, from where it left off. Returns whether it can do more."""

    @abstractmethod
    def counters(self) -> dict[str, int]:
        """Some of `board.COUNTERS`."""
