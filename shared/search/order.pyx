"""Decisions in a fixed order of variables, each toward a fixed target."""

cimport cython

from portfolio.shared.kernel.atoms cimport Atom
from portfolio.shared.kernel.basics cimport Vector, int64
from portfolio.shared.kernel.store cimport Store
from portfolio.shared.search.base cimport Guide, toward


@cython.final
cdef class InOrder(Guide):
    cdef Vector[int] variables
    cdef Vector[int64] targets
    cdef int64 cursor  # the variables before it are fixed

    def __init__(self, variables, targets):
        for variable, target in zip(variables.tolist(), targets[variables].tolist()):
            self.variables.push(variable)
            self.targets.push(target)

    cdef bint advise(self, Store store, Atom* decision) noexcept nogil:
        cdef int64 index = self.cursor
        while index < self.variables.size and store.is_fixed(self.variables[index]):
            index += 1
        store.assign(&self.cursor, index)
        if index < self.variables.size:
            decision[0] = toward(store, self.variables[index], self.targets[index])
        return index < self.variables.size
