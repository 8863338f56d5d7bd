"""The linear program as a propagator, and as a guide to branching.

It runs last, when the bounds have cut off its optimum. It gets back one inequality that holds
in every solution, and prunes and explains by that alone, as `linear.pyx` would.
"""

cimport cython
from libc.stdlib cimport llabs
from libc.math cimport floor

import numpy as np

from portfolio.shared.kernel.atoms cimport (
    LOWER, UPPER, Atom, at_least, at_most, make_atom, negation, sign_of
)
from portfolio.shared.kernel.basics cimport Keyed, Vector, data_of, int64, integers_of
from portfolio.shared.kernel.reasons cimport cite, past_bound
from portfolio.shared.kernel.store cimport BOUNDS, OPTIONAL, Store, because
from portfolio.shared.search.base cimport Guide

cdef double TOLERANCE = 1e-5


cdef enum:
    # Calls of the simplex method for one node, while it wants more.
    ROUNDS_AT_ROOT = 400
    ROUNDS_BELOW = 4


cdef struct History:
    # By direction, down then up: how much branching raised the cost, per unit moved.
    double gain[2]
    double count[2]


@cython.final
cdef class Relaxation(Guide):
    cdef object solve, lower, upper
    cdef Vector[int] columns
    cdef Vector[double] point
    cdef Vector[History] history
    cdef Vector[Keyed] gains
    cdef History overall
    cdef int objective, rounds  # the first is a column, or -1
    cdef bint has_point
    cdef int branched, direction  # the last branching, until its gain is known
    cdef double distance, cost_before
    cdef public bint dives  # instead of branching by history
    cdef readonly int64 refutations
    cdef readonly object error

    def __init__(self, Store store, columns, objective, solve):
        """`solve` is `Simplex.solve`."""
        store.enlist(self, OPTIONAL, False)
        self.solve, self.objective, self.branched = solve, -1, -1
        self.lower, self.upper = np.empty((2, len(columns)), np.int64)
        self.point.resize(len(columns))
        self.history.resize(len(columns))
        for variable in columns.tolist():
            if variable == objective:
                self.objective = self.columns.size
            self.columns.push(variable)
            store.subscribe(self, variable, BOUNDS)

    cdef bint propagate(self, Store store) noexcept nogil:
        # It would be put to sleep for pruning nothing, while its point is still worth having.
        store.tasks[self.identity].fruitless = 0
        store.work += self.columns.size >> 1
        if self.rounds == 0 and self.has_point and self.point_fits(store):
            return True
        with gil:
            try:
                return self.consult(store)
            except BaseException as error:
                self.error, store.miscited = error, True
                return True

    cdef bint point_fits(self, Store store) noexcept nogil:
        cdef int column
        for column in range(self.columns.size):
            if self.point[column] > store.upper(self.columns[column]) + TOLERANCE or (
                self.point[column] < store.lower(self.columns[column]) - TOLERANCE
                and column != self.objective
            ):
                return False
        return True

    cdef int consult(self, Store store) except -1:
        cdef int64* lower = <int64*>data_of(self.lower, 8)
        cdef int64* upper = <int64*>data_of(self.upper, 8)
        cdef const double* optimum
        cdef int column
        for column in range(self.columns.size):
            lower[column] = store.lower(self.columns[column])
            upper[column] = store.upper(self.columns[column])
        verdict = self.solve(self.lower, self.upper, store.levels.size == 0)
        store.work += verdict.work
        self.has_point = verdict.point is not None
        if self.has_point:
            optimum = <const double*>data_of(verdict.point, 8)
            for column in range(self.columns.size):
                self.point[column] = optimum[column]
        cdef const int64* coefficients = integers_of(verdict.coefficients)
        cdef bint consistent = self.enforce(store, coefficients, verdict.limit)
        self.refutations += not consistent
        self.learn_gain(store)
        self.rounds += 1
        if consistent and verdict.wants_more and self.rounds < (
            ROUNDS_BELOW if store.levels.size else ROUNDS_AT_ROOT
        ):
            store.schedule(self.identity)
        else:
            self.rounds = 0
        return consistent

    cdef bint enforce(self, Store store, const int64* coefficients, int64 limit) noexcept:
        """The note is the limit, the number of terms, then each variable and coefficient."""
        cdef int column, variable, side, detail = store.notes.size
        cdef int64 slack = limit, weight, width, widest = 0
        store.notes.push(limit)
        store.notes.push(0)
        for column in range(self.columns.size):
            variable, weight = self.columns[column], coefficients[column]
            if weight:
                slack -= weight * store.bound(variable, LOWER if weight > 0 else UPPER)
                width = store.upper(variable) - store.lower(variable)
                widest = max(widest, llabs(weight) * width)
                store.notes.push(variable)
                store.notes.push(weight)
        store.notes[detail + 1] = (store.notes.size - detail - 2) // 2
        if slack < 0:
            return store.fail(because(self, detail))
        if slack >= widest:
            store.notes.shrink(detail)
            return True
        for column in range(self.columns.size):
            variable, weight = self.columns[column], llabs(coefficients[column])
            if weight * (store.upper(variable) - store.lower(variable)) > slack:
                side = LOWER if coefficients[column] > 0 else UPPER
                limit = store.bound(variable, side) + slack // weight * sign_of(side)
                store.tighten(variable, side ^ 1, limit, because(self, detail))
        return True

    cdef void explain(self, Store store, Atom pruned, int detail) noexcept nogil:
        # What the sum overruns by is spent on leaving out the bounds that add the least to it.
        cdef int64 spare = -store.notes[detail] - 1, bound, weight, given
        cdef int index, place, variable, side
        self.gains.clear()
        store.work += store.notes[detail + 1]
        for index in range(store.notes[detail + 1]):
            place = detail + 2 + 2 * index
            variable, weight = store.notes[place], store.notes[place + 1]
            side = LOWER if weight > 0 else UPPER
            if variable == pruned.variable:
                spare += weight * negation(pruned).value
                continue
            bound = past_bound(store, variable, side)
            spare += weight * bound
            if bound != store.domains[variable].root[side]:
                self.gains.push(Keyed(weight * (bound - store.domains[variable].root[side]), place))
        store.miscited |= spare < 0
        self.gains.sort_by_key()
        for index in range(self.gains.size):
            if self.gains[index].key <= spare:
                spare -= self.gains[index].key
                continue
            place = self.gains[index].item
            variable, weight = store.notes[place], store.notes[place + 1]
            side, given = LOWER if weight > 0 else UPPER, spare // llabs(weight)
            spare -= given * llabs(weight)
            bound = past_bound(store, variable, side) - given * sign_of(side)
            cite(store, make_atom(variable, side, bound))

    cdef void learn_gain(self, Store store) noexcept:
        cdef double gain
        if self.branched >= 0 and self.objective >= 0:
            gain = self.point[self.objective] if self.has_point else self.cost_before + 1
            if store.failed:
                gain = min(store.upper(self.columns[self.objective]) + 1, 2 * abs(gain) + 1)
            gain = max(gain - self.cost_before, 0) / self.distance
            self.history[self.branched].gain[self.direction] += gain
            self.history[self.branched].count[self.direction] += 1
            self.overall.gain[self.direction] += gain
            self.overall.count[self.direction] += 1
        self.branched = -1

    cdef inline double expected_gain(self, int column, int direction) noexcept nogil:
        cdef History* own = &self.history[column]
        cdef double usual = (self.overall.gain[direction] + 1) / (self.overall.count[direction] + 1)
        return (own.gain[direction] + usual) / (own.count[direction] + 1)

    cdef bint advise(self, Store store, Atom* decision) noexcept nogil:
        """A fractional column, Booleans first; failing that, a step toward the integral point."""
        cdef int column, variable, best = -1
        cdef double value, fraction, score, top = -1
        store.work += self.columns.size
        for column in range(self.columns.size if self.has_point else 0):
            variable, value = self.columns[column], self.point[column]
            if store.is_fixed(variable) or column == self.objective:
                continue
            fraction = value - floor(value + TOLERANCE)
            if not store.lower(variable) - TOLERANCE < value < store.upper(variable) + TOLERANCE:
                continue
            if fraction < TOLERANCE:
                score = -0.5 if value > store.lower(variable) + 0.5 else -0.75
            else:
                score = fraction if self.dives else fraction * (1 - fraction) * (
                    self.expected_gain(column, 0) * self.expected_gain(column, 1)
                )
                score *= 1 if store.size(variable) == 2 else 1e-6
            if score > top:
                best, top = column, score
        if best < 0:
            return False
        variable, value = self.columns[best], self.point[best]
        cdef int64 below = <int64>floor(value + TOLERANCE)
        below = min(max(below, store.lower(variable)), store.upper(variable))
        if top < 0 or below == store.upper(variable):
            decision[0] = make_atom(variable, below == store.lower(variable), below)
            return True
        self.branched, self.direction = best, self.dives or value - below > 0.3
        self.distance = max(below + 1 - value if self.direction else value - below, TOLERANCE)
        self.cost_before = self.point[self.objective] if self.objective >= 0 else 0
        decision[0] = at_least(variable, below + 1) if self.direction else at_most(variable, below)
        return True
