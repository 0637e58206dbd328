"""What a workbook shows where that is not the number it stores: padded ids, times, dates, formulas with no result."""

from __future__ import annotations

import math
import re
import zipfile
from collections.abc import Callable
from datetime import date, timedelta
from xml.parsers import expat

from ..xml_tree import Element

Shown = dict[tuple[int, int], str]  # by row from 1, and column from 0
NO_RESULT = "\0formula"
_DATES, _TIMES = (14, 15, 16, 17, 22), (18, 19, 20, 21, 45, 46, 47)  # numbers of built-in formats
_BUILT_IN = {2: "0.00"} | dict.fromkeys(_DATES, "d-m-y") | dict.fromkeys(_TIMES, "h")
_PART = re.compile(r'"([^"]*)"|\\(.)|\[(h+)\]|\[[^\]]*\]|[_*].|(General|.)', re.IGNORECASE | re.DOTALL)
_DAY_ZERO = date(1899, 12, 30)
_LAST_DAY = 2_958_465
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T(\d+)H(\d+)M([\d.]+)S")
_MOST_REPEATS = 2000


def shown_cells(archive: zipfile.ZipFile) -> dict[str, Shown]:
    """For each sheet. Raises KeyError, ValueError or ExpatError for a damaged workbook."""
    if "content.xml" in archive.namelist():
        return _OpenDocument(archive.read("content.xml")).sheets
    codes = _format_codes(_elements(archive, "xl/styles.xml"))
    relations = _elements(archive, "xl/_rels/workbook.xml.rels")
    links = {e.attributes.get("Id"): e.attributes.get("Target", "") for e in relations}
    sheets = {}
    for sheet in (e for e in _elements(archive, "xl/workbook.xml") if e.tag == "sheet"):
        target = links[sheet.attributes["id"]]
        data = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        if codes or re.search(rb"<(?:\w+:)?f[ >/]", data):
            sheets[sheet.attributes["name"]] = _Worksheet(data, codes).shown
    return sheets


def as_shown(number: float, code: str) -> str | None:
    """The number under an Excel format, though never with a digit lost. None where the format adds nothing."""
    parts = _PART.findall(code.split(";")[0])
    symbols = "".join(hours or symbol for _, _, hours, symbol in parts).lower().replace("general", "#")
    if not math.isfinite(number):
        return None
    if re.search("[dy]", symbols):
        return (_DAY_ZERO + timedelta(int(number))).isoformat() if 0 <= number <= _LAST_DAY else None
    if "h" in symbols or ":ss" in symbols:
        return _clock(number * 86400)
    if not (digits := re.fullmatch(r"[^0#.,%e/?@]*([0#][0#,]*[0#]|[0#])(?:\.(0*)#*)?[^0#.,%e/?@]*", symbols)):
        return _masked(number, parts) if re.fullmatch(r"[0# -]+(?:\.0+)?", symbols) else None
    places = [k for k, part in enumerate(parts) if part[3].lower() in ("0", "#", "general")]
    texts = [quoted or escaped or symbol for quoted, escaped, _, symbol in parts]
    if any(quoted or escaped for quoted, escaped, _, _ in parts[places[0] : places[-1]]):
        return _masked(number, parts)
    whole, _, decimals = f"{abs(number):.15g}".partition(".")
    if "e" in whole + decimals:
        return None
    decimals = decimals.ljust(len(digits[2] or ""), "0")
    figure = "-" * (number < 0) + whole.zfill(digits[1].count("0")) + f".{decimals}" * bool(decimals)
    return ("".join(texts[: places[0]]) + figure + "".join(texts[places[-1] + 1 :])).strip()


def _masked(number: float, parts: list[tuple[str, str, str, str]]) -> str | None:
    """Digits set between signs, as in 00-000 or 0"°"00"'"00."""
    symbols = [symbol for *_, symbol in parts]
    decimals = symbols[symbols.index(".") :].count("0") if "." in symbols else 0
    if number < 0 or round(number, decimals) != round(number, 9):
        return None
    digits, shown = list(f"{number:.{decimals}f}".replace(".", "")), []
    first = next((k for k, symbol in enumerate(symbols) if symbol in ("0", "#")), 0)
    for k, (quoted, escaped, _, symbol) in reversed(list(enumerate(parts))):
        if symbol in ("0", "#"):
            shown.append(("".join(digits) if k == first else digits.pop()) if digits else symbol.strip("#"))
        else:
            shown.append(quoted or escaped or symbol)
    return "".join(reversed(shown)).strip()


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds), 5), 60)
    hours, minutes = divmod(int(minutes), 60)
    return f"{'-' * (seconds < 0)}{hours}:{minutes:02}:{rest:08.5f}".rstrip("0").rstrip(".")


