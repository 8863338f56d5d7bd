"""Writes a solution as an XCSP3 <instantiation>."""

from portfolio.shared.arrays import Integers
from portfolio.shared.model.model import UNDEFINED, Model


def instantiation(
    model: Model, solution: Integers, cost: int | None = None, optimal: bool = False
) -> list[str]:
    names: list[str] = []
    values: list[str] = []
    for declaration in model.declarations:
        cells = declaration.cells
        if (cells == UNDEFINED).any():
            names += (name for name, _ in declaration.named_cells())
        elif cells.size:
            names.append(declaration.name + "[]" * cells.ndim)
        taken = solution[cells[cells != UNDEFINED]].tolist()
        values += map(model.symbols.__getitem__ if declaration.symbolic else str, taken)
    attributes = f' type="{"optimum" if optimal else "solution"}"'
    if cost is not None:
        attributes += f' cost="{cost}"'
    return [
        f"<instantiation{attributes}>",
        f"  <list> {' '.join(names)} </list>",
        f"  <values> {' '.join(values)} </values>",
        "</instantiation>",
    ]
