"""A table of cells, whatever it came from. Finds columns by their header and reads them as ids or numbers."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from ...geodesy.arrays import Bools, Floats
from ...geodesy.choices import AngleUnit
from ...geodesy.errors import InputError, refusal, row_fault
from ...messages.language import listing, tr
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
_MOST_LISTED = 40
_TO_PYTHON = ("toPyDateTime", "toPyDate", "toPyTime")
_LOOK_ALIKES = str.maketrans("\u00a0\u202f\u2009", "   ", "\u200b\u00ad\u200e\u200f")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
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
        columns = [replace(column, cells=[column.cells[i] for i in indices]) for column in self.columns]
        geometry = None if self.geometry is None else self.geometry[list(indices)]
        elevation, rows = (
            None if self.elevation is None else self.elevation[list(indices)],
            [self.rows[i] for i in indices],
        )
        return replace(self, columns=columns, rows=rows, geometry=geometry, elevation=elevation, after_hidden_rows=())

    def fault(self, index: int, cause: str) -> InputError:
        return row_fault(self.name, self.rows[index], cause)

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

    def find_all(self, key: str) -> list[Column]:
        """The columns with the closest name for a key, or the one that the user chose."""
        if wanted := self.chosen.get(key):
            if (column := self.named(wanted)) is None:
                raise self.lacks(wanted, key)
            return [column]
        found = [c for c in self.columns if key in c.ranks and not self.is_chosen(c)]
        rivals = [self.find_all(other) for other in _YIELDS_TO.get(key, ())] if found else []
        if all(rivals):
            found = [c for c in found if not any(c is other for columns in rivals for other in columns)]
        closest = min((c.ranks[key] for c in found), default=0)
        return [c for c in found if c.ranks[key] == closest]

    def find(self, key: str) -> Column | None:
        found = self.find_all(key)
        if len(found) > 1 and list(found[0].cells) != list(found[1].cells):
            raise refusal("two-columns", table=self.name, key=key, first=found[0].header, second=found[1].header)
        return found[0] if found else None

    def require(self, key: str) -> Column:
        column = self.find(key)
        if column is None:
            raise self.lacks(key, key)
        return column

    def lacks(self, name: str, *keys: str) -> InputError:
        """`keys` are those of the parameters that would help."""
        text = tr(
            "{table} has no column '{name}'. Its columns are: {headers}.",
            table=self.name,
            name=name,
            headers=listing(map(self.label, self.columns), _MOST_LISTED),
        )
        if parameters := [self.choosers[key] for key in keys if key in self.choosers]:
            advice = tr("Rename one, or choose it among the advanced parameters: {names}.", names=listing(parameters))
        else:
            advice = tr("Rename one.")
        return InputError(f"{text} {advice}")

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
        cause = tr(
            "'{text}' in the column '{column}' is not one of: {expected}.",
            text=cell_text(column.cells[index])[:60],
            column=column.header,
            expected=expected,
        )
        return self.fault(index, cause)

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
                    values[index] = parse_number(
                        text, marks.get("," if "," in text else ".", "") if type(cell) is str else "."
                    )
            except ValueError as error:
                if required is None or required[index]:
                    raise self.fault(index, _number_fault(error, text, column)) from None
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


def _number_fault(error: ValueError, text: str, column: Column) -> str:
    if isinstance(error, AmbiguousNumber):
        return tr(
            "'{text}' in the column '{column}' is ambiguous: its mark may be a decimal mark or a thousands "
            "separator. Write the numbers without separators, or with a fourth decimal.",
            text=text,
            column=column.header,
        )
    return tr("'{text}' in the column '{column}' is not a number.", text=text[:60], column=column.header)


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
