"""Cuts for circuits through every node: some arc must leave any set of nodes short of all."""

import numpy as np

from portfolio.engines.lp.rows import Linearisation, Row
from portfolio.shared.arrays import Integers, Reals
from portfolio.shared.atoms import ENDLESS, EQUAL

_THRESHOLDS = (0.9, 0.6, 0.4, 1e-6)  # arcs with more flow join their ends into one set
_LEAST_VIOLATION = 0.05


class Tour:
    def __init__(self, linear: Linearisation, successors: list[int], columns: Integers) -> None:
        self._linear, self._successors = linear, successors
        arcs = [
            (tail, head, *form)
            for tail, variable in enumerate(successors)
            for head in range(len(successors))
            if (form := linear.indicator((variable, EQUAL, head))) and any(form[1:])
        ]
        self._tails, self._heads, variables, self._scales, self._shifts = np.array(arcs).T
        self._places = columns.searchsorted(variables).clip(0, len(columns) - 1)
        self._known = set(columns.tolist())

    def cuts(self, point: Reals) -> list[Row]:
        flow = self._scales * point[self._places] + self._shifts
        found: dict[bytes, Row | None] = {}
        for threshold in _THRESHOLDS:
            labels = self._components(np.flatnonzero(flow > threshold))
            crosses = labels[self._tails] != labels[self._heads]
            leaving = np.bincount(labels[self._tails], flow * crosses, len(labels))
            for label in np.unique(labels).tolist() if crosses.any() else ():
                if leaving[label] < 1 - _LEAST_VIOLATION:
                    arcs = np.flatnonzero(crosses & (labels[self._tails] == label))
                    found[arcs.tobytes()] = self._one_of(arcs)
        return [row for row in found.values() if row and self._known.issuperset(row.variables)]

    def _components(self, arcs: Integers) -> Integers:
        labels = np.arange(len(self._successors))
        for tail, head in zip(self._tails[arcs].tolist(), self._heads[arcs].tolist()):
            labels[labels == labels[tail]] = labels[head]
        return labels

    def _one_of(self, arcs: Integers) -> Row | None:
        ends = zip(self._tails[arcs].tolist(), self._heads[arcs].tolist())
        terms = [((self._successors[tail], EQUAL, head), 1) for tail, head in ends]
        return self._linear.row(terms, 1, ENDLESS)
