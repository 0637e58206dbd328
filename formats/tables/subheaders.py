"""A second line of a header: units, the parts of an angle, or the names under a merged cell."""

from __future__ import annotations

from .headers import read_header
from .vocabulary import plain, unit_of

_PARTS_OF_ANGLES = (["d", "m", "s"], ["g", "m", "s"])
_CENTESIMAL_MINUTES = "c"


def continued_headers(headers: list[str], cells: list[str]) -> list[str] | None:
    """None if the cells are data."""
    cells, words = cells[:], [plain(cell) for cell in cells]
    for k in range(len(headers)):
        if words[k : k + 3] in _PARTS_OF_ANGLES:
            cells[k : k + 3] = "deg", "min", "sec"
    if all(_is_unit(cell) for cell in cells if cell):
        return [_with_unit(title, cell) for title, cell in zip(headers, cells)]
    is_merged = any(cell and not title for title, cell in zip(headers, cells))
    if is_merged and not cells[0] and all(_is_unit(cell) or read_header(cell).ranks for cell in cells if cell):
        return [_with_unit(title, cell) if _is_unit(cell) or not cell else cell for title, cell in zip(headers, cells)]
    return None


def _is_unit(cell: str) -> bool:
    return bool(unit_of(cell)) or cell == _CENTESIMAL_MINUTES or cell[:1] + cell[-1:] in ("[]", "()", "--")


def _with_unit(header: str, cell: str) -> str:
    """An unknown unit under a distance is kept, so that it is refused like one in the header."""
    unit = unit_of(cell) or (cell.strip("[]()- ") if "distance" in read_header(header).ranks else "")
    return f"{header} [{unit}]".strip() if unit else header or cell.strip("[]()- ")
