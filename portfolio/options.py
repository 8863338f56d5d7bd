"""Each option is declared once, for the API, the command line and the docs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real

MOST_JOBS = 1024
LEX_FORMS = ("le", "lex", "le*", "lex*")


class OptionError(ValueError):
    def __init__(self, option: str, takes: str, given: object) -> None:
        super().__init__(f"{option} takes {takes}, not {given!r}")
        self.option = option


@dataclass(frozen=True)
class Options:
    time_limit: float | None = field(
        default=None,
        metadata={"type": float, "metavar": "SECONDS", "help": "wall-clock limit (default: none)"},
    )
    jobs: int | None = field(
        default=None,
        metadata={"type": int, "metavar": "N", "help": "worker processes (default: usable cores)"},
    )
    engines: str | Sequence[str] | None = field(
        default=None,
        metadata={"type": str, "metavar": "A,B", "help": "engines to race (default: all)"},
    )
    seed: int = field(
        default=0,
        metadata={"type": int, "metavar": "N", "help": "varies the search (default: 0)"},
    )

    lex_form: str = field(
        default="lex*",
        metadata={
            "type": str,
            "metavar": "FORM",
            "help": "how the -lex engines break symmetry: le, lex, le* or lex* (default: lex*)",
        },
    )

    sharing: bool = field(
        default=True,
        metadata={
            "flag": "--no-sharing",
            "action": "store_false",
            "help": "pass no nogoods between engines",
        },
    )
    up_to_symmetry: bool = field(
        default=False,
        metadata={
            "action": "store_true",
            "help": "with --count or --all: one solution from each class",
        },
    )

    def __post_init__(self) -> None:
        if self.lex_form not in LEX_FORMS:
            raise OptionError("lex_form", f"one of {', '.join(LEX_FORMS)}", self.lex_form)
        limit: object = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and float(limit) >= 0):
            raise OptionError("time_limit", "a number of seconds, 0 or more", limit)
        if self.jobs is not None and not _is_between(self.jobs, 1, MOST_JOBS):
            raise OptionError("jobs", f"a whole number from 1 to {MOST_JOBS}", self.jobs)
        if not _is_between(self.seed, 0, math.inf):
            raise OptionError("seed", "a whole number, 0 or more", self.seed)

    def engine_names(self, known: Sequence[str]) -> list[str]:
        if self.engines is None:
            return list(known)
        given = self.engines.split(",") if isinstance(self.engines, str) else self.engines
        names = list(dict.fromkeys(str(name).strip() for name in given))
        if not names or not set(names) <= set(known):
            raise OptionError("engines", f"names among {', '.join(known)}", self.engines)
        return names


def _is_between(number: object, least: int, most: float) -> bool:
    return isinstance(number, Integral) and least <= int(number) <= most
