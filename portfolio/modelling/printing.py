"""Writes terms and constraints the way they would be typed in Python."""

from portfolio.shared.model.constraint import Condition, Constraint
from portfolio.shared.model.generic import Automaton, Intension, Table
from portfolio.shared.model.model import Model
from portfolio.shared.model.terms import Call, Term, Var

# Each with its binding strength in Python.
_INFIX = {
    **{
        name: (symbol, 1)
        for name, symbol in zip(
            ["lt", "le", "gt", "ge", "eq", "ne"], ["<", "<=", ">", ">=", "==", "!="]
        )
    },
    "iff": ("==", 1),
    "or": ("|", 2),
    "xor": ("^", 3),
    "and": ("&", 4),
    "add": ("+", 5),
    "sub": ("-", 5),
    "mul": ("*", 6),
    "floordiv": ("//", 6),
    "floormod": ("%", 6),
    "pow": ("**", 8),
}
_PREFIX = {"neg": "-", "not": "~"}
_FUNCTIONS = {"min": "minimum", "max": "maximum", "nValues": "n_values", "if": "if_then_else"}
_UNARY, _ATOM = 7, 9
_LONGEST_LIST = 12


def show(term: Term, model: Model | None, context: int = 0) -> str:
    """In parentheses if it binds less tightly than `context`."""
    if isinstance(term, Var):
        return model.name_of(term.number) if model else "?"
    text, strength = (
        (str(term), _ATOM if term >= 0 else _UNARY) if isinstance(term, int) else _call(term, model)
    )
    return f"({text})" if strength < context else text


def _call(term: Call, model: Model | None) -> tuple[str, int]:
    name, operands = term
    if name in _INFIX and (len(operands) == 2 or _INFIX[name][1] > 1):
        symbol, strength = _INFIX[name]
        first = show(operands[0], model, strength + (strength == 1 or name == "pow"))
        return f" {symbol} ".join(
            [first, *(show(x, model, strength + 1) for x in operands[1:])]
        ), strength
    if name in _PREFIX:
        return _PREFIX[name] + show(operands[0], model, _UNARY), _UNARY
    if name == "imp":
        return f"{show(operands[0], model, _ATOM)}.implies({show(operands[1], model)})", _ATOM
    if name in ("in", "notin"):
        text = f"{show(operands[0], model, _ATOM)}.is_in({_field(operands[1:], model)})"
        return (text, _ATOM) if name == "in" else (f"~{text}", _UNARY)
    if name == "element":
        return show(operands[2], model) + show(operands[0], model), _ATOM
    if name == "list":
        return _field(operands, model), _ATOM
    return f"{_FUNCTIONS.get(name, name)}({_field(operands, model)[1:-1]})", _ATOM


def show_constraint(constraint: Constraint, model: Model | None) -> str:
    if isinstance(constraint, Intension):
        return show(constraint.predicate, model)
    name = "".join(f"_{x.lower()}" if x.isupper() else x for x in type(constraint).__name__)
    fields = [_field(x, model) for x in vars(constraint).values() if x != () and x is not None]
    return f"{name[1:]}({', '.join(fields)})"


def _field(field: object, model: Model | None) -> str:
    if isinstance(field, int | Var | Call):
        return show(field, model)
    if isinstance(field, tuple):
        shown = [_field(item, model) for item in field[:_LONGEST_LIST]]
        return f"[{', '.join(shown + ['...'] * (len(field) > _LONGEST_LIST))}]"
    if isinstance(field, Condition):
        return f"{_INFIX.get(field.operator, ('in',))[0]} {_field(field.operand, model)}"
    if isinstance(field, Table):
        return f"{len(field.rows)} {'allowed' if field.supports else 'forbidden'} tuples"
    return f"{len(field.transitions)} transitions" if isinstance(field, Automaton) else str(field)
