"""Cuts a deeply nested expression into shallow ones, joined by hidden variables.

Everything else in the solver can then recurse over expressions freely.
"""

from collections.abc import Callable

from portfolio.shared.compiler.partial import definedness
from portfolio.shared.compiler.spans import Span, span_of
from portfolio.shared.model.domain import Domain
from portfolio.shared.model.generic import Intension
from portfolio.shared.model.model import Model
from portfolio.shared.model.terms import Call, Term, Var, call

DEEPEST = 100  # of an expression that is left whole
_PIECE = 25


def is_deep(term: Term) -> bool:
    level = [term]
    for _ in range(DEEPEST):
        level = [operand for each in level if type(each) is Call for operand in each.operands]
        if not level:
            return False
    return True


def cut_up(term: Term, model: Model, prepare: Callable[[Term], Term] = lambda term: term) -> Term:
    """`prepare` rewrites each piece before it gets its variable."""
    done: list[tuple[Term, int]] = []  # each with its depth
    pending: list[tuple[Term, bool]] = [(term, False)]
    while pending:
        term, is_ready = pending.pop()
        if not isinstance(term, Call) or not term.operands:
            done.append((term, 0))
        elif not is_ready:
            pending += [(term, True), *((operand, False) for operand in reversed(term.operands))]
        else:
            operands, depths = zip(*done[-len(term.operands) :])
            del done[-len(term.operands) :]
            piece, depth = Call(term.operator, operands), 1 + max(depths)
            is_cut = depth >= _PIECE and term.operator != "list"
            done.append((_stand_in(prepare(piece), model), 1) if is_cut else (piece, depth))
    return done[0][0]


def _stand_in(piece: Term, model: Model) -> Term:
    def bounds(variable: int) -> Span:
        return model.domains[variable].lower, model.domains[variable].upper

    def define(term: Term) -> Var:
        variable = model.new_hidden_variable(Domain.between(*span_of(term, bounds)))
        model.post(Intension(call("eq", variable, term)), Model.DEFINITION)
        return variable

    defined = definedness(piece, bounds)
    if defined == 1:
        return define(piece)
    flag = define(defined)
    return call("if", flag, define(call("if", flag, piece, 0)), call("div", 0, 0))
