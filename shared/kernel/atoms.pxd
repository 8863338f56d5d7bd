"""The facts that the kernel reasons with. `shared/atoms.py` is the Python view."""

from portfolio.shared.kernel.basics cimport int64


cdef enum:
    # The kinds of atom. `kind ^ 1` is the opposite, and the first two also name a side.
    AT_LEAST = 0
    AT_MOST = 1
    EQUAL = 2
    NOT_EQUAL = 3
    NEVER = 4  # what a propagator explains when it fails outright
    LOWER = 0
    UPPER = 1


cdef struct Atom:
    int variable
    int kind
    int64 value


cdef inline Atom make_atom(int variable, int kind, int64 value) noexcept nogil:
    cdef Atom atom
    atom.variable, atom.kind, atom.value = variable, kind, value
    return atom


cdef inline Atom at_least(int variable, int64 value) noexcept nogil:
    return make_atom(variable, AT_LEAST, value)


cdef inline Atom at_most(int variable, int64 value) noexcept nogil:
    return make_atom(variable, AT_MOST, value)


cdef inline Atom equal(int variable, int64 value) noexcept nogil:
    return make_atom(variable, EQUAL, value)


cdef inline Atom not_equal(int variable, int64 value) noexcept nogil:
    return make_atom(variable, NOT_EQUAL, value)


cdef inline int sign_of(int side) noexcept nogil:
    """The direction in which the bound on `side` moves."""
    return 1 - 2 * side


cdef inline Atom negation(Atom atom) noexcept nogil:
    if atom.kind <= AT_MOST:
        atom.value -= sign_of(atom.kind)
    atom.kind ^= 1
    return atom


cdef inline bint true_of(Atom atom, int64 value) noexcept nogil:
    if atom.kind <= AT_MOST:
        return value >= atom.value if atom.kind == AT_LEAST else value <= atom.value
    return (value == atom.value) == (atom.kind == EQUAL)


cdef inline Atom atom_from(object triple) except *:
    return make_atom(triple[0], triple[1], triple[2])


cdef inline tuple triple_from(Atom atom):
    return atom.variable, atom.kind, atom.value
