"""A ring of short nogoods in shared memory, with one writer and any number of readers.

The writer never waits. A reader checks a record's number before and after copying it, and so
skips one that is torn or has been lapped.
"""

cimport cython

from portfolio.shared.exchange.atomics cimport full_fence, load_acquire, store_release
from portfolio.shared.kernel.atoms cimport atom_from, triple_from
from portfolio.shared.kernel.basics cimport data_of

MOST_ATOMS = LONGEST_SHARED

cdef enum:
    HEADER_CELLS = 8


def cells_for(records):
    return HEADER_CELLS + records * (sizeof(Record) // 8)


@cython.final
cdef class Ring:
    """Each reader makes its own over the same cells, since it holds the reading position."""

    def __init__(self, cells):
        self.memory = cells
        self.written = <int64*>data_of(cells, 8)
        self.records = <Record*>(self.written + HEADER_CELLS)
        self.capacity = 8 * (len(cells) - HEADER_CELLS) // sizeof(Record)

    cdef void push(self, const Record* record) noexcept nogil:
        cdef int64 number = self.written[0] + 1
        cdef Record* slot = &self.records[(number - 1) % self.capacity]
        cdef int index
        store_release(&slot.number, 0)
        full_fence()
        slot.scope, slot.lbd, slot.size = record.scope, record.lbd, record.size
        for index in range(record.size):
            slot.atoms[index] = record.atoms[index]
        store_release(&slot.number, number)
        store_release(self.written, number)

    cdef bint pop(self, Record* record) noexcept nogil:
        cdef int64 written = load_acquire(self.written)
        cdef Record* slot
        self.cursor = max(self.cursor, written - self.capacity)
        while self.cursor < written:
            slot = &self.records[self.cursor % self.capacity]
            self.cursor += 1
            if load_acquire(&slot.number) == self.cursor:
                record[0] = slot[0]
                full_fence()
                if load_acquire(&slot.number) == self.cursor:
                    return True
        return False

    def send(self, atoms, scope):
        cdef Record record
        if len(atoms) > LONGEST_SHARED:
            raise ValueError("the nogood is too long to share")
        record.scope, record.lbd, record.size = scope, len(atoms), len(atoms)
        for index, atom in enumerate(atoms):
            record.atoms[index] = atom_from(atom)
        self.push(&record)

    def receive(self):
        """The next nogood and its scope, or None."""
        cdef Record record
        if not self.pop(&record):
            return None
        return [triple_from(record.atoms[index]) for index in range(record.size)], record.scope

    @property
    def sent(self):
        return load_acquire(self.written)
