"""Colours a chessboard so that no two squares of one colour are a queen's move apart."""

from itertools import combinations, product

import numpy as np

import portfolio as pf

size = 6
squares = list(product(range(size), repeat=2))
edges = np.array(
    [
        (a * size + b, c * size + d)
        for (a, b), (c, d) in combinations(squares, 2)
        if a == c or b == d or abs(a - c) == abs(b - d)
    ]
)

model = pf.Model()
colours = model.int_vars(len(squares), 1, 2 * size, name="colours")
model.add(colours[edges[:, 0]] != colours[edges[:, 1]])
model.minimize(pf.n_values(colours))

result = pf.solve(model, time_limit=60)
print(result.status.name, result.cost)
print(result[colours.reshape(size, size)])
