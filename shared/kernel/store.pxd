cimport cython

from portfolio.shared.kernel.atoms cimport (
    AT_MOST, EQUAL, LOWER, NEVER, UPPER, Atom, make_atom, negation, sign_of
)
from portfolio.shared.kernel.basics cimport Keyed, Vector, int64, word
from portfolio.shared.kernel.domains cimport Cell, Domain, has_value, rank_from


cdef enum:
    # What a propagator can subscribe to, besides LOWER and UPPER.
    FIXED = 2
    CHANGED = 3
    BOUNDS = 4


cdef enum:
    # Priorities. An OPTIONAL propagator is redundant, and is run less while it prunes nothing.
    FAST = 0
    NORMAL = 1
    SLOW = 2
    OPTIONAL = 3


cdef enum:
    # Authors of a reason, other than propagators.
    DECISION = -1
    REFUTATION = -2  # follows from all the decisions so far
    HOLES = -3  # a bound slid over removed values
    BOUNDS_MET = -4
    ASSIGNMENT = -5  # a bound followed x = v


cdef enum:
    # `literal ^ 1` is the negation, and `literal >> 1` indexes `Store.literals`.
    TRUE_LITERAL = 0
    FALSE_LITERAL = 1


cdef enum Progress:
    FIXPOINT
    CONFLICT
    INTERRUPTED


cdef struct Reason:
    int author
    int detail


cdef struct Event:
    int64 value
    int64 old_bound
    Reason reason
    int variable
    short kind
    short asked  # the kind of atom that the author enforced
    int level
    int previous  # the last event on the same bound; for x != v, the rank of v
    int old_size
    int literals  # the first of those that it made true, or 0


cdef struct Literal:
    Atom atom
    int event
    int sibling  # the next one that the same event made true, or 0


cdef struct Cause:
    # An atom, with the event that first made it true.
    int event
    int kind
    int64 value


cdef struct Tally:
    # A weighted sum of bounds that the store keeps current; wakes when slack < reach.
    int64 slack
    int64 reach
    int propagator


cdef struct Share:
    Tally* tally
    int64 weight


cdef struct Listeners:
    Vector[Share] shares[2]
    Vector[int] wakes[4]
    Vector[Keyed] thresholds  # the literals x >= key of a variable with bounds only


cdef struct Task:
    void* propagator
    int next
    char queued
    unsigned char priority
    char idempotent
    int fruitless
    int naps


cdef struct Saved:
    int64* address
    int64 value


cdef struct Cut:
    # Values that a bound cut off.
    word* address
    word bits


cdef struct Level:
    Atom decision
    int cuts
    int events
    int saved
    int notes


cdef class Store


cdef class Propagator:
    cdef int identity
    cdef Vector[int] scope  # the variables to blame when it fails

    cdef bint propagate(self, Store store) noexcept nogil
    cdef void explain(self, Store store, Atom pruned, int detail) noexcept nogil


cdef inline Reason make_reason(int author, int detail) noexcept nogil:
    cdef Reason reason
    reason.author, reason.detail = author, detail
    return reason


cdef inline Reason because(Propagator author, int detail) noexcept nogil:
    """`detail` comes back to the author's `explain`."""
    return make_reason(author.identity, detail)


