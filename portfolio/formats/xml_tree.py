"""A light XML tree that remembers line numbers. Entities are refused, never expanded."""

from __future__ import annotations

import re
from array import array
from collections.abc import Collection
from itertools import accumulate, islice, repeat
from xml.parsers import expat

from portfolio.shared.errors import InputError, UnsupportedError

# These say nothing about what an element means.
_DESCRIPTIVE = frozenset({"id", "class", "note"})
_CHUNK = 1 << 20
# Long runs of plain <args> are split in bulk, since callbacks would take most of the reading.
_ARGUMENT_RUN = re.compile(r"(<args>[^<&>]*+</args>)((?:\s*+<args>[^<&>]*+</args>){20,}+)")
# Marks the place of each child in the text of <parameters>, where XCSP 2 mixes the two.
CHILD = "\0"


class Node:
    __slots__ = ("argument_lines", "arguments", "attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag, self.attributes, self.line = tag, attributes, line
        self.text = ""
        self.children: list[Node] = []
        # A group may have a million <args>, so those are kept as bare text.
        self.arguments: list[str] = []
        self.argument_lines = array("q")

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.line)

    def unsupported(self, what: str | None = None) -> UnsupportedError:
        return UnsupportedError(f"{what or f'<{self.tag}>'} is not supported", self.line)

    def allow(self, children: Collection[str] = (), attributes: Collection[str] = ()) -> Node:
        """Refuses any other child or attribute, since it might change the meaning."""
        for name in self.attributes:
            if name not in attributes and name not in _DESCRIPTIVE:
                raise self.unsupported(f"the attribute {name} of <{self.tag}>")
        for child in self.children:
            if child.tag not in children:
                raise child.unsupported(f"<{child.tag}> in <{self.tag}>")
        if self.children:
            self.refuse_text()
        return self

    def refuse_text(self) -> None:
        if self.text and not self.text.isspace():
            raise self.error(f"stray text {excerpt(self.text)} in <{self.tag}>")

    def all(self, tag: str) -> list[Node]:
        return [child for child in self.children if child.tag == tag]

    def optional(self, tag: str) -> Node | None:
        found = self.all(tag)
        if len(found) > 1:
            raise found[1].error(f"<{self.tag}> has more than one <{tag}>")
        return found[0] if found else None

    def one(self, tag: str) -> Node:
        found = self.optional(tag)
        if found is None:
            raise self.error(f"<{self.tag}> has no <{tag}>")
        return found

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise self.error(f"<{self.tag}> has no attribute {name}")
        return self.attributes[name].strip()

    def choice(self, name: str, *choices: str) -> str:
        """The first choice is the default."""
        value = self.attributes.get(name, choices[0]).strip()
        if value not in choices:
            raise self.unsupported(f"{name}={excerpt(value)} on <{self.tag}>")
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        return self.choice(name, str(default).lower(), "true", "false") == "true"


def excerpt(text: str) -> str:
    text = " ".join(text[:1000].split())
    return repr(text if len(text) <= 60 else text[:57] + "...")


def parse_xml(text: str) -> Node:
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text, parser.buffer_size = True, _CHUNK
    top = Node("", {}, 0)
    stack: list[Node | None] = [top]  # None stands for an <args>
    pieces: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        parent, line = stack[-1], parser.CurrentLineNumber
        if parent is None:
            raise InputError(f"<{tag}> inside <args>", line)
        if parent.tag == "parameters":
            pieces.append(CHILD)
        if pieces:
            if not (between := "".join(pieces)).isspace():
                parent.text += between + " "
            pieces.clear()
        if tag == "args" and parent.tag == "group" and attributes.keys() <= _DESCRIPTIVE:
            parent.argument_lines.append(line)
            stack.append(None)
        else:
            parent.children.append(Node(tag, attributes, line))
            stack.append(parent.children[-1])

    def end(_: str) -> None:
        node, parent = stack.pop(), stack[-1]
        if node is not None:
            node.text += "".join(pieces)
        elif parent is not None:
            parent.arguments.append("".join(pieces))
        pieces.clear()

    def feed(start: int, end: int) -> None:
        for offset in range(start, end, _CHUNK):
            parser.Parse(text[offset : min(offset + _CHUNK, end)])

    def refuse_entity(name: str, *_: object) -> None:
        raise UnsupportedError(f"the XML entity {name} is not supported", parser.CurrentLineNumber)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    # The text is decoded already, and blank lines may have come before the declaration.
    declaration = re.match(r"\s*<\?xml\s[^>]*\?>", text)
    position = declaration.end() if declaration else 0
    try:
        parser.Parse("\n" * text.count("\n", 0, position))
        for run in _ARGUMENT_RUN.finditer(text, position):
            feed(position, run.start())
            position, group = run.end(1), stack[-1]
            known = len(group.arguments) if group else 0
            feed(run.start(), position)
            # If the first was taken as arguments, this is no comment, and so are the others.
            if group and len(group.arguments) == known + 1:
                _take_arguments(group, run[2], parser.CurrentLineNumber)
                parser.Parse("\n" * run[2].count("\n"))
                position = run.end()
        feed(position, len(text))
        parser.Parse("", True)
    except expat.ExpatError as error:
        cause, unclosed = expat.ErrorString(error.code), stack[-1]
        if unclosed is not None and unclosed is not top:
            cause += f", in the <{unclosed.tag}> of line {unclosed.line}"
        if error.lineno >= text.count("\n") and len(stack) > 1:
            cause += "; the file may be cut off"
        raise InputError(f"malformed XML: {cause}", error.lineno) from None
    return top.children[0]


def _take_arguments(group: Node, run: str, line: int) -> None:
    pieces = run.replace("</args>", "<args>").split("<args>")
    breaks = accumulate(map(str.count, pieces, repeat("\n")), initial=line)
    group.argument_lines.extend(islice(breaks, 1, len(pieces), 2))
    group.arguments += pieces[1::2]
