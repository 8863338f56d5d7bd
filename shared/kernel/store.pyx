"""The domains, the trail of what happened to them, and the propagation queue.

Every change is an event that states exactly one atom, with its reason. What a change implies
for the same variable (a bound sliding over holes, bounds meeting) is a further event, so
conflict analysis needs no clauses to connect bounds with values. Events at the root are
dropped as soon as they are propagated.
"""

cimport cython

from array import array

from portfolio.shared.kernel.atoms cimport NOT_EQUAL, equal, not_equal
from portfolio.shared.kernel.basics cimport (
    ENDLESS, bit, count_bits, data_of, has_bit, integers_of, lowest_bit, words_for
)
from portfolio.shared.kernel.domains cimport (
    NOT_REMOVED, ROOT, next_rank, previous_rank, rank_toward, value_at
)

cdef int64 NEVER_STOP = 0
cdef int64 WIDEST_RANK_TABLE = 1 << 14
cdef int LONGEST_NAP = 200


cdef class Propagator:
    """Prunes domains for one constraint, and says why when asked."""

    cdef bint propagate(self, Store store) noexcept nogil:
        """Returns False on failure."""
        return True

    cdef void explain(self, Store store, Atom pruned, int detail) noexcept nogil:
        """Cites atoms, true before the pruning, that imply `pruned`.

        A bound may be weaker than the one that was enforced.
        """
        store.miscited = True


