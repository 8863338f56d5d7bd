"""Each option is declared once, for the API, the command line and the docs."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, TypedDict

MOST_JOBS = 1024
LEX_FORMS = ("le", "lex", "le*", "lex*")


class OptionError(ValueError):
    def __init__(self, option: str, takes: str, given: object) -> None:
        super().__init__(f"{option} takes {takes}, not {given!r}")
        self.option = option


def _valued(kind: type, metavar: str, text: str, default: Any = None) -> Any:
    return field(default=default, metadata={"type": kind, "metavar": metavar, "help": text})


@dataclass(frozen=True)
class Options:
    time_limit: float | None = _valued(float, "SECONDS", "wall-clock limit (default: none)")
    jobs: int | None = _valued(int, "N", "worker processes (default: usable cores)")
    engines: str | Sequence[str] | None = _valued(str, "A,B", "engines to race (default: all)")
    seed: int = _valued(int, "N", "varies the search (default: 0)", 0)
    gap: float | None = _valued(float, "FRACTION", "stop once |cost - bound| <= FRACTION * |cost|")
    target: int | None = _valued(int, "COST", "stop at a solution this good")
    work_limit: int | None = _valued(int, "STEPS", "limit on counted work; repeatable with one job")
    memory_limit: float | None = _valued(float, "MB", "for all processes (default: what is free)")
    lex_form: str = _valued(str, "FORM", "le, lex, le* or lex*, for mac-lex and lcg-lex", "lex*")
    cluster: Any = _valued(str, "ADDRESS", "run on this Dask scheduler's workers")  # noqa: RUF009
    sharing: bool = field(
        default=True,
        metadata={"flag": "--no-sharing", "action": "store_false", "help": "share no nogoods"},
    )
    up_to_symmetry: bool = field(
        default=False,
        metadata={"action": "store_true", "help": "with --count or --all: one of each class"},
    )

    def __post_init__(self) -> None:
        self._check("time_limit", Real, 0, math.inf, "a number of seconds, 0 or more")
        self._check("jobs", Integral, 1, MOST_JOBS, f"a whole number from 1 to {MOST_JOBS}")
        self._check("seed", Integral, 0, math.inf, "a whole number, 0 or more")
        self._check("gap", Real, 0, math.inf, "a fraction, 0 or more")
        self._check("target", Integral, -math.inf, math.inf, "a whole number")
        self._check("work_limit", Integral, 0, 2**61, "a whole number of steps, 0 or more")
        self._check("memory_limit", Real, 1, math.inf, "a number of megabytes, 1 or more")
        if isinstance(self.cluster, str) and not re.fullmatch(r"(\w+://)?\S+:\d+", self.cluster):
            raise OptionError("cluster", "an address such as tcp://host:8786", self.cluster)
        if self.cluster is not None and self.work_limit is not None:
            raise OptionError("work_limit", "no value on a cluster", self.work_limit)
        if self.lex_form not in LEX_FORMS:
            raise OptionError("lex_form", f"one of {', '.join(LEX_FORMS)}", self.lex_form)

    def _check(self, name: str, kind: type, least: float, most: float, takes: str) -> None:
        value: Any = getattr(self, name)
        is_valid = isinstance(value, kind) and least <= getattr(self, name) <= most
        if not is_valid and (value is not None or name == "seed"):
            raise OptionError(name, takes, value)

    def engine_names(self, known: Sequence[str]) -> list[str]:
        if self.engines is None:
            return list(known)
        given = self.engines.split(",") if isinstance(self.engines, str) else self.engines
        names = list(dict.fromkeys(str(name).strip() for name in given))
        if not names or not set(names) <= set(known):
            raise OptionError("engines", f"names among {', '.join(known)}", self.engines)
        return names


# The keywords that the API passes on to `Options`, for type checkers and editors.


class CommonKeywords(TypedDict, total=False):
    time_limit: float | None
    engines: str | Sequence[str] | None
    seed: int
    cluster: Any


class SolveKeywords(CommonKeywords, total=False):
    gap: float | None
    target: int | None
    work_limit: int | None
    memory_limit: float | None
    lex_form: str
    sharing: bool
