"""Recognises an instrument's file by its content, and reads it."""

from __future__ import annotations

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...geodesy.errors import InputError, refusal
from ...geodesy.findings import note, warning
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..decoding import decode, read_bytes, unicode_encoding
from ..xml_tree import parse_xml
from . import jobxml, landxml
from .geodimeter import Geodimeter
from .gsi import Gsi
from .gts7 import Gts7
from .lines import LineReader
from .m5 import M5
from .nikon import Nikon
from .records import Fate, FieldFile, ranges
from .rw5 import Rw5
from .sdr import Sdr

_LINE_READERS: tuple[type[LineReader], ...] = (M5, Sdr, Rw5, Nikon, Gsi, Gts7, Geodimeter)
_XML_READERS = {"JOBFile": (jobxml.TITLE, jobxml.read_jobxml), "LandXML": (landxml.TITLE, landxml.read_landxml)}
TITLES = sorted([*(reader.title for reader in _LINE_READERS), *(title for title, _ in _XML_READERS.values())])
_HEAD = 2**15  # bytes
_LONGEST_SIGNATURE = 300  # characters
_ROOT = re.compile(r"<(?:\w{1,20}:)?(JOBFile|LandXML)[\s>/]")
_FRAMING = re.compile("[\x01-\x08\x0c\x11\x13\x1a]")  # left by a serial transfer
_CARRIAGE_RETURNS = re.compile(rb"(?<!\r)\r{3,}\n")


def _format_of(head: bytes) -> type[LineReader] | str | None:
    """A reader of lines, or the root of an XML format."""
    encoding = unicode_encoding(head)
    text = _FRAMING.sub("", head.decode(encoding or "latin-1", errors="replace")).replace("\0", "").lstrip("\ufeff")
    if text.lstrip().startswith("<") and (root := _ROOT.search(text)):
        return root[1]
    lines = [line[:_LONGEST_SIGNATURE] for line in re.split("[\r\n]", text) if line.strip()]
    counts = {reader: sum(bool(reader.signature.match(line)) for line in lines) for reader in _LINE_READERS}
    return next((reader for reader, count in counts.items() if count > reader.least_share * len(lines)), None)


def is_instrument_file(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD)
    except (OSError, ValueError):
        return False
    # A database or an archive may hold such lines too.
    return (b"\0" not in head.strip(b"\0") or bool(unicode_encoding(head))) and _format_of(head) is not None


def read_instrument_file(path: Path, monitor: Monitor, encoding: str = "") -> FieldFile:
    file = parse_instrument_file(read_bytes(path), path.name, monitor, encoding)
    if file.format_name == Geodimeter.title and path.suffix.lower() != ".are":
        for area in [p for p in map(path.with_suffix, (".are", ".ARE")) if is_instrument_file(p)][:1]:
            _add_control(file, parse_instrument_file(read_bytes(area), area.name, monitor, encoding), monitor)
    return file


def _add_control(file: FieldFile, area: FieldFile, monitor: Monitor) -> None:
    """An area file seldom states its unit, and then has the job's."""
    size = file.metre if area.metre == 1 else 1.0
    for point in area.points:
        east, north, height, unit = (value * size for value in (point.east, point.north, point.height, point.unit))
        file.points.append(point._replace(east=east, north=north, height=height, unit=unit))
    monitor.report(area.finding(note, "area-file-read"))
    if lines := area.fates[Fate.NOT_UNDERSTOOD]:
        monitor.doubt(area.finding(warning, "records-not-understood", lines))


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python would search the growing heap of records for cycles again and again, and find none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collecting()
def parse_instrument_file(data: bytes, name: str, monitor: Monitor, encoding: str = "") -> FieldFile:
    found = _format_of(data[:_HEAD])
    if found is None:
        raise refusal("unknown-instrument-format", name=name, formats=", ".join(TITLES))
    if isinstance(found, str):
        title, read = _XML_READERS[found]
        file, root = FieldFile(name, title), parse_xml(data, name, monitor, may_be_cut=True)
        read(file, root, monitor)
        file.cut_at = 0 if root.whole else data.rstrip().count(b"\n") + 1
        root.children.clear()  # The parser's handlers would keep the tree until the next collection.
    else:
        if not unicode_encoding(data):
            data = _CARRIAGE_RETURNS.sub(b"\n", data.strip(b"\0"))
        file = FieldFile(name, found.title)
        found(file, _FRAMING.sub("", decode(data, name, monitor, encoding)).split("\n")).run(monitor)
    if not (file.sights or file.levelled or file.points):
        text = tr("{name} is {format}, but holds no readings and no coordinates.", name=name, format=file.format_name)
        if lines := file.fates[Fate.NOT_UNDERSTOOD]:
            text += " " + tr("Not understood: {lines}.", lines=ranges(lines))
        raise InputError(text)
    return file