@cython.final
cdef class Store:
    def __init__(self, domains, domain_of, enumerated):
        """Variable `x` starts as `domains[domain_of[x]]`, without holes unless enumerated."""
        cdef int variable, priority
        cdef int64 words = 0, cells = 0
        cdef const int64* kinds = integers_of(domain_of)
        cdef const char* has_bits = <const char*>data_of(enumerated, 1)
        cdef Vector[Domain] patterns
        cdef Domain* domain
        self.kept = []
        self.stop, self.work_limit = &NEVER_STOP, ENDLESS
        self.throttling = True
        for priority in range(4):
            self.heads[priority] = -1
        self.literals.resize(1)
        self.truth.resize(2)
        self.link(TRUE_LITERAL, ROOT)

        patterns.resize(2 * len(domains))
        self.domains.resize(len(domain_of))
        self.listeners.resize(len(domain_of))
        for variable in range(self.domains.size):
            domain = &patterns[2 * kinds[variable] + has_bits[variable]]
            if domain.fixed_at != ROOT:
                describe(domain, domains[kinds[variable]], has_bits[variable], self.kept)
            self.domains[variable] = domain[0]
            words += words_for(domain.count)
            cells += domain.count
        if cells >= 1 << 31:
            raise MemoryError("too many domain values")
        self.bits.resize(words)
        self.cells.resize(cells)
        words = cells = 0
        for variable in range(self.domains.size):
            domain = &self.domains[variable]
            domain.bits, domain.cells = self.bits.items + words, self.cells.items + cells
            words += words_for(domain.count)
            cells += domain.count
            fill(self, variable)

    cdef int enlist(self, Propagator propagator, int priority, bint idempotent) except -1:
        """Adds a propagator, at the root. An idempotent one is not woken by its own prunings."""
        self.kept.append(propagator)
        propagator.identity = self.tasks.size
        self.tasks.resize(self.tasks.size + 1)
        cdef Task* task = &self.tasks.last()
        task.propagator, task.priority, task.idempotent = <void*>propagator, priority, idempotent
        self.schedule(propagator.identity)
        return 0

    cdef void subscribe(self, Propagator propagator, int variable, int change) noexcept:
        cdef Listeners* listeners = &self.listeners[variable]
        if self.is_fixed(variable):
            return
        propagator.scope.push(variable)
        if change == BOUNDS or (change > UPPER and self.domains[variable].count == 2):
            listeners.wakes[LOWER].push(propagator.identity)
            listeners.wakes[UPPER].push(propagator.identity)
        else:
            listeners.wakes[change].push(propagator.identity)

    cdef Progress propagate(self) noexcept nogil:
        """Runs to a fixpoint. After INTERRUPTED, another call carries on."""
        cdef int priority, identity
        while not self.failed:
            if self.watched < self.events.size and not self.nogoods.propagate(self):
                break
            if self.levels.size == 0:
                self.forget_root_events()
            if self.work >= self.work_limit or self.stop[0]:
                return INTERRUPTED
            priority = 0
            while self.heads[priority] < 0:
                priority += 1
                if priority == 4:
                    return FIXPOINT
            identity = self.heads[priority]
            self.heads[priority] = self.tasks[identity].next
            if not self.run(identity):
                break
        return CONFLICT

    cdef bint run(self, int identity) noexcept nogil:
        cdef Task* task = &self.tasks[identity]
        cdef int events = self.events.size
        cdef bint throttled = task.priority == OPTIONAL and self.throttling and self.levels.size
        if throttled and task.naps:
            task.naps -= 1
            task.queued = False
            return True
        self.work += 2
        task.queued = task.idempotent
        cdef bint consistent = (<Propagator>task.propagator).propagate(self)
        if task.idempotent:
            task.queued = False
        if throttled and consistent and events == self.events.size:
            task.fruitless = min(task.fruitless + 1, 8 * LONGEST_NAP)
            task.naps = task.fruitless // 8
        elif throttled:
            task.fruitless //= 4
        return consistent

    cdef void decide(self, Atom atom) noexcept nogil:
        """Opens a level, at a fixpoint. A variable with bounds only takes only bounds."""
        cdef Level* level = self.levels.extend()
        level.decision, level.cuts = atom, self.cuts.size
        level.events, level.saved, level.notes = self.events.size, self.saved.size, self.notes.size
        self.enforce(atom, make_reason(DECISION, 0))

    cdef void backtrack(self, int level) noexcept nogil:
        cdef int index, priority
        if level >= self.levels.size:
            return
        cdef Level* target = &self.levels[level]
        for index in range(self.events.size - 1, target.events - 1, -1):
            undo(self, &self.events[index])
        for index in range(self.saved.size - 1, target.saved - 1, -1):
            self.saved[index].address[0] = self.saved[index].value
        for index in range(target.cuts, self.cuts.size):
            self.cuts[index].address[0] |= self.cuts[index].bits
        self.cuts.shrink(target.cuts)
        self.events.shrink(target.events)
        self.saved.shrink(target.saved)
        self.notes.shrink(target.notes)
        self.levels.shrink(level)
        self.watched = self.events.size
        self.failed = False
        for priority in range(4):
            while self.heads[priority] >= 0:
                self.tasks[self.heads[priority]].queued = False
                self.heads[priority] = self.tasks[self.heads[priority]].next

    cdef void forget_root_events(self) noexcept nogil:
        cdef int index, literal
        cdef Event* event
        cdef Domain* domain
        for index in range(self.events.size):
            event = &self.events[index]
            domain = &self.domains[event.variable]
            domain.moved_at[LOWER] = domain.moved_at[UPPER] = domain.fixed_at = ROOT
            domain.root[LOWER], domain.root[UPPER] = domain.bound[LOWER], domain.bound[UPPER]
            if event.kind == NOT_EQUAL:
                domain.cells[event.previous].removed_at = ROOT
            literal = event.literals
            while literal:
                self.literals[literal >> 1].event = ROOT
                literal = self.literals[literal >> 1].sibling
        self.events.clear()
        self.cuts.clear()
        self.notes.clear()
        self.watched = 0

    cdef bint tighten(self, int variable, int side, int64 value, Reason reason) noexcept nogil:
        """Moves a bound to a value that is strictly tighter."""
        cdef Domain* domain = &self.domains[variable]
        cdef int rank
        if (value - domain.bound[side ^ 1]) * sign_of(side) > 0:
            return self.clash(make_atom(variable, side, value), reason)
        if domain.count == 2:
            settle_pair(self, variable, side, side, reason)
        elif domain.count == 0:
            move_plain_bound(self, variable, side, side, value, reason)
        else:
            rank = rank_toward(domain, side, value)
            move_ranked_bound(self, variable, side, rank, reason)
            slide_over_holes(self, variable, side, rank)
            announce(self, variable)
        return True

    cdef bint fix(self, int variable, int64 value, Reason reason) noexcept nogil:
        cdef Domain* domain = &self.domains[variable]
        cdef int side, rank
        if not has_value(domain, value):
            return self.clash(equal(variable, value), reason)
        if domain.bound[LOWER] == domain.bound[UPPER]:
            return True
        if domain.count == 2:
            settle_pair(self, variable, value == domain.first, EQUAL, reason)
        elif domain.count == 0:
            for side in range(2):
                if domain.bound[side] != value:
                    move_plain_bound(self, variable, side, EQUAL, value, reason)
        else:
            rank = rank_from(domain, value)
            record_assignment(self, variable, rank, reason)
            for side in range(2):
                if domain.bound[side] != value:
                    move_ranked_bound(self, variable, side, rank, make_reason(ASSIGNMENT, 0))
            wake(self, variable, CHANGED)
        return True

    cdef bint remove_present(self, int variable, int64 value, Reason reason) noexcept nogil:
        cdef Domain* domain = &self.domains[variable]
        cdef int rank, side = value == domain.bound[UPPER]
        if domain.bound[LOWER] == domain.bound[UPPER]:
            return self.clash(not_equal(variable, value), reason)
        if domain.count == 2:
            settle_pair(self, variable, side, NOT_EQUAL, reason)
        elif domain.count:
            rank = rank_from(domain, value)
            punch_hole(self, variable, rank, reason)
            if value == domain.bound[side]:
                slide_over_holes(self, variable, side, rank)
            announce(self, variable)
        elif value == domain.bound[side]:
            move_plain_bound(self, variable, side, NOT_EQUAL, value + sign_of(side), reason)
        return True

    cdef bint remove_ranks(self, int variable, word* ranks, Reason reason) noexcept nogil:
        """Removes a non-empty set of present ranks at once."""
        cdef Domain* domain = &self.domains[variable]
        cdef int index, side, rank = 0, doomed = 0
        cdef word bits
        for index in range(words_for(domain.count)):
            doomed += count_bits(ranks[index])
        cdef bint wiped = doomed == domain.size
        if wiped and not self.explaining:
            return self.clash(not_equal(variable, domain.bound[LOWER]), reason)
        if domain.count == 2 and domain.size == 2:
            settle_pair(self, variable, ranks[0] == 2, NOT_EQUAL, reason)
        elif domain.size > 1:
            for index in range(words_for(domain.count)):
                bits = ranks[index]
                while bits and domain.size > 1:
                    punch_hole(self, variable, (index << 6) + lowest_bit(bits), reason)
                    bits &= bits - 1
            for side in range(2):
                rank = rank_from(domain, domain.bound[side])
                slide_over_holes(self, variable, side, rank)
            announce(self, variable)
        return not wiped or self.clash(not_equal(variable, domain.bound[LOWER]), reason)

    cdef bint clash(self, Atom atom, Reason reason) noexcept nogil:
        if not self.failed:
            self.failed, self.failed_atom, self.failed_reason = True, atom, reason
        return False

    def bounds(self, int variable):
        return self.lower(variable), self.upper(variable)

    @property
    def literal_count(self):
        return self.literals.size

    def degrees(self):
        """For each variable, how many propagators have it in their scope."""
        cdef int identity, index
        cdef Vector[int]* scope
        counts = [0] * self.domains.size
        for identity in range(self.tasks.size):
            scope = &(<Propagator>self.tasks[identity].propagator).scope
            for index in range(scope.size):
                counts[scope.items[index]] += 1
        return counts


