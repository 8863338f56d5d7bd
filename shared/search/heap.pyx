"""A heap of variables or literals, the most active in recent conflicts on top."""

cimport cython


@cython.final
cdef class ActivityHeap:
    def __init__(self):
        self.increment = 1

    cdef void rise(self, int item, int index) noexcept nogil:
        cdef int parent
        while index:
            parent = self.items[(index - 1) >> 1]
            if self.activity[parent] >= self.activity[item]:
                break
            self.items[index], self.places[parent] = parent, index + 1
            index = (index - 1) >> 1
        self.items[index], self.places[item] = item, index + 1

    cdef void bump(self, int item) noexcept nogil:
        if item >= self.places.size:
            self.places.resize(item + 1)
            self.activity.resize(item + 1)
        self.activity[item] += self.increment
        if self.places[item]:
            self.rise(item, self.places[item] - 1)

    cdef void decay(self, double factor) noexcept nogil:
        cdef int item
        self.increment /= factor
        if self.increment > 1e100:
            for item in range(self.activity.size):
                if self.activity[item] > 0:
                    self.activity[item] = max(self.activity[item] * 1e-100, 1e-200)
            self.increment *= 1e-100

    cdef void drop_top(self) noexcept nogil:
        cdef int child, index = 0
        self.places[self.items[0]] = 0
        cdef int item = self.items.pop()
        if self.items.size == 0:
            return
        while 2 * index + 1 < self.items.size:
            child = 2 * index + 1
            if child + 1 < self.items.size:
                child += self.activity[self.items[child + 1]] > self.activity[self.items[child]]
            if self.activity[self.items[child]] <= self.activity[item]:
                break
            self.items[index] = self.items[child]
            self.places[self.items[index]] = index + 1
            index = child
        self.items[index], self.places[item] = item, index + 1
