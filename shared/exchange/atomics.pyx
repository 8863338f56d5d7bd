"""Ordered reads and writes of int64 arrays in shared memory."""

from portfolio.shared.kernel.basics cimport data_of


cdef int64* cell_of(cells, Py_ssize_t index) except NULL:
    if not 0 <= index < len(cells):
        raise IndexError(index)
    return <int64*>data_of(cells, 8) + index


def load(cells, index):
    """No read before or after it moves across it."""
    full_fence()
    return load_acquire(cell_of(cells, index))


def store(cells, index, int64 value):
    """No write before or after it moves across it."""
    store_release(cell_of(cells, index), value)
    full_fence()
