"""First-UIP conflict analysis, over events rather than literals.

Each event is needed for one atom, which may be weaker than what the event states. Only the
atoms that end up in the nogood get literals.
"""

cimport cython

from portfolio.shared.kernel.atoms cimport AT_MOST, EQUAL, NOT_EQUAL, make_atom, sign_of
from portfolio.shared.kernel.literals cimport literal_of
from portfolio.shared.kernel.reasons cimport explain_cause, explain_failure
from portfolio.shared.kernel.store cimport DECISION, Event


cdef enum:
    UNSEEN = 0
    NEEDED = 1
    RESOLVED = 2
    IMPLIED = 3  # by the nogood's atoms
    NOT_IMPLIED = 4


cdef enum:
    DEEPEST_MINIMISATION = 24


@cython.final
cdef class Analysis:
    cdef bint analyse(self, Store store) noexcept nogil:
        """Learns from the store's failure. Returns False if the root itself is refuted."""
        cdef int index
        if self.marks.size < store.events.size:
            self.marks.resize(store.events.size)
        self.earlier.clear()
        self.involved.clear()
        cdef int64 work = store.work
        cdef int pivot = resolve(self, store)
        if pivot >= 0:
            # Minimising may cost about as much again as resolving did.
            self.allowance = 2 * store.work - work + 10 * self.earlier.size + 1000
            minimise(self, store)
            build_clause(self, store, pivot)
        for index in range(self.marked.size):
            self.marks[self.marked[index]].state = UNSEEN
        self.marked.clear()
        return pivot >= 0


cdef inline Cause need_of(Analysis self, int event) noexcept nogil:
    return Cause(event, self.marks[event].kind, self.marks[event].value)


cdef inline int64 strength(int side, int kind, int64 value) noexcept nogil:
    """How far a bound on `side` must move to imply the atom."""
    return value * sign_of(side) + (kind == NOT_EQUAL)


cdef void absorb_causes(Analysis self, Store store) noexcept nogil:
    cdef int index, side
    cdef Cause cause
    cdef Mark* mark
    store.work += store.causes.size
    for index in range(store.causes.size):
        cause = store.causes[index]
        mark = &self.marks[cause.event]
        if mark.state == UNSEEN:
            mark.state, mark.kind, mark.value = NEEDED, cause.kind, cause.value
            self.marked.push(cause.event)
            if store.events[cause.event].level == self.level:
                self.unresolved += 1
            else:
                self.earlier.push(cause.event)
        elif mark.kind != cause.kind or mark.value != cause.value:
            # Only an event on a bound makes several atoms true, and a bound covers them all.
            side = store.events[cause.event].kind
            mark.value = sign_of(side) * max(
                strength(side, mark.kind, mark.value), strength(side, cause.kind, cause.value)
            )
            mark.kind = side
    store.causes.clear()


cdef int descend(Analysis self, Store store) noexcept nogil:
    """Makes the deepest level among `earlier` the conflict's, and returns its last event."""
    cdef int index, event, latest = -1, kept = 0
    for index in range(self.earlier.size):
        latest = max(latest, self.earlier[index])
    if latest < 0:
        return latest
    self.level = store.events[latest].level
    for index in range(self.earlier.size):
        event = self.earlier[index]
        if store.events[event].level == self.level:
            self.unresolved += 1
        else:
            self.earlier[kept] = event
            kept += 1
    self.earlier.shrink(kept)
    return latest


cdef int resolve(Analysis self, Store store) noexcept nogil:
    """Returns the first unique implication point, or -1 if no cause is left."""
    cdef int event = -1
    self.level, self.unresolved = -1, 0
    store.causes.clear()
    explain_failure(store)
    while True:
        absorb_causes(self, store)
        # A propagator that was skipped earlier can cite earlier levels alone.
        if self.unresolved == 0:
            event = descend(self, store)
            if event < 0:
                return event
        while self.marks[event].state != NEEDED:
            event -= 1
        self.involved.push(need_of(self, event))
        if self.unresolved == 1:
            return event
        self.unresolved -= 1
        self.marks[event].state = RESOLVED
        explain_cause(store, need_of(self, event))


