"""Parses XML without entities, network access or unbounded depth."""

from __future__ import annotations

import re
from xml.parsers import expat

from ..geodesy.errors import InputError
from ..geodesy.monitor import Monitor
from ..messages.language import tr
from .decoding import decode, unicode_encoding

DEEPEST = 32
_CHUNK = 2**22  # bytes between two checks for Cancel
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")


class Element:
    __slots__ = ("attributes", "children", "line", "tag", "text", "whole")  # A file may have millions.

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag = tag  # without its namespace prefix
        self.attributes = attributes  # values without padding
        self.line = line
        self.children: list[Element] = []
        self.text: list[str] = []
        self.whole = True  # False if the file ends within it

    def child(self, *tags: str) -> Element | None:
        return next((child for child in self.children if child.tag in tags), None)


def parse_xml(data: bytes, name: str, monitor: Monitor, may_be_cut: bool = False) -> Element:
    parser = expat.ParserCreate("utf-8")
    stack = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > DEEPEST:
            raise InputError(tr("{name} nests its elements more than {limit} deep.", name=name, limit=DEEPEST))
        values = {key: value.strip() for key, value in attributes.items()} if attributes else attributes
        element = Element(tag.rpartition(":")[2] if ":" in tag else tag, values, parser.CurrentLineNumber + skipped)
        stack[-1].children.append(element)
        stack.append(element)

    def refuse_entity(entity: str, *_: object) -> None:
        raise InputError(tr("{name} uses the XML entity '{entity}'. Entities are refused.", name=name, entity=entity))

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = lambda text: stack[-1].text.append(text)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    text = _text(data, name, monitor)
    skipped = text[: len(text) - len(text.lstrip())].count("\n")
    # Beside an external DTD, the parser would drop an unknown entity in an attribute without a word.
    plain = re.sub(r"(?s)<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)", "", text) if "&" in text else ""
    if unknown := re.search(r"&(?!(?:amp|lt|gt|quot|apos);)([A-Za-z_][\w.-]{0,80});", plain):
        refuse_entity(unknown[1])
    parser.buffer_text, is_sound_so_far = True, False
    try:
        content = text.lstrip().encode(errors="replace")
        for at in range(0, len(content), _CHUNK):
            monitor.check()
            parser.Parse(content[at : at + _CHUNK], False)
        is_sound_so_far = True
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        if not (may_be_cut and is_sound_so_far and len(stack) > 1):
            raise InputError(tr("{name} is not well-formed XML: {cause}.", name=name, cause=error)) from None
        for element in stack:
            element.whole = False
    return stack[0].children[0]


def _text(data: bytes, name: str, monitor: Monitor) -> str:
    declared = None if unicode_encoding(data) else _DECLARED.match(data)
    try:
        if declared:
            return data.decode(declared[1].decode().replace("cp-", "cp"))
    except (LookupError, ValueError):
        pass  # Editors change the encoding and leave the declaration.
    return decode(data, name, monitor)
