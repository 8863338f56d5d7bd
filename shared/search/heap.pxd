cimport cython

from portfolio.shared.kernel.basics cimport Vector


@cython.final
cdef class ActivityHeap:
    cdef Vector[double] activity
    cdef Vector[int] items
    cdef Vector[int] places  # one more than the index in `items`; 0 when absent
    cdef double increment

    cdef void rise(self, int item, int index) noexcept nogil
    cdef void bump(self, int item) noexcept nogil
    cdef void decay(self, double factor) noexcept nogil
    cdef void drop_top(self) noexcept nogil

    cdef inline void restore(self, int item) noexcept nogil:
        """Puts an item back, if it has ever been active."""
        if item < self.places.size and not self.places[item] and self.activity[item] > 0:
            self.items.push(item)
            self.rise(item, self.items.size - 1)
