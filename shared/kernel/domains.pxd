"""One variable's domain: bounds, plus a bitset if the variable is enumerated.

A *rank* is a position in the sorted values that an enumerated variable started with.
"""

from portfolio.shared.kernel.basics cimport (
    has_bit, int64, leading_zeros, lowest_bit, word, words_for
)


cdef enum:
    # Stand-ins for a position on the trail.
    ROOT = -1
    NOT_REMOVED = -2  # present, or cut off by a bound


cdef struct Cell:
    int removed_at
    int at_least  # literals, or 0 until someone asks for them
    int equal


cdef struct Domain:
    int64 bound[2]
    word* bits
    int64 first
    const int64* values  # NULL when they are consecutive
    int size
    int count  # of ranks; 0 for a variable with bounds only
    int moved_at[2]
    int fixed_at
    int literal  # with two ranks, "takes the greater"; otherwise whether any literal exists
    Cell* cells
    const int* ranks  # `rank_from`, tabulated when the values are close together
    int64 root[2]


cdef inline int64 value_at(const Domain* domain, int rank) noexcept nogil:
    return domain.first + rank if domain.values == NULL else domain.values[rank]


cdef inline int rank_from(const Domain* domain, int64 value) noexcept nogil:
    """The first rank whose value is at least `value`, which lies within the initial bounds."""
    if domain.values == NULL:
        return value - domain.first
    if domain.ranks != NULL:
        return domain.ranks[value - domain.first]
    cdef int low = 0, high = domain.count - 1, middle
    while low < high:
        middle = (low + high) >> 1
        if domain.values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline int rank_toward(const Domain* domain, int side, int64 value) noexcept nogil:
    """The rank at which a bound on `side` lands when it moves to `value`."""
    cdef int rank = rank_from(domain, value)
    return rank - 1 if side and value_at(domain, rank) != value else rank


cdef inline int rank_of(const Domain* domain, int64 value) noexcept nogil:
    """The rank of any value, or -1 if the variable never had it."""
    if value < domain.first or value > value_at(domain, domain.count - 1):
        return -1
    cdef int rank = rank_from(domain, value)
    return rank if value_at(domain, rank) == value else -1


cdef inline bint has_value(const Domain* domain, int64 value) noexcept nogil:
    if value < domain.bound[0] or value > domain.bound[1]:
        return False
    if domain.count == 0:
        return True
    cdef int rank = rank_from(domain, value)
    return has_bit(domain.bits, rank) and (domain.values == NULL or domain.values[rank] == value)


cdef inline int next_rank(const Domain* domain, int after) noexcept nogil:
    """The first present rank past `after`, or -1. Start from -1."""
    after += 1
    if after >= domain.count:
        return -1
    cdef int index = after >> 6
    cdef word bits = domain.bits[index] >> (after & 63)
    if bits:
        return after + lowest_bit(bits)
    for index in range(index + 1, words_for(domain.count)):
        if domain.bits[index]:
            return (index << 6) + lowest_bit(domain.bits[index])
    return -1


cdef inline int previous_rank(const Domain* domain, int before) noexcept nogil:
    """The last present rank short of `before`; there must be one."""
    before -= 1
    cdef int index = before >> 6
    cdef word bits = domain.bits[index] << (63 - (before & 63))
    if bits:
        return before - leading_zeros(bits)
    index -= 1
    while not domain.bits[index]:
        index -= 1
    return (index << 6) + 63 - leading_zeros(domain.bits[index])
