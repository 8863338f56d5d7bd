"""Runs detection, and describes its outcome in the model's own names."""

from decimal import Decimal
from typing import Any

from portfolio.shared.model.model import Model
from portfolio.shared.symmetry.breaking import breaking_constraints
from portfolio.shared.symmetry.detect import Symmetries, detect
from portfolio.shared.symmetry.news import News
from portfolio.shared.symmetry.structure import Permutation


def investigate(model: Model, lex_form: str) -> tuple[News, dict[str, Any]]:
    symmetries = detect(model)
    breaking = breaking_constraints(symmetries, len(model.domains), lex_form)
    return News(breaking), summary(model, symmetries)


def summary(model: Model, symmetries: Symmetries) -> dict[str, Any]:
    names = {x: name for each in model.declarations for name, x in each.named_cells()}
    return {
        "generators": [_cycles(generator, names) for generator in symmetries.generators],
        "order": _number(symmetries.order),
        "rows": [[len(matrix), len(matrix[0])] for matrix in symmetries.matrices],
        "values": [len(each.values) for each in symmetries.value_classes],
        "seconds": round(symmetries.seconds, 3),
    }


def _cycles(permutation: Permutation, names: dict[int, str]) -> str:
    remaining, text = dict(permutation), ""
    for variable in sorted(permutation):
        cycle = []
        while variable in remaining:
            cycle.append(names[variable])
            variable = remaining.pop(variable)
        text += f"({' '.join(cycle)})" if cycle else ""
    return text


def _number(order: Decimal) -> int | str:
    """Text, once it is too large for every reader of JSON to hold exactly."""
    return int(order) if order < 10**15 else f"{order:.4e}"