cdef int describe(Domain* domain, source, bint enumerated, list kept) except -1:
    """Fills in what all variables with the initial domain `source` have in common."""
    cdef int rank = 0
    cdef int64 offset
    cdef int* ranks
    domain.first = domain.bound[LOWER] = domain.root[LOWER] = source.lower
    domain.bound[UPPER] = domain.root[UPPER] = source.upper
    domain.moved_at[LOWER] = domain.moved_at[UPPER] = domain.fixed_at = ROOT
    if not enumerated:
        return 0
    domain.size = domain.count = source.size
    cdef int64 width = domain.bound[UPPER] - domain.first + 1
    if width > domain.count:
        kept.append(source.array())
        domain.values = integers_of(kept[-1])
        if width <= min(WIDEST_RANK_TABLE, 64 * <int64>domain.count):
            kept.append(array("i", bytes(4 * width)))
            domain.ranks = ranks = <int*>data_of(kept[-1], 4)
            for offset in range(width):
                rank += domain.values[rank] < domain.first + offset
                ranks[offset] = rank
    return 0


cdef void fill(Store store, int variable) noexcept nogil:
    cdef Domain* domain = &store.domains[variable]
    cdef int rank
    for rank in range(domain.count):
        domain.bits[rank >> 6] |= bit(rank)
        domain.cells[rank].removed_at = NOT_REMOVED
    if domain.count == 2:
        domain.literal = store.truth.size
        store.truth.resize(store.truth.size + 2)
        store.literals.extend().atom = make_atom(variable, LOWER, domain.bound[UPPER])


