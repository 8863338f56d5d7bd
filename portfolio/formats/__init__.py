"""Reads problem files. The compression, encoding and format are told from the content."""

import os
import re
from numbers import Integral

from portfolio.formats import dimacs, xcsp2, xcsp3
from portfolio.formats.source import read_text
from portfolio.formats.xml_tree import parse_xml
from portfolio.options import OptionError
from portfolio.shared.errors import InputError, UnsupportedError
from portfolio.shared.model.model import Model

# Files that are given by mistake, and what to do instead.
_LOOKALIKES = {
    r"^\s*(from \S+ import|import \w|def \w+\()": (
        "a Python program; if it is a PyCSP3 model, run it to make an XCSP3 file"
    ),
    r"^\s*(constraint |solve |include \"|var |array ?\[|predicate |\w+\s*=[^;]*;)": (
        "MiniZinc, FlatZinc or their data (.dzn)"
    ),
    r"\A\s*[\[{]": "JSON; if it is data for a PyCSP3 model, run the model to make an XCSP3 file",
}


def read_model(path: str | os.PathLike[str], colors: int | None = None) -> Model:
    if colors is not None and not (isinstance(colors, Integral) and colors >= 1):
        raise OptionError("colors", "a whole number, 1 or more", colors)
    name = os.fspath(path)
    model = Model("standard input" if name == "-" else name)
    try:
        _read_into(model, read_text(name), colors)
    except InputError as error:
        raise type(error)(error.cause, error.line, model.source) from None
    except RecursionError:
        raise UnsupportedError("it is nested too deeply", None, model.source) from None
    return model


def _read_into(model: Model, text: str, colors: int | None) -> None:
    start = re.search(r"\S", text)
    if start is None:
        raise InputError("the file is empty")
    if start[0] != "<":
        if not dimacs.recognises(text):
            raise _unrecognised(text, text.count("\n", 0, start.start()) + 1)
        dimacs.read_into(model, text, colors)
        return
    if colors is not None:
        raise InputError("a number of colours was given, but this is not a DIMACS graph")
    root = parse_xml(text)
    if root.tag != "instance":
        raise root.error(f"expected an <instance>, found <{root.tag}>")
    is_old = any(child.tag in ("presentation", "domains") for child in root.children)
    (xcsp2 if is_old else xcsp3).read_into(model, root)


def _unrecognised(text: str, line: int) -> InputError:
    cause = "this is not XCSP3, XCSP 2 or a DIMACS graph"
    for pattern, kind in _LOOKALIKES.items():
        if re.search(pattern, text[:20_000], re.MULTILINE):
            return InputError(f"{cause}: it looks like {kind}", line)
    return InputError(cause, line)
