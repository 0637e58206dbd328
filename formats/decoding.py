"""From a file's bytes to its text."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ..geodesy.errors import InputError, refusal, row_fault
from ..geodesy.findings import note
from ..geodesy.monitor import Monitor
from ..messages.language import tr

LARGEST_FILE = 512 * 2**20
ENCODINGS = ("", "utf-8", "cp1252", "cp1250", "cp1251", "cp1253")  # as the parameter ENCODING lists them
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ACCENTED = re.compile(r"[^\x00-\x7f\ufffd]")
# Read as Windows-1252, Czech, Slovene or Polish words have these letters and signs in them.
_CENTRAL_EUROPEAN = re.compile(r"[šžŠŽýÝŸ\ufffd]|[a-z][³¹¾¿ìøù][a-záí]|[£¥¼¯È][a-zóí]|[a-z]èk|i[èæ]\b")


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise refusal("file-too-large", name=path.name, limit=LARGEST_FILE >> 20)
        return path.read_bytes()
    except OSError as error:
        raise InputError(tr("{name} cannot be read: {cause}", name=path, cause=error.strerror)) from None


def unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return encoding
    return None


def decode(data: bytes, name: str, monitor: Monitor, encoding: str = "") -> str:
    """With every kind of line end made a newline."""
    encoding = unicode_encoding(data) or encoding
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        # A UTF-8 file with a stray byte must not be taken for a code page: every accent in it would change.
        readable = data.decode(errors="replace")
        if encoding or len(_ACCENTED.findall(readable)) > readable.count("\ufffd"):
            cause = tr("it is not valid {encoding} text.", encoding=encoding or "UTF-8")
            raise row_fault(name, data.count(b"\n", 0, error.start) + 1, cause) from None
        text = _decode_windows(data, name, monitor)
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError(tr("{name} is not a text file.", name=name))
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_windows(data: bytes, name: str, monitor: Monitor) -> str:
    western, central = (data.decode(page, errors="replace") for page in ("cp1252", "cp1250"))
    if western == central:
        return western
    is_central = bool(_CENTRAL_EUROPEAN.search(western))
    taken, other = (central, western) if is_central else (western, central)
    at = next(i for i, (a, b) in enumerate(zip(taken, other)) if a != b)
    word = slice(max(at - 6, taken.rfind("\n", 0, at) + 1), at + 6)
    example, rival = (text[word].splitlines()[0] for text in (taken, other))
    guess = note("encoding-guessed", name=name, page=1250 if is_central else 1252, taken=example, other=rival)
    monitor.report(guess.at(name, taken.count("\n", 0, at) + 1))
    return taken
