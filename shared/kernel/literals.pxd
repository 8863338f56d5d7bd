from portfolio.shared.kernel.atoms cimport Atom
from portfolio.shared.kernel.store cimport Store


cdef int literal_of(Store store, Atom atom) noexcept nogil
cdef int condition_from(Store store, object triple) except -1
cdef void recycle(Store store, const char* is_needed) noexcept nogil