cdef inline Event* record(
    Store store, int variable, int kind, int64 value, Reason reason
) noexcept nogil:
    cdef Event* event = store.events.extend()
    event.variable, event.kind, event.asked, event.value = variable, kind, kind, value
    event.reason, event.level, event.literals = reason, store.levels.size, 0
    store.work += 1
    return event


cdef inline void wake(Store store, int variable, int change) noexcept nogil:
    cdef Vector[int]* sleepers = &store.listeners[variable].wakes[change]
    cdef int index
    for index in range(sleepers.size):
        store.schedule(sleepers.items[index])


cdef inline Event* move_bound(
    Store store, int variable, int side, int64 value, Reason reason
) noexcept nogil:
    cdef Domain* domain = &store.domains[variable]
    cdef Vector[Share]* shares = &store.listeners[variable].shares[side]
    cdef int64 step = value - domain.bound[side]
    cdef Tally* tally
    cdef int index
    cdef Event* event = record(store, variable, side, value, reason)
    event.old_bound, event.old_size = domain.bound[side], domain.size
    event.previous = domain.moved_at[side]
    domain.bound[side], domain.moved_at[side] = value, store.events.size - 1
    for index in range(shares.size):
        tally = shares.items[index].tally
        tally.slack -= shares.items[index].weight * step
        if tally.slack < tally.reach:
            store.schedule(tally.propagator)
    store.work += shares.size >> 2
    wake(store, variable, side)
    return event


cdef inline void settle_pair(
    Store store, int variable, int side, int asked, Reason reason
) noexcept nogil:
    """The fast path for two values, Booleans above all: one event and one literal."""
    cdef Domain* domain = &store.domains[variable]
    move_bound(store, variable, side, domain.bound[side ^ 1], reason).asked = asked
    domain.size, domain.bits[0] = 1, 2 - side
    store.link(domain.literal ^ side, store.events.size - 1)


cdef void move_plain_bound(
    Store store, int variable, int side, int asked, int64 value, Reason reason
) noexcept nogil:
    cdef Vector[Keyed]* thresholds = &store.listeners[variable].thresholds
    cdef int64 old = store.bound(variable, side)
    cdef int index = first_above(thresholds, min(old, value))
    move_bound(store, variable, side, value, reason).asked = asked
    while index < thresholds.size and thresholds.items[index].key <= max(old, value):
        store.link(thresholds.items[index].item ^ side, store.events.size - 1)
        index += 1
    wake(store, variable, CHANGED)
    if store.is_fixed(variable):
        wake(store, variable, FIXED)


