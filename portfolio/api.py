"""Solving and counting from Python."""

from collections.abc import Generator, Sequence

from portfolio.coordinator.census import Census
from portfolio.coordinator.pool import Pool
from portfolio.coordinator.race import Race
from portfolio.options import Options
from portfolio.result import Incomplete, Result
from portfolio.shared.deadline import Deadline
from portfolio.shared.model.model import Model


def solve(
    model: Model,
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    engines: str | Sequence[str] | None = None,
    seed: int = 0,
    lex_form: str = "lex*",
    sharing: bool = True,
) -> Result:
    """Finds a solution, or the best one, by racing engines in worker processes.

    Args:
        time_limit: Wall-clock seconds, after which the best result so far is returned.
        jobs: Worker processes; by default one per usable core.
        engines: Their names, as a list or separated by commas; by default all that apply.
        seed: Varies the search.
        lex_form: How `mac-lex` and `lcg-lex` break symmetry: le, lex, le* or lex*.
        sharing: Whether nogoods pass between the engines.

    Raises:
        UnsupportedError: The model's arithmetic could overflow.
        SolverError: The solver itself failed.
    """
    options = Options(time_limit, jobs, engines, seed, lex_form, sharing)
    race = Race(_checked(model), options, Deadline(time_limit))
    with Pool(jobs) as pool:
        race.run(pool)
    return race.result()


def count(
    model: Model,
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    engines: str | Sequence[str] | None = None,
    seed: int = 0,
    up_to_symmetry: bool = False,
) -> int:
    """The number of solutions over all variables, ignoring any objective.

    With `up_to_symmetry`, only one solution from each class counts. The other options are those
    of `solve`. Raises `Incomplete` if the time limit cuts it short.
    """
    options = Options(time_limit, jobs, engines, seed, up_to_symmetry=up_to_symmetry)
    census = Census(_checked(model), options, Deadline(time_limit))
    with Pool(jobs) as pool:
        census.count(pool)
    if not census.complete:
        raise Incomplete(census.found)
    return census.found


def solutions(
    model: Model,
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    engines: str | Sequence[str] | None = None,
    seed: int = 0,
    up_to_symmetry: bool = False,
) -> Generator[dict[str, int | str], None, None]:
    """Yields each solution once, in no set order, ignoring any objective.

    With `up_to_symmetry`, only one solution from each class counts. The other options are those
    of `solve`. Raises `Incomplete` if the time limit cuts it short.
    The workers end when the generator is exhausted, closed or dropped.
    """
    options = Options(time_limit, jobs, engines, seed, up_to_symmetry=up_to_symmetry)
    census = Census(_checked(model), options, Deadline(time_limit))

    def generate() -> Generator[dict[str, int | str], None, None]:
        with Pool(jobs) as pool:
            for values in census.solutions(pool):
                yield model.named_values(values)
        if not census.complete:
            raise Incomplete(census.found)

    return generate()


def _checked(model: object) -> Model:
    if not isinstance(model, Model):
        raise TypeError(f"expected a Model, as from portfolio.read(path), not {model!r}")
    return model
