"""What a solve returns."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any


class Status(Enum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Result:
    """The outcome of `solve`.

    Attributes:
        status: A solution to a problem without an objective is FEASIBLE.
        cost: The objective's value in the best solution.
        bound: No solution is better than this.
        values: The best solution, by variable name; empty if there is none.
        engine: The engine that proved the status or, failing that, found the solution.
        seconds: Wall-clock time.
        engines: Each engine's counters.
        symmetry: The `generators`, the group's `order` and the `seconds` of symmetry detection,
            if it ran to its end.
    """

    status: Status
    cost: int | None = None
    bound: int | None = None
    values: dict[str, int | str] = field(default_factory=dict, repr=False)
    engine: str | None = None
    seconds: float = 0.0
    engines: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    symmetry: dict[str, Any] | None = field(default=None, repr=False)


class Incomplete(TimeoutError):
    """The time limit ended `count` or `solutions` early, after `found` solutions."""

    def __init__(self, found: int) -> None:
        super().__init__(f"the time limit was reached after {found} solutions; there may be more")
        self.found = found
