"""Integer types, the vector, and bit and buffer helpers."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t, uint64_t

ctypedef int64_t int64
ctypedef uint64_t word


# Declared without `except +`: a failed allocation unwinds to the nearest `guarded` call,
# where a `noexcept` function would swallow it and search on with a fact missing.
cdef extern from "vector.hpp" nogil:
    cdef cppclass Vector[T]:
        T* items
        int size
        T& operator[](long)
        T& last()
        T pop()
        T* extend()
        void push(T)
        void insert(int, T)
        void shrink(int)
        void clear()
        void trim()
        void resize(long)
        void fill(long, T)
        void sort_by_key()
        void resort_by_key()

    int guarded(int (*body)(void*) noexcept nogil, void* argument) except +


cdef extern from * nogil:
    int lowest_bit "__builtin_ctzll"(word)
    int leading_zeros "__builtin_clzll"(word)
    int count_bits "__builtin_popcountll"(word)
    # Beyond every value and every sum that the compiler lets through.
    const int64 ENDLESS "(INT64_C(1) << 62)"


cdef struct Keyed:
    int64 key
    int item


cdef inline word bit(int index) noexcept nogil:
    return (<word>1) << (index & 63)


cdef inline bint has_bit(const word* bits, int index) noexcept nogil:
    return (bits[index >> 6] >> (index & 63)) & 1


cdef inline int words_for(int64 bits) noexcept nogil:
    return (bits + 63) >> 6


cdef inline int64 floor_divide(int64 dividend, int64 divisor) noexcept nogil:
    return dividend // divisor - (dividend % divisor != 0 and (dividend < 0) != (divisor < 0))


cdef inline int64 ceiling_divide(int64 dividend, int64 divisor) noexcept nogil:
    return -floor_divide(-dividend, divisor)


cdef inline void* data_of(object array, int item_size) except? NULL:
    """The memory of a contiguous array, which the caller must keep alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* data = view.buf
    cdef bint fits = view.itemsize == item_size
    PyBuffer_Release(&view)
    if not fits:
        raise TypeError(f"expected items of {item_size} bytes")
    return data


cdef inline const int64* integers_of(object array) except? NULL:
    return <const int64*>data_of(array, 8)
