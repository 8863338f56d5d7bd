"""A layered automaton of the assignments that no nogood forbids yet.

Removing a nogood copies only the states that it passes through. Each copy is looked up among the
states of its layer as it is made, from the last layer up, so the automaton stays minimal.
"""

cimport cython

import numpy as np

from portfolio.shared.kernel.basics cimport Vector, data_of, guarded, int64, word


cdef enum:
    DEAD = 0
    FINAL = 1
    ANY = -1


cdef struct State:
    int layer
    int arcs  # where its successors start, one per rank
    int next_in_bucket
    int replacement  # once the current nogood is removed
    int64 stamp


cdef int call_remove(void* automaton) noexcept nogil:
    return (<Automaton>automaton).without((<Automaton>automaton).start)


@cython.final
cdef class Automaton:
    cdef Vector[int] widths, arcs, buckets, pattern, scratch
    cdef Vector[State] states
    cdef int start, last_layer
    cdef int64 stamp, arc_limit
    cdef readonly bint is_full
    cdef readonly int64 work

    def __init__(self, widths, arc_limit):
        """It accepts everything, over layers of these widths."""
        cdef int layer
        for width in widths:
            self.widths.push(width)
        self.arc_limit = arc_limit
        self.reset()
        self.start = FINAL
        for layer in range(self.widths.size - 1, -1, -1):
            self.scratch.fill(self.widths[layer], self.start)
            self.start = self.state_for(layer, 0)

    cdef void reset(self) noexcept nogil:
        self.states.clear()
        self.states.resize(2)
        self.states[FINAL].layer = self.widths.size
        self.arcs.clear()
        self.scratch.clear()
        self.buckets.fill(1 << 14, DEAD)

    def remove(self, layers, ranks):
        """Forbids these ranks together. Returns False, and does nothing, if it is full."""
        if self.arcs.size > 2 * self.arc_limit and not self.is_full:
            self.collect_garbage()
            self.is_full = self.arcs.size > self.arc_limit
        if self.is_full:
            return False
        self.pattern.fill(self.widths.size, ANY)
        self.last_layer = max(layers, default=-1)
        for layer, rank in zip(layers, ranks):
            if self.pattern[layer] not in (ANY, rank):
                return True  # two values of one variable
            self.pattern[layer] = rank
        self.stamp += 1
        self.scratch.clear()
        self.start = guarded(call_remove, <void*>self)
        return True

    cdef int without(self, int state) noexcept nogil:
        cdef int rank, successor, layer = self.states[state].layer, base = self.scratch.size
        if state == DEAD or layer > self.last_layer:
            return DEAD
        if self.states[state].stamp != self.stamp:
            self.work += self.widths[layer]
            for rank in range(self.widths[layer]):
                successor = self.arcs[self.states[state].arcs + rank]
                if self.pattern[layer] == ANY or self.pattern[layer] == rank:
                    successor = self.without(successor)
                self.scratch.push(successor)
            successor = self.state_for(layer, base)
            self.states[state].replacement, self.states[state].stamp = successor, self.stamp
        return self.states[state].replacement

    cdef int state_for(self, int layer, int base) noexcept nogil:
        """The one state with the successors at the end of `scratch`, which it pops."""
        cdef int rank, width = self.widths[layer], state = DEAD
        cdef word code = 0
        for rank in range(width):
            state |= self.scratch[base + rank]
            code = (code + self.scratch[base + rank] + 1) * <word>0x9E3779B97F4A7C15ULL
        cdef int* bucket = &self.buckets[code >> 50]
        if state != DEAD:
            state = bucket[0]
            while state != DEAD and not self.has_successors(state, layer, base):
                state = self.states[state].next_in_bucket
            if state == DEAD:
                state = self.states.size
                self.states.push(State(layer, self.arcs.size, bucket[0], DEAD, 0))
                bucket[0] = state
                for rank in range(width):
                    self.arcs.push(self.scratch[base + rank])
        self.scratch.shrink(base)
        return state

    cdef inline bint has_successors(self, int state, int layer, int base) noexcept nogil:
        cdef int rank
        if self.states[state].layer != layer:
            return False
        for rank in range(self.widths[layer]):
            if self.arcs[self.states[state].arcs + rank] != self.scratch[base + rank]:
                return False
        return True

    cdef void mark_reachable(self) noexcept nogil:
        """A state is numbered after its successors."""
        cdef int state, rank
        self.stamp += 1
        self.states[self.start].stamp = self.stamp
        for state in range(self.start, FINAL, -1):
            if self.states[state].stamp == self.stamp:
                for rank in range(self.widths[self.states[state].layer]):
                    self.states[self.arcs[self.states[state].arcs + rank]].stamp = self.stamp

    cdef void collect_garbage(self) noexcept nogil:
        cdef Vector[State] states
        cdef Vector[int] arcs
        cdef int state, rank
        self.mark_reachable()
        for state in range(self.states.size):
            states.push(self.states[state])
        for rank in range(self.arcs.size):
            arcs.push(self.arcs[rank])
        self.reset()
        states[DEAD].replacement, states[FINAL].replacement = DEAD, FINAL
        for state in range(FINAL + 1, states.size):
            if states[state].stamp == self.stamp:
                for rank in range(self.widths[states[state].layer]):
                    self.scratch.push(states[arcs[states[state].arcs + rank]].replacement)
                states[state].replacement = self.state_for(states[state].layer, 0)
        self.start = states[self.start].replacement

    def transitions(self):
        """Rows of layer, state, rank and successor. The start is state 0, and the final one 1."""
        cdef int state, rank, successor
        cdef int64 count = 0
        self.collect_garbage()
        rows = np.empty((self.arcs.size, 4), np.int64)
        cdef int64* row = <int64*>data_of(rows, 8)
        for state in range(FINAL + 1, self.states.size):
            for rank in range(self.widths[self.states[state].layer]):
                successor = self.arcs[self.states[state].arcs + rank]
                if successor != DEAD:
                    row[0], row[1] = self.states[state].layer, 0 if state == self.start else state
                    row[2], row[3] = rank, successor
                    row += 4
                    count += 1
        return rows[:count]

    @property
    def size(self):
        """Its states, and the room for arcs that they take."""
        self.collect_garbage()
        return self.states.size - 1, self.arcs.size
