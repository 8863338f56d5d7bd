"""A stabiliser chain, by the random Schreier-Sims method.

The base is all the points in order, less those that the stabiliser of the earlier ones fixes.
Every element is then one product of a transversal element from each level.
"""

import math
from bisect import insort
from collections.abc import Iterator

import numpy as np

from portfolio.shared.arrays import Integers
from portfolio.shared.symmetry.groups import MOST_IMAGES
from portfolio.shared.symmetry.microstructure import TooLarge
from portfolio.shared.symmetry.points import Images, PointGroup

# Random elements that must sift through in a row. An incomplete chain lets at most half through.
_CONFIRMATIONS = 60


def _inverse(images: Images) -> Images:
    inverse = np.empty_like(images)
    inverse[images] = np.arange(len(images), dtype=np.int32)
    return inverse


class _Level:
    def __init__(self, base: int, identity: Images) -> None:
        self.generators: list[Images] = []
        self.returns = {base: identity}  # for each point of the orbit, what takes it to the base

    def extend(self, generators: list[Images]) -> None:
        self.generators += generators
        pending = [(point, generators) for point in self.returns]
        for point, movers in pending:
            for generator in movers:
                if (image := int(generator[point])) not in self.returns:
                    self.returns[image] = self.returns[point][_inverse(generator)]
                    pending.append((image, self.generators))


class Chain:
    def __init__(self, group: PointGroup) -> None:
        """Raises TooLarge if the transversals would not fit in memory."""
        self.points = group.points
        self._identity = np.arange(len(group.points), dtype=np.int32)
        self._levels: dict[int, _Level] = {}
        self._strong: list[tuple[int, Images]] = []
        self.bases: list[int] = []
        for generator in group.generators:
            self._absorb(generator)
        confirmed = 0
        for element in _random_elements(group.generators):
            confirmed = 0 if self._absorb(element) else confirmed + 1
            if confirmed >= _CONFIRMATIONS * (1 if self._order() >= group.least_order else 5):
                break
        # By level: each row maps a set of points to one of its images.
        self.transversals = [np.array(list(self._levels[x].returns.values())) for x in self.bases]
        # By level, and one more for the bottom: the least point of each point's orbit there.
        self.orbits = self._orbits()
        self.order = self._order()
        self._levels, self._strong = {}, []

    def _order(self) -> int:
        return math.prod(len(level.returns) for level in self._levels.values())

    def is_least(self, points: Integers) -> bool:
        """Whether no image of this sorted set of points sorts before it."""
        candidates = points[None, :].astype(np.int32)
        for transversal, end in zip(self.transversals, [*self.bases[1:], len(self.points)]):
            # The levels below fix the points before `end`, so these are final.
            images = np.sort(transversal[:, candidates].reshape(-1, len(points)), axis=1)
            settled, own = np.minimum(images, end), np.minimum(points, end)
            first = (settled != own).argmax(axis=1)
            verdicts = settled[np.arange(len(images)), first] - own[first]
            if verdicts.min() < 0:
                return False
            candidates = images[verdicts == 0]
            if len(candidates) > 1:
                candidates = np.array(list({row.tobytes(): row for row in candidates}.values()))
        return True

    def _absorb(self, element: Images) -> bool:
        """Sifts an element; returns whether the chain had to grow."""
        while (moved := element != self._identity).any():
            base = int(moved.argmax())
            level = self._levels.get(base)
            if level is None or int(element[base]) not in level.returns:
                self._add(base, element)
                return True
            element = level.returns[int(element[base])][element]
        return False

    def _add(self, base: int, generator: Images) -> None:
        if base not in self._levels:
            insort(self.bases, base)
            self._levels[base] = _Level(base, self._identity)
            self._levels[base].extend([x for first, x in self._strong if first > base])
        self._strong.append((base, generator))
        stored = 0
        for other, level in self._levels.items():
            if other <= base:
                level.extend([generator])
            stored += len(level.returns) * len(generator)
            if stored > MOST_IMAGES:
                raise TooLarge

    def _orbits(self) -> Images:
        labels = [self._identity]
        for base in reversed(self.bases):
            label, generators = labels[-1].copy(), self._levels[base].generators
            while True:
                before = label.copy()
                for generator in generators:
                    label = np.minimum(label, label[generator])
                if np.array_equal(label := label[label], before):
                    break
            labels.append(label)
        return np.array(labels[::-1])


def _random_elements(generators: Images) -> Iterator[Images]:
    """By product replacement, with an accumulator."""
    if len(generators) == 0:
        return
    random = np.random.default_rng(0)
    pool = [generators[index % len(generators)] for index in range(max(10, len(generators) + 1))]
    element = generators[0]
    while True:
        for first, step in random.integers(
            [len(pool), len(pool) - 1], size=(len(pool), 2)
        ).tolist():
            pool[first] = pool[first][pool[(first + 1 + step) % len(pool)]]
            element = element[pool[first]]
        yield element
