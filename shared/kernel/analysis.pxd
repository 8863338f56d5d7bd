cimport cython

from portfolio.shared.kernel.basics cimport Vector, int64
from portfolio.shared.kernel.store cimport Cause, Store


cdef struct Mark:
    int state
    int kind  # with `value`, the weakest atom of the event that the nogood needs
    int64 value


@cython.final
cdef class Analysis:
    cdef Vector[int] clause  # the result: the asserting literal, then the latest false one
    cdef int lbd
    cdef int backjump_level
    cdef Vector[Cause] involved  # every atom met on the way, for activities

    cdef Vector[Mark] marks  # by event
    cdef Vector[int] marked
    cdef Vector[int] earlier  # events of the nogood below the conflict's level
    cdef Vector[int64] level_stamps
    cdef Vector[int64] bound_stamps
    cdef int64 stamp
    cdef int level
    cdef int unresolved
    cdef int64 allowance

    cdef bint analyse(self, Store store) noexcept nogil
