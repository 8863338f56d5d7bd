"""Expands reasons into causes, when conflict analysis asks.

Causes collect in `store.causes`; what holds at the root is left out. Citing an atom that did
not hold in time sets `store.miscited`, and the search then raises instead of answering.
"""

from portfolio.shared.kernel.atoms cimport (
    AT_MOST, EQUAL, NEVER, NOT_EQUAL, at_least, at_most, equal, negation, not_equal, sign_of
)
from portfolio.shared.kernel.domains cimport ROOT, rank_from, rank_of, rank_toward
from portfolio.shared.kernel.store cimport (
    ASSIGNMENT, BOUNDS_MET, HOLES, REFUTATION, Event, Propagator, Reason
)


cdef inline int event_of_bound(Store store, int variable, int side, int64 value) noexcept nogil:
    cdef int event = store.domains[variable].moved_at[side]
    while event >= 0 and (store.events[event].old_bound - value) * sign_of(side) >= 0:
        event = store.events[event].previous
    return event


cdef int event_of(Store store, Atom atom) noexcept nogil:
    """The first event after which a true atom held, or ROOT."""
    cdef Domain* domain = &store.domains[atom.variable]
    cdef int rank, side
    if atom.kind <= AT_MOST:
        return event_of_bound(store, atom.variable, atom.kind, atom.value)
    if atom.kind == EQUAL:
        if domain.count > 2:
            return domain.fixed_at
        return max(domain.moved_at[LOWER], domain.moved_at[UPPER])
    if domain.count:
        rank = rank_of(domain, atom.value)
        if rank < 0:
            return ROOT
        if domain.cells[rank].removed_at != NOT_REMOVED:
            return domain.cells[rank].removed_at
    side = atom.value > domain.bound[UPPER]
    return event_of_bound(store, atom.variable, side, atom.value + sign_of(side))


cdef void cite(Store store, Atom atom) noexcept nogil:
    cdef int side
    if not store.holds(atom):
        store.miscited = True
        return
    if atom.kind > AT_MOST and store.domains[atom.variable].count <= 2:
        # Such a variable has events on its bounds alone.
        if atom.kind == EQUAL:
            cite(store, at_least(atom.variable, atom.value))
            cite(store, at_most(atom.variable, atom.value))
            return
        if store.domains[atom.variable].count and event_of(store, atom) == ROOT:
            return
        side = atom.value > store.upper(atom.variable)
        atom = make_atom(atom.variable, side, atom.value + sign_of(side))
    cdef int event = event_of(store, atom)
    if event >= store.moment:
        store.miscited = True
    elif event != ROOT:
        store.causes.push(Cause(event, atom.kind, atom.value))


cdef void cite_domain(Store store, int variable) noexcept nogil:
    """Cites all that was known of a variable."""
    cdef Domain* domain = &store.domains[variable]
    cdef int64 lower = past_lower(store, variable), upper = past_upper(store, variable)
    cdef int rank
    if lower == upper:
        cite(store, equal(variable, lower))
        return
    cite(store, at_least(variable, lower))
    cite(store, at_most(variable, upper))
    if domain.count:
        for rank in range(rank_from(domain, lower) + 1, rank_from(domain, upper)):
            if 0 <= domain.cells[rank].removed_at < store.moment:
                cite(store, not_equal(variable, value_at(domain, rank)))


cdef bint past_contains(Store store, int variable, int64 value) noexcept nogil:
    cdef int rank
    if store.domains[variable].count == 0:
        return past_lower(store, variable) <= value <= past_upper(store, variable)
    rank = rank_of(&store.domains[variable], value)
    return rank >= 0 and past_has_rank(store, variable, rank)


cdef void explain_cause(Store store, Cause cause) noexcept nogil:
    """Cites why the atom of `cause` holds. Its event must not be a decision."""
    cdef Event* event = &store.events[cause.event]
    cdef Domain* domain = &store.domains[event.variable]
    cdef int variable = event.variable, side = event.kind, rank
    cdef int author = event.reason.author
    cdef Atom atom = make_atom(variable, event.kind, event.value)
    store.moment = cause.event
    if author == BOUNDS_MET:
        cite(store, at_least(variable, event.value))
        cite(store, at_most(variable, event.value))
        return
    if author == ASSIGNMENT:
        store.causes.push(Cause(domain.fixed_at, EQUAL, event.value))
        return
    if event.asked == NOT_EQUAL and side <= AT_MOST:
        if domain.count == 0:
            cite(store, make_atom(variable, side, event.old_bound))
        atom = not_equal(variable, event.old_bound)
    elif event.asked == EQUAL:
        atom.kind = EQUAL
    elif side <= AT_MOST:
        atom.value = cause.value + (sign_of(side) if cause.kind == NOT_EQUAL else 0)
        if domain.values != NULL:
            # The author may have asked for a value between two of the domain's.
            rank = rank_toward(domain, side, atom.value) - sign_of(side)
            atom.value = domain.values[rank] + sign_of(side)
    if author == HOLES:
        cite(store, make_atom(variable, side, event.old_bound))
        rank = rank_from(domain, event.old_bound)
        while (atom.value - value_at(domain, rank)) * sign_of(side) > 0:
            cite(store, not_equal(variable, value_at(domain, rank)))
            rank += sign_of(side)
    else:
        ask_author(store, event.reason, atom, event.level)


cdef void explain_failure(Store store) noexcept nogil:
    """Cites atoms that cannot all hold."""
    cdef Atom atom = store.failed_atom
    store.moment = store.events.size
    if atom.kind <= AT_MOST:
        atom.value = store.bound(atom.variable, atom.kind ^ 1) + sign_of(atom.kind)
    if atom.kind != NEVER:
        cite(store, negation(atom))
    ask_author(store, store.failed_reason, atom, store.levels.size)


cdef inline void ask_author(Store store, Reason reason, Atom atom, int level) noexcept nogil:
    cdef int index
    if reason.author >= 0:
        (<Propagator>store.tasks[reason.author].propagator).explain(store, atom, reason.detail)
    elif reason.author == REFUTATION:
        for index in range(level):
            cite(store, store.levels[index].decision)
    else:
        store.miscited = True
