from portfolio.shared.kernel.atoms cimport LOWER, UPPER, Atom, make_atom
from portfolio.shared.kernel.basics cimport has_bit, int64
from portfolio.shared.kernel.domains cimport NOT_REMOVED, Domain, value_at
from portfolio.shared.kernel.store cimport Cause, Store


cdef int event_of(Store store, Atom atom) noexcept nogil
cdef void cite(Store store, Atom atom) noexcept nogil
cdef void cite_domain(Store store, int variable) noexcept nogil
cdef void explain_cause(Store store, Cause cause) noexcept nogil
cdef void explain_failure(Store store) noexcept nogil


# The `past_` functions see the domains as they were just before the pruning being explained.

cdef inline int64 past_bound(Store store, int variable, int side) noexcept nogil:
    cdef int64 value = store.bound(variable, side)
    cdef int event = store.domains[variable].moved_at[side]
    while event >= store.moment:
        value, event = store.events[event].old_bound, store.events[event].previous
    return value


cdef inline int64 past_lower(Store store, int variable) noexcept nogil:
    return past_bound(store, variable, LOWER)


cdef inline int64 past_upper(Store store, int variable) noexcept nogil:
    return past_bound(store, variable, UPPER)


cdef inline bint past_fixed(Store store, int variable) noexcept nogil:
    return store.is_fixed(variable) and past_lower(store, variable) == past_upper(store, variable)


cdef inline bint past_has_rank(Store store, int variable, int rank) noexcept nogil:
    cdef Domain* domain = &store.domains[variable]
    if has_bit(domain.bits, rank):
        return True
    if domain.cells[rank].removed_at != NOT_REMOVED:
        return domain.cells[rank].removed_at >= store.moment
    cdef int64 value = value_at(domain, rank)
    if value < domain.bound[LOWER]:
        return past_lower(store, variable) <= value
    return past_upper(store, variable) >= value


cdef bint past_contains(Store store, int variable, int64 value) noexcept nogil


cdef inline bint past_true(Store store, int literal) noexcept nogil:
    return store.truth[literal] > 0 and store.literals[literal >> 1].event < store.moment


cdef inline void cite_bound(Store store, int variable, int side) noexcept nogil:
    cite(store, make_atom(variable, side, past_bound(store, variable, side)))


cdef inline void cite_literal(Store store, int literal) noexcept nogil:
    cdef int event = store.literals[literal >> 1].event
    cdef Atom atom
    if store.truth[literal] <= 0 or event >= store.moment:
        store.miscited = True
    elif event >= 0:
        atom = store.atom_of(literal)
        store.causes.push(Cause(event, atom.kind, atom.value))
