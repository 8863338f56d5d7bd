cimport cython

from portfolio.shared.kernel.atoms cimport Atom
from portfolio.shared.kernel.basics cimport int64


cdef enum:
    LONGEST_SHARED = 10


cdef struct Record:
    int64 number  # one more than its place in the writer's sequence; 0 while it is being written
    int scope
    int lbd
    int64 size
    Atom atoms[LONGEST_SHARED]  # they cannot all hold


@cython.final
cdef class Ring:
    cdef object memory
    cdef int64* written
    cdef Record* records
    cdef int64 capacity
    cdef int64 cursor

    cdef void push(self, const Record* record) noexcept nogil
    cdef bint pop(self, Record* record) noexcept nogil
