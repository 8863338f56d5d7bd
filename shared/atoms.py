"""Atoms as Python sees them: (variable, kind, value), numbered as in `kernel/atoms.pxd`."""

Atom = tuple[int, int, int]

AT_LEAST, AT_MOST, EQUAL, NOT_EQUAL = range(4)

TRUE: Atom = (-1, AT_LEAST, 0)
FALSE: Atom = (-1, AT_MOST, -1)

# Beyond every value and every sum that the compiler lets through.
ENDLESS = 1 << 62

# What negation adds to the value, by kind.
NEGATION_SHIFT = (-1, 1, 0, 0)


def negation(atom: Atom) -> Atom:
    variable, kind, value = atom
    return variable, kind ^ 1, value + NEGATION_SHIFT[kind]