@cython.final
cdef class Store:
    cdef Vector[Domain] domains
    cdef Vector[Listeners] listeners
    cdef Vector[word] bits
    cdef Vector[Cell] cells
    cdef list kept

    cdef Vector[Event] events
    cdef Vector[Cut] cuts
    cdef Vector[Saved] saved
    cdef Vector[int64] notes
    cdef Vector[Level] levels

    cdef Vector[Literal] literals
    cdef Vector[int] spare_literals
    cdef Vector[signed char] truth  # by literal: 1, -1, or 0 while open

    cdef Vector[Task] tasks
    cdef int heads[4]
    cdef int tails[4]
    cdef int watched  # events that the nogoods have seen
    cdef readonly Propagator nogoods

    cdef bint failed
    cdef Atom failed_atom
    cdef Reason failed_reason

    cdef Vector[Cause] causes
    cdef int moment  # the event being explained
    cdef bint miscited

    cdef public bint explaining
    cdef public bint throttling
    cdef readonly int64 work
    cdef int64 work_limit
    cdef const int64* stop

    cdef int enlist(self, Propagator propagator, int priority, bint idempotent) except -1
    cdef void subscribe(self, Propagator propagator, int variable, int change) noexcept
    cdef Progress propagate(self) noexcept nogil
    cdef bint run(self, int identity) noexcept nogil
    cdef void decide(self, Atom atom) noexcept nogil
    cdef void backtrack(self, int level) noexcept nogil
    cdef void forget_root_events(self) noexcept nogil

    cdef bint tighten(self, int variable, int side, int64 value, Reason reason) noexcept nogil
    cdef bint fix(self, int variable, int64 value, Reason reason) noexcept nogil
    cdef bint remove_present(self, int variable, int64 value, Reason reason) noexcept nogil
    cdef bint remove_ranks(self, int variable, word* ranks, Reason reason) noexcept nogil
    cdef bint clash(self, Atom atom, Reason reason) noexcept nogil

    cdef inline int64 lower(self, int variable) noexcept nogil:
        return self.domains[variable].bound[LOWER]

    cdef inline int64 upper(self, int variable) noexcept nogil:
        return self.domains[variable].bound[UPPER]

    cdef inline int64 bound(self, int variable, int side) noexcept nogil:
        return self.domains[variable].bound[side]

    cdef inline bint is_fixed(self, int variable) noexcept nogil:
        return self.lower(variable) == self.upper(variable)

    cdef inline int64 size(self, int variable) noexcept nogil:
        cdef Domain* domain = &self.domains[variable]
        return domain.size if domain.count else domain.bound[UPPER] - domain.bound[LOWER] + 1

    cdef inline bint contains(self, int variable, int64 value) noexcept nogil:
        return has_value(&self.domains[variable], value)

    cdef inline bint holds(self, Atom atom) noexcept nogil:
        if atom.kind <= AT_MOST:
            return (self.bound(atom.variable, atom.kind) - atom.value) * sign_of(atom.kind) >= 0
        if atom.kind == EQUAL:
            return self.lower(atom.variable) == atom.value == self.upper(atom.variable)
        return not self.contains(atom.variable, atom.value)

    cdef inline Atom atom_of(self, int literal) noexcept nogil:
        cdef Atom atom = self.literals[literal >> 1].atom
        return negation(atom) if literal & 1 else atom

    # Each pruning returns False if it empties the domain.

    cdef inline bint raise_lower(self, int variable, int64 value, Reason reason) noexcept nogil:
        return value <= self.lower(variable) or self.tighten(variable, LOWER, value, reason)

    cdef inline bint drop_upper(self, int variable, int64 value, Reason reason) noexcept nogil:
        return value >= self.upper(variable) or self.tighten(variable, UPPER, value, reason)

    cdef inline bint remove(self, int variable, int64 value, Reason reason) noexcept nogil:
        """Does nothing strictly inside a domain that has bounds only."""
        return not self.contains(variable, value) or self.remove_present(variable, value, reason)

    cdef inline bint enforce(self, Atom atom, Reason reason) noexcept nogil:
        if atom.kind <= AT_MOST:
            return self.holds(atom) or self.tighten(atom.variable, atom.kind, atom.value, reason)
        if atom.kind == EQUAL:
            return self.fix(atom.variable, atom.value, reason)
        return self.remove(atom.variable, atom.value, reason)

    cdef inline bint enforce_literal(self, int literal, Reason reason) noexcept nogil:
        if literal <= FALSE_LITERAL:
            return literal == TRUE_LITERAL or self.fail(reason)
        return self.enforce(self.atom_of(literal), reason)

    cdef inline bint fail(self, Reason reason) noexcept nogil:
        return self.clash(make_atom(-1, NEVER, 0), reason)

    cdef inline void assign(self, int64* address, int64 value) noexcept nogil:
        """A write that backtracking undoes."""
        cdef Saved* saved
        if self.levels.size and address[0] != value:
            saved = self.saved.extend()
            saved.address, saved.value = address, address[0]
        address[0] = value

    cdef inline void assign_word(self, word* address, word value) noexcept nogil:
        self.assign(<int64*>address, <int64>value)

    cdef inline int note(self, int64 first, int64 second, int64 third) noexcept nogil:
        """Keeps three numbers for `explain`, at `notes[detail]` onward."""
        if not self.explaining:
            return 0
        self.notes.push(first)
        self.notes.push(second)
        self.notes.push(third)
        return self.notes.size - 3

    cdef inline void schedule(self, int identity) noexcept nogil:
        cdef Task* task = &self.tasks[identity]
        if task.queued:
            return
        task.queued, task.next = True, -1
        if self.heads[task.priority] < 0:
            self.heads[task.priority] = identity
        else:
            self.tasks[self.tails[task.priority]].next = identity
        self.tails[task.priority] = identity

    cdef inline void link(self, int literal, int event) noexcept nogil:
        """Records that `event` made `literal` true."""
        cdef Literal* entry = &self.literals[literal >> 1]
        self.truth[literal], self.truth[literal ^ 1] = 1, -1
        entry.event = event
        if event >= 0:
            entry.sibling = self.events[event].literals
            self.events[event].literals = literal

    cdef inline int fixed_rank(self, int variable) noexcept nogil:
        return rank_from(&self.domains[variable], self.lower(variable))


cdef inline int first_above(Vector[Keyed]* sorted_items, int64 key) noexcept nogil:
    cdef int low = 0, high = sorted_items.size, middle
    while low < high:
        middle = (low + high) >> 1
        if sorted_items.items[middle].key <= key:
            low = middle + 1
        else:
            high = middle
    return low
