"""Gives an atom a literal the first time that one is needed.

From then on the store keeps the literal's truth current, so nogoods read one byte per atom.
"""

from portfolio.shared.kernel.atoms cimport (
    AT_LEAST, AT_MOST, LOWER, UPPER, at_least, atom_from, negation
)
from portfolio.shared.kernel.basics cimport Keyed, Vector
from portfolio.shared.kernel.domains cimport ROOT, Domain, rank_from, rank_of, value_at
from portfolio.shared.kernel.reasons cimport event_of
from portfolio.shared.kernel.store cimport FALSE_LITERAL, TRUE_LITERAL, first_above


cdef int literal_of(Store store, Atom atom) noexcept nogil:
    """`x = v` and `x != v` need an enumerated variable."""
    if atom.kind & 1:
        return literal_of(store, negation(atom)) ^ 1
    cdef Domain* domain = &store.domains[atom.variable]
    cdef int rank
    cdef int* known
    if atom.value > domain.root[UPPER]:
        return FALSE_LITERAL
    if atom.kind == AT_LEAST:
        if atom.value <= domain.root[LOWER]:
            return TRUE_LITERAL
        if domain.count == 0:
            return threshold_literal(store, atom)
        if domain.count == 2:
            return domain.literal
        rank = rank_from(domain, atom.value)
        atom = at_least(atom.variable, value_at(domain, rank))
        known = &domain.cells[rank].at_least
    else:
        rank = rank_of(domain, atom.value)
        if rank < 0 or domain.cells[rank].removed_at == ROOT or atom.value < domain.root[LOWER]:
            return FALSE_LITERAL
        if domain.root[LOWER] == domain.root[UPPER]:
            return TRUE_LITERAL
        if domain.count == 2:
            return domain.literal ^ (rank == 0)
        known = &domain.cells[rank].equal
    if not known[0]:
        known[0], domain.literal = create(store, atom), True
    return known[0]


cdef int condition_from(Store store, object triple) except -1:
    """The literal of an atom that comes from Python; None is true."""
    if triple is None:
        return TRUE_LITERAL
    cdef Atom atom = atom_from(triple)
    if atom.kind > AT_MOST and store.domains[atom.variable].count == 0:
        raise ValueError(f"variable {atom.variable} is not enumerated")
    return literal_of(store, atom)


cdef int threshold_literal(Store store, Atom atom) noexcept nogil:
    cdef Vector[Keyed]* thresholds = &store.listeners[atom.variable].thresholds
    cdef int index = first_above(thresholds, atom.value - 1)
    if index == thresholds.size or thresholds.items[index].key != atom.value:
        thresholds.insert(index, Keyed(atom.value, create(store, atom)))
    return thresholds.items[index].item


cdef void recycle(Store store, const char* is_needed) noexcept nogil:
    """Frees the other literals of wide domains, by `literal >> 1`. Call it at the root."""
    cdef Vector[Keyed]* thresholds
    cdef int variable, index, literal, kept
    for variable in range(store.domains.size):
        thresholds, kept = &store.listeners[variable].thresholds, 0
        for index in range(thresholds.size):
            literal = thresholds.items[index].item
            if is_needed[literal >> 1]:
                thresholds.items[kept] = thresholds.items[index]
                kept += 1
            else:
                store.link(literal, ROOT)  # so that no search picks it meanwhile
                store.spare_literals.push(literal)
        thresholds.shrink(kept)


cdef int create(Store store, Atom atom) noexcept nogil:
    cdef int literal = store.truth.size
    if store.spare_literals.size:
        literal = store.spare_literals.pop()
        store.truth[literal] = store.truth[literal ^ 1] = 0
    else:
        store.truth.resize(literal + 2)
        store.literals.extend()
    store.literals[literal >> 1].atom = atom
    if store.holds(atom):
        store.link(literal, event_of(store, atom))
    elif store.holds(negation(atom)):
        store.link(literal ^ 1, event_of(store, negation(atom)))
    return literal
