"""The view of a run on a terminal."""

import math
import sys
import time
from typing import Self

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from portfolio.result import Result
from portfolio.shared.deadline import Deadline

_FRAME_SECONDS = 0.2
_MOST_MACHINES = 6
_STATE_STYLES = {"searching": "green", "waiting": "yellow"}
_COLUMNS = ("decisions", "conflicts", "solutions", "seconds")


def gap_text(result: Result) -> str:
    if result.cost is None or result.bound is None:
        return "-"
    distance = abs(result.cost - result.bound)
    return f"{distance / abs(result.cost):.1%}" if result.cost else str(distance)


class LiveView:
    def __init__(self, deadline: Deadline) -> None:
        self._deadline, self._drawn_at = deadline, 0.0
        # Lines for a terminal are printed above the view; those for a pipe are left alone.
        self._live = Live(
            console=Console(stderr=True, soft_wrap=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
        )

    def __enter__(self) -> Self:
        self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def show(self, result: Result, states: dict[str, str]) -> None:
        if time.monotonic() - self._drawn_at < _FRAME_SECONDS:
            return
        self._drawn_at, left = time.monotonic(), self._deadline.remaining
        figures = {
            "time": f"{result.seconds:.1f} s" if left == math.inf else f"{max(left, 0):.1f} s left",
            "cost": "-" if result.cost is None else result.cost,
            "bound": "-" if result.bound is None else result.bound,
            "gap": gap_text(result),
        }
        if result.machines:
            figures["machines"] = sum(x["state"] == "working" for x in result.machines.values())
        table = Table("engine", "state", box=None, header_style="dim", pad_edge=False)
        for name in _COLUMNS:
            table.add_column(name, justify="right")
        for engine, state in states.items():
            cells = (f"{result.engines[engine][x]:,.{int(x == 'seconds')}f}" for x in _COLUMNS)
            table.add_row(engine, f"[{_STATE_STYLES.get(state, 'dim')}]{state}", *cells)
        headline = "   ".join(f"[dim]{name}[/] [bold]{value}[/]" for name, value in figures.items())
        self._live.update(Group("", headline, table, *_machines(result)), refresh=True)


def _machines(result: Result) -> list[Table]:
    table = Table("machine", "state", box=None, header_style="dim", pad_edge=False)
    for name in ("cubes", "solutions"):
        table.add_column(name, justify="right")
    for address, facts in list(result.machines.items())[:_MOST_MACHINES]:
        table.add_row(
            Text(address), facts["state"], f"{facts['cubes']:,}", f"{facts['solutions']:,}"
        )
    return [table] if result.machines else []
