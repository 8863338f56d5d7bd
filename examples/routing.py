"""Finds the shortest round trip through some towns."""

import numpy as np

import portfolio as pf

places = np.array([[0, 0], [2, 7], [5, 3], [9, 8], [12, 2], [7, 11], [3, 12], [11, 13], [14, 7]])
distances = np.abs(places[:, None] - places[None, :]).sum(axis=2)
towns = np.arange(len(places))

model = pf.Model()
following = model.int_vars(len(towns), 0, len(towns) - 1, name="following")
model.add(pf.circuit(following), following != towns)
model.minimize(sum(pf.array(distances[town])[following[town]] for town in towns))

result = pf.solve(model, time_limit=60)
print(result.status.name, result.cost)
tour = [0]
while len(tour) <= len(towns):
    tour.append(result[following[tour[-1]]])
print(*tour, sep=" -> ")
