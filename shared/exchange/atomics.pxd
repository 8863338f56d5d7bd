from portfolio.shared.kernel.basics cimport int64


cdef extern from * nogil:
    """
    #define load_acquire(cell) __atomic_load_n(cell, __ATOMIC_ACQUIRE)
    #define store_release(cell, value) __atomic_store_n(cell, value, __ATOMIC_RELEASE)
    #define full_fence() __atomic_thread_fence(__ATOMIC_SEQ_CST)
    """
    int64 load_acquire(const int64* cell)
    void store_release(int64* cell, int64 value)
    void full_fence()
