"""A table of cells, whatever it came from. Finds columns by their header and reads them as ids or numbers."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints
from ...geodesy.choices import AngleUnit
from ...geodesy.errors import InputError, refusal, row_fault
from ...geodesy.findings import Finding, note, warning
from ...messages.language import tr
from ...messages.phrases import Phrase, phrase
from .headers import read_header
from .numbers import AmbiguousNumber, is_number, marks_in_evidence, parse_number
from .vocabulary import switch_of

Word = TypeVar("Word")
MOST_ROWS = 5_000_000
_MISSING = frozenset(["", "nan", "null", "-", "–"])
_NUMERIC = {"east", "north", "west", "south", "right", "up", "x", "y", "longitude", "latitude", "distance"}
_NUMERIC |= {"value", "direction", "horizontal_angle", "bearing", "angle"}
# A header such as "N" or "From" has its second meaning only where the first is served by another column.
_YIELDS_TO = {"id": ("east", "north"), "backsight": ("station",), "target": ("station",)}
_TO_PYTHON = ("toPyDateTime", "toPyDate", "toPyTime")
_LOOK_ALIKES = str.maketrans("\u00a0\u202f\u2009", "   ", "\u200b\u00ad\u200e\u200f")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True, eq=False)  # Two columns with the same cells are still two columns.
class Column:
    header: str
    cells: Sequence[object]  # None where empty
    template: object = None  # so that its type survives: the field it came from, or the type of an instrument's cells
    offered: str = ""  # the name under which the dialog offers it, where that is not its header
    place: int = -1  # in the lines of a file, from 0
    stated_unit: str = ""  # where the table states it elsewhere than in the header
    key: str = ""  # what its cells prove it to be, whatever the header says

    @property
    def unit(self) -> str:
        return self.stated_unit or read_header(self.header).unit

    @property
    def ranks(self) -> Mapping[str, int]:
        """What it may be, and how remotely its header says so."""
        ranks = read_header(self.header).ranks
        return {self.key: ranks.get(self.key, 0)} if self.key else ranks

    def take(self, indices: Iterable[int]) -> Column:
        return replace(self, cells=[self.cells[index] for index in indices])


@dataclass(frozen=True)
class Table:
    name: str
    columns: Sequence[Column]
    rows: Sequence[int]  # the numbers by which the user finds them
    geometry: Floats | None = None  # map coordinates, NaN where a row has none
    wkt: str = ""
    chosen: Mapping[str, str] = field(default_factory=dict)  # headers that the user picked for columns
    delimiter: str = ""
    headerless: bool = False
    spreadsheet: bool = False  # its numbers have decimal points, whatever its text cells have
    after_hidden_rows: Sequence[int] = ()  # indices of rows whose neighbour above was filtered or commented out
    crs_by_default: bool = False  # nobody chose its CRS
    numbered_by_place: bool = False  # its row numbers do not show where rows were filtered out
    ordered: bool = True  # False where the key is random, so that no row can lean on the one above
    title: str = ""  # the line above a list without a header
    choosers: Mapping[str, str] = field(default_factory=dict)  # the parameter that picks each column
    angle_unit: AngleUnit = AngleUnit.AUTOMATIC  # as the user has set it
    from_south: bool = False  # the user has set bearings to count from there
    elevation: Floats | None = None  # the Z of its points, if they have one

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, indices: Sequence[int]) -> Table:
        columns = [column.take(indices) for column in self.columns]
        rows = [self.rows[i] for i in indices]
        geometry = None if self.geometry is None else self.geometry[list(indices)]
        elevation = None if self.elevation is None else self.elevation[list(indices)]
        return replace(self, columns=columns, rows=rows, geometry=geometry, elevation=elevation, after_hidden_rows=())

    def with_columns(self, changed: Mapping[Column, Column]) -> Table:
        """Each new column stands in the place of its old one."""
        return replace(self, columns=[changed.get(column, column) for column in self.columns])

    def note(self, code: str, points: Iterable[str] = (), indices: Iterable[int] = (), **figures: object) -> Finding:
        return self.located(note(code, points, **figures), indices)

    def warning(self, code: str, points: Iterable[str] = (), indices: Iterable[int] = (), **figures: object) -> Finding:
        return self.located(warning(code, points, **figures), indices)

    def located(self, finding: Finding, indices: Iterable[int] = ()) -> Finding:
        """It lies at the first of these rows, and its sentence may name `{table}` and `{rows}`."""
        rows = list(dict.fromkeys(self.rows[index] for index in indices))
        finding = replace(finding, figures={"table": self.name, "rows": rows, **finding.figures})
        return finding.at(self.name, rows[0] if rows else None)

    def refusal(self, code: str, /, **figures: object) -> InputError:
        return refusal(code, table=self.name, **figures)

    def fault(self, index: int, cause: str | Phrase) -> InputError:
        return row_fault(self.name, self.rows[index], str(cause))

    def refuse_first(self, indices: Sequence[int] | Ints, cause: str | Phrase) -> None:
        if len(indices):
            raise self.fault(indices[0], cause)

    def named(self, name: str) -> Column | None:
        """The column that the user means by a name."""
        found = [c for c in self.columns if c.offered == name] or [c for c in self.columns if c.header == name]
        found = found or [c for c in self.columns if c.header.casefold() == name.strip().casefold()]
        if not found and (number := re.fullmatch(r"(?i)field_?([1-9]\d*)", name.strip())):
            found = [c for c in self.columns if c.place == int(number[1]) - 1]
        return found[0] if found else None

    def label(self, column: Column) -> str:
        """The name to show. A list without a header has only the places of its columns."""
        return f"field_{column.place + 1}" if self.headerless and column.place >= 0 else column.header

    def is_chosen(self, column: Column) -> bool:
        return any(self.named(name) is column for name in self.chosen.values())

    @property
    def has_chosen_xy(self) -> bool:
        return "x" in self.chosen or "y" in self.chosen

    def find_all(self, key: str) -> list[Column]:
        """The columns with the closest name for a key, or the one that the user chose."""
        if wanted := self.chosen.get(key):
            if (column := self.named(wanted)) is None:
                raise self.lacks(wanted, key)
            return [column]
        found = [c for c in self.columns if key in c.ranks and not self.is_chosen(c)]
        rivals = [self.find_all(other) for other in _YIELDS_TO.get(key, ())] if found else []
        if all(rivals):
            found = [c for c in found if not any(c in columns for columns in rivals)]
        closest = min((c.ranks[key] for c in found), default=0)
        return [c for c in found if c.ranks[key] == closest]

    def find(self, key: str) -> Column | None:
        found = self.find_all(key)
        if len(found) > 1 and list(found[0].cells) != list(found[1].cells):
            raise self.refusal("two-columns", key=key, first=found[0].header, second=found[1].header)
        return found[0] if found else None

    def require(self, key: str) -> Column:
        if (column := self.find(key)) is None:
            raise self.lacks(key, key)
        return column

    def lacks(self, name: str, *keys: str) -> InputError:
        """`keys` are those of the parameters that would help."""
        parameters = [self.choosers[key] for key in keys if key in self.choosers]
        advice = phrase("rename-or-choose", names=parameters) if parameters else phrase("rename-one")
        return self.refusal("lacks-column", name=name, headers=list(map(self.label, self.columns)), advice=advice)

    def texts(self, column: Column | None) -> list[str]:
        """Ids and words. A number that is whole loses its decimals."""
        if column is None:
            return [""] * len(self)
        types = set(map(type, column.cells))
        if types <= {str, int, float, type(None)}:
            # Ids and words repeat, so each is cleaned once.
            cleaned = {cell: cell_text(cell) for cell in set(column.cells)}
            if not "".join(cleaned.values()).isascii():
                cleaned = {cell: _as_seen(text) for cell, text in cleaned.items()}
            return list(map(cleaned.__getitem__, column.cells))
        return [_as_seen(cell_text(cell)) if type(cell) is str else shown_text(cell) for cell in column.cells]

    def rows_where(self, column: Column | None, holds: Callable[[str], bool]) -> Bools:
        """For a column of few distinct words. Quick where none of them holds."""
        if column is None or not any(map(holds, self._distinct(column))):
            return np.zeros(len(self), dtype=bool)
        texts = self.texts(column)
        known = {text: holds(text) for text in set(texts)}
        return np.fromiter(map(known.__getitem__, texts), bool, len(texts))

    def _distinct(self, column: Column) -> list[str]:
        try:
            return self.texts(replace(column, cells=list(set(column.cells))))
        except TypeError:  # A layer's field may hold lists.
            return self.texts(column)

    def words(self, column: Column, meaning: Callable[[str], Word | None], expected: str) -> list[Word | None]:
        """None for empty cells."""
        texts = self.texts(column)
        known = {text: meaning(re.sub(r"(?<=\d)[.,]0+$", "", text)) for text in set(texts)}
        unknown = {text for text, word in known.items() if word is None and text}
        if unknown:
            raise self.not_one_of(next(i for i, text in enumerate(texts) if text in unknown), column, expected)
        return list(map(known.__getitem__, texts))

    def not_one_of(self, index: int, column: Column, expected: str) -> InputError:
        text = cell_text(column.cells[index])[:60]
        return self.fault(index, phrase("not-one-of", text=text, column=column.header, expected=expected))

    def enabled(self) -> Bools:
        column = self.find("enabled")
        if column is None:
            return np.ones(len(self), dtype=bool)
        return np.array([state is not False for state in self.words(column, switch_of, "1, 0")], dtype=bool)

    def numbers(self, column: Column | None, wanted: Bools | None = None, required: Bools | None = None) -> Floats:
        """The `wanted` cells as numbers, NaN where empty. Only an unreadable cell that is `required` is an error."""
        values = np.full(len(self), np.nan)
        if column is None:
            return values
        indices = range(len(self)) if wanted is None else np.flatnonzero(wanted).tolist()
        cells = column.cells if wanted is None else [column.cells[i] for i in indices]
        if (quick := self.plain_numbers(cells)) is not None:
            values[indices] = quick
            return values
        marks = self._decimal_marks(column)
        for index, cell in zip(indices, cells):
            text = cell_text(cell)
            try:
                if text.casefold() not in _MISSING:
                    known = marks["," if "," in text else "."] if type(cell) is str else "."
                    values[index] = parse_number(text, known)
            except ValueError as error:
                if required is None or required[index]:
                    code = "ambiguous-number" if isinstance(error, AmbiguousNumber) else "no-number"
                    raise self.fault(index, phrase(code, text=text[:60], column=column.header)) from None
        return values

    def plain_numbers(self, cells: Sequence[object]) -> Floats | None:
        """The quick way, for cells that are numbers already or text with nothing but decimal points."""
        if str in set(map(type, cells)):
            text = "".join([cell for cell in cells if type(cell) is str])
            if text.strip("0123456789.+- ") or "," in "".join(self._numeric_texts()):
                return None
        try:
            values = np.array([math.nan if cell is None else float(cell) for cell in cells])  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            return None
        return None if np.isinf(values).any() else values

    def _numeric_texts(self) -> list[str]:
        columns = [c for c in self.columns if c.ranks.keys() & _NUMERIC or self.is_chosen(c)]
        return [cell for column in columns for cell in column.cells if type(cell) is str]

    def _decimal_marks(self, column: Column) -> dict[str, str]:
        """For a two-faced number with a point, and for one with a comma: what `parse_number` may assume."""
        decimal, thousands = marks_in_evidence(cell for cell in column.cells if type(cell) is str)
        if not decimal:
            decimal, thousands = marks_in_evidence(self._numeric_texts())
        if not decimal:
            texts = "".join(cell for cell in column.cells if type(cell) is str)
            # In a comma-separated file, a quoted 1,234 is as likely a thousand as a decimal.
            decimal = {"."} if "," not in texts else {","} if self.delimiter == ";" and "." not in texts else set()
        decimal |= {"."} if self.spreadsheet else set()
        return {
            mark: mark if mark in decimal - thousands else other if mark in thousands - decimal else ""
            for mark, other in ((".", ","), (",", "."))
        }


def refuse_too_many(name: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(tr("{table} has more than {limit} rows.", table=name, limit=MOST_ROWS))


def _as_seen(text: str) -> str:
    """Names that look the same are the same: composed accents, ordinary blanks, nothing invisible."""
    return unicodedata.normalize("NFC", text.translate(_LOOK_ALIKES)).strip()


def cell_text(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    return str(cell).strip()


def shown_text(cell: object) -> str:
    """Also for a layer's dates and times."""
    ways = (getattr(cell, way) for way in _TO_PYTHON if hasattr(cell, way) and cell)
    return cell_text(next((way() for way in ways), cell))


def guard_formula(text: str) -> str:
    """Keep a spreadsheet from running this text."""
    return "'" + text if text.lstrip(" '").startswith(_FORMULA_STARTS) and not is_number(text) else text


def unguard_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and guard_formula(text[1:]) == text else text
