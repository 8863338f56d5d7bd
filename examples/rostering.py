"""Gives nurses their shifts for two weeks, sharing out the nights as evenly as possible."""

import portfolio as pf

OFF, DAY, NIGHT = range(3)
nurses, days = 6, 14

model = pf.Model()
shifts = model.int_vars((nurses, days), OFF, NIGHT, name="shifts")
for day in shifts.T:
    model.add(pf.cardinality(day, {DAY: range(2, 4), NIGHT: 1}))
model.add((shifts[:, :-1] == NIGHT).implies(shifts[:, 1:] != DAY))
for nurse in shifts:
    model.add(pf.slide(nurse, 5, lambda window: (window == OFF).any()))
nights = model.int_vars(nurses, 0, days, name="nights")
model.add(nights == (shifts == NIGHT).sum(axis=1))
model.add(nights.sum() == days)  # implied, but it makes the proof of optimality immediate
model.minimize(nights.max())

result = pf.solve(model, time_limit=60)
print(result.status.name, result.cost)
for row in result[shifts]:
    print(" ".join(".dN"[shift] for shift in row))