cdef void move_ranked_bound(
    Store store, int variable, int side, int rank, Reason reason
) noexcept nogil:
    cdef Domain* domain = &store.domains[variable]
    cdef int old = rank_from(domain, domain.bound[side])
    cdef int first = old if side == LOWER else rank + 1  # the ranks that are cut off
    cdef int last = rank - 1 if side == LOWER else old
    cdef int index, literal, event = store.events.size
    cdef word cut
    move_bound(store, variable, side, value_at(domain, rank), reason)
    for index in range(first >> 6, (last >> 6) + 1):
        cut = domain.bits[index]
        if index == first >> 6:
            cut &= ~(bit(first) - 1)
        if index == last >> 6:
            cut &= (bit(last) << 1) - 1
        if cut:
            domain.size -= count_bits(cut)
            domain.bits[index] ^= cut
            store.cuts.push(Cut(&domain.bits[index], cut))
    if domain.literal:
        for index in range(first, last + 1):
            literal = domain.cells[index].equal
            if store.truth[literal] == 0:
                store.link(literal ^ 1, event)
            literal = domain.cells[index + 1 - side].at_least
            if literal:
                store.link(literal ^ side, event)


cdef inline void slide_over_holes(Store store, int variable, int side, int rank) noexcept nogil:
    cdef Domain* domain = &store.domains[variable]
    if not has_bit(domain.bits, rank):
        rank = next_rank(domain, rank) if side == LOWER else previous_rank(domain, rank)
        move_ranked_bound(store, variable, side, rank, make_reason(HOLES, 0))


cdef inline void punch_hole(Store store, int variable, int rank, Reason reason) noexcept nogil:
    cdef Domain* domain = &store.domains[variable]
    record(store, variable, NOT_EQUAL, value_at(domain, rank), reason).previous = rank
    domain.bits[rank >> 6] ^= bit(rank)
    domain.size -= 1
    domain.cells[rank].removed_at = store.events.size - 1
    if domain.cells[rank].equal:
        store.link(domain.cells[rank].equal ^ 1, store.events.size - 1)


cdef void record_assignment(Store store, int variable, int rank, Reason reason) noexcept nogil:
    cdef Domain* domain = &store.domains[variable]
    domain.fixed_at = store.events.size
    record(store, variable, EQUAL, value_at(domain, rank), reason)
    if domain.cells[rank].equal:
        store.link(domain.cells[rank].equal, domain.fixed_at)
    wake(store, variable, FIXED)


cdef inline void announce(Store store, int variable) noexcept nogil:
    if store.domains[variable].size == 1:
        record_assignment(store, variable, store.fixed_rank(variable), make_reason(BOUNDS_MET, 0))
    wake(store, variable, CHANGED)


cdef inline void undo(Store store, Event* event) noexcept nogil:
    cdef Domain* domain = &store.domains[event.variable]
    cdef Vector[Share]* shares
    cdef int index, literal = event.literals
    cdef int64 step
    while literal:
        store.truth[literal] = store.truth[literal ^ 1] = 0
        literal = store.literals[literal >> 1].sibling
    if event.kind == NOT_EQUAL:
        domain.bits[event.previous >> 6] |= bit(event.previous)
        domain.cells[event.previous].removed_at = NOT_REMOVED
        domain.size += 1
    elif event.kind != EQUAL:
        domain.bound[event.kind], domain.moved_at[event.kind] = event.old_bound, event.previous
        domain.size = event.old_size
        if domain.count == 2:
            domain.bits[0] = 3
        shares = &store.listeners[event.variable].shares[event.kind]
        step = event.value - event.old_bound
        for index in range(shares.size):
            shares.items[index].tally.slack += shares.items[index].weight * step