def _parse(data: bytes, start: Callable, end: Callable | None = None, text: Callable | None = None) -> None:
    def refuse_entity(*_: object) -> None:
        raise ValueError("entity")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.EntityDeclHandler, parser.buffer_text = refuse_entity, True
    parser.Parse(data, True)


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _elements(archive: zipfile.ZipFile, name: str) -> list[Element]:
    found: list[Element] = []
    if name in archive.namelist():
        _parse(archive.read(name), lambda tag, values: found.append(Element(_local(tag), _by_local(values), 0)))
    return found


def _by_local(attributes: dict[str, str]) -> dict[str, str]:
    return {_local(key): value for key, value in attributes.items()}


def _format_codes(styles: list[Element]) -> dict[str, str]:
    """By the number of the style, for those that have a format of their own."""
    tags = [element.tag for element in styles]
    if "cellXfs" not in tags:
        return {}
    start = tags.index("cellXfs")
    own = {int(e.attributes["numFmtId"]): e.attributes["formatCode"] for e in styles[:start] if e.tag == "numFmt"}
    formats = [int(e.attributes.get("numFmtId", 0)) for e in styles[start:] if e.tag == "xf"]
    codes = {str(k): own.get(number) or _BUILT_IN.get(number, "General") for k, number in enumerate(formats)}
    return {style: code for style, code in codes.items() if code.lower() not in ("general", "@")}


class _Worksheet:
    def __init__(self, data: bytes, codes: dict[str, str]) -> None:
        self.shown: Shown = {}
        self._codes, self._row, self._column = codes, 0, -1
        self._cell: dict[str, str] = {}
        self._tag, self._value, self._has_formula = "", "", False
        _parse(data, self._start, self._end, self._text)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tag = tag = _local(tag)
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
        elif tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            place = sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(letters)))
            self._column = place - 1 if letters else self._column + 1
            self._cell, self._value, self._has_formula = attributes, "", False
        elif tag == "f":
            self._has_formula = True

    def _text(self, text: str) -> None:
        if self._tag in ("v", "t"):
            self._value += text.strip()

    def _end(self, tag: str) -> None:
        if _local(tag) != "c":
            return
        kind, code = self._cell.get("t", "n"), self._codes.get(self._cell.get("s", "0"))
        # A formula may well give an empty text, and then says so by its type.
        if self._has_formula and not self._value and kind != "str":
            self.shown[self._row, self._column] = NO_RESULT
        elif code and self._value and kind == "n" and (text := as_shown(float(self._value), code)):
            self.shown[self._row, self._column] = text


class _OpenDocument:
    """Its cells hold the text that they show."""

    def __init__(self, data: bytes) -> None:
        self.sheets: dict[str, Shown] = {}
        self._sheet: Shown = {}
        self._rows, self._columns = range(1, 1), range(0)
        self._cell: dict[str, str] = {}
        self._texts: list[str] = []
        _parse(data, self._start, self._end, lambda text: self._texts.append(text))

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._sheet, self._rows = self.sheets.setdefault(attributes.get("table:name", ""), {}), range(1, 1)
        elif tag == "table:table-row":
            count = int(attributes.get("table:number-rows-repeated", 1))
            self._rows, self._columns = range(self._rows.stop, self._rows.stop + count), range(0)
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            count = int(attributes.get("table:number-columns-repeated", 1))
            self._cell, self._texts = attributes, []
            self._columns = range(self._columns.stop, self._columns.stop + count)

    def _end(self, tag: str) -> None:
        if tag == "office:annotation":
            self._texts = []
        elif tag == "table:table-cell" and (text := self._as_shown("".join(self._texts).strip())):
            for row in self._rows[:_MOST_REPEATS]:
                self._sheet.update(((row, column), text) for column in self._columns[:_MOST_REPEATS])

    def _as_shown(self, text: str) -> str | None:
        kind = self._cell.get("office:value-type")
        if kind is None:
            return NO_RESULT if "table:formula" in self._cell and not text and not self._texts else None
        if kind == "date":
            return self._cell.get("office:date-value", "")[:10]
        if kind == "time" and (match := _DURATION.fullmatch(self._cell.get("office:time-value", ""))):
            seconds = sum(float(part or 0) * size for part, size in zip(match.groups()[1:], (86400, 3600, 60, 1)))
            return _clock(-seconds if match[1] else seconds)
        if kind == "float" and (match := re.fullmatch(r"([^\d-]*)(-?\d+(?:[.,]\d+)?)(\D*)", text)):
            figure, value = match[2].replace(",", "."), float(self._cell["office:value"])
            is_whole = math.isclose(float(figure), value, rel_tol=1e-14)
            return match[1] + (figure if is_whole else f"{value:.15g}") + match[3]
        return None