cdef void minimise(Analysis self, Store store) noexcept nogil:
    cdef int index, event, kept = 0
    self.stamp += 1
    if self.level_stamps.size <= store.levels.size:
        self.level_stamps.resize(store.levels.size + 1)
    for index in range(self.earlier.size):
        self.level_stamps[store.events[self.earlier[index]].level] = self.stamp
        self.involved.push(need_of(self, self.earlier[index]))
    for index in range(self.earlier.size):
        event = self.earlier[index]
        if not follows(self, store, need_of(self, event), 0):
            self.earlier[kept] = event
            kept += 1
    self.earlier.shrink(kept)


cdef inline bint covers(Analysis self, Store store, Cause cause) noexcept nogil:
    """Whether the nogood's atom for the same event implies that of `cause`."""
    cdef Mark* mark = &self.marks[cause.event]
    cdef int side = store.events[cause.event].kind
    if mark.kind > AT_MOST:
        return mark.kind == cause.kind and mark.value == cause.value
    return strength(side, mark.kind, mark.value) >= strength(side, cause.kind, cause.value)


cdef bint follows(Analysis self, Store store, Cause cause, int depth) noexcept nogil:
    """Whether earlier atoms of the nogood imply the atom of `cause`."""
    cdef Event* event = &store.events[cause.event]
    cdef int index, state, start = store.causes.size
    cdef bint implied = True
    if (
        event.reason.author == DECISION
        or self.level_stamps[event.level] != self.stamp
        or depth > DEEPEST_MINIMISATION
        or store.work > self.allowance
    ):
        return False
    explain_cause(store, cause)
    store.work += 1 + ((store.causes.size - start) >> 2)
    for index in range(start, store.causes.size):
        cause = store.causes[index]
        state = self.marks[cause.event].state
        if state == UNSEEN:
            # The whole event is tried, so that the verdict holds for any of its atoms.
            event = &store.events[cause.event]
            cause.kind, cause.value = event.kind, event.value
            state = IMPLIED if follows(self, store, cause, depth + 1) else NOT_IMPLIED
            self.marks[cause.event].state = state
            self.marked.push(cause.event)
        if not (state == IMPLIED or (state == NEEDED and covers(self, store, cause))):
            implied = False
            break
    store.causes.shrink(start)
    return implied


cdef inline int64* latest_on(Analysis self, Store store, int event, int side) noexcept nogil:
    return &self.bound_stamps[2 * store.events[event].variable + side]


cdef void stamp_bounds(Analysis self, Store store, int event) noexcept nogil:
    """Remembers the latest atom on each bound of a variable; `x = v` is on both, for good."""
    cdef int side, kind = self.marks[event].kind
    cdef int64 stamp = (self.stamp << 31) + (0x7FFFFFFF if kind == EQUAL else event)
    for side in range(2):
        if kind == side or kind == EQUAL:
            latest_on(self, store, event, side)[0] = max(
                latest_on(self, store, event, side)[0], stamp
            )


cdef bint is_subsumed(Analysis self, Store store, int event) noexcept nogil:
    """Whether a stronger atom on the same variable is in the nogood."""
    cdef int kind = self.marks[event].kind
    if kind == EQUAL:
        return False
    if kind == NOT_EQUAL:
        return latest_on(self, store, event, 0)[0] == (self.stamp << 31) + 0x7FFFFFFF
    return latest_on(self, store, event, kind)[0] != (self.stamp << 31) + event


cdef inline int denial(Analysis self, Store store, int event) noexcept nogil:
    cdef Mark* mark = &self.marks[event]
    return literal_of(store, make_atom(store.events[event].variable, mark.kind, mark.value)) ^ 1


cdef void build_clause(Analysis self, Store store, int pivot) noexcept nogil:
    cdef int index, event, level, last, literal
    self.stamp += 1
    self.bound_stamps.resize(2 * store.domains.size)
    stamp_bounds(self, store, pivot)
    for index in range(self.earlier.size):
        stamp_bounds(self, store, self.earlier[index])
    self.clause.clear()
    self.clause.push(denial(self, store, pivot))
    self.lbd, self.backjump_level = 1, 0
    for index in range(self.earlier.size):
        event = self.earlier[index]
        if is_subsumed(self, store, event):
            continue
        level = store.events[event].level
        self.clause.push(denial(self, store, event))
        self.lbd += self.level_stamps[level] != self.stamp
        self.level_stamps[level] = self.stamp
        if level > self.backjump_level:
            self.backjump_level = level
            last = self.clause.size - 1
            literal = self.clause[last]
            self.clause[last] = self.clause[1]
            self.clause[1] = literal
