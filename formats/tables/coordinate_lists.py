"""Names the columns of a list of coordinates that has no header."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from .numbers import is_number
from .vocabulary import role_of

_POINT_KEYS = {"id", "x", "y", "role", "sigma", "enabled"}
_SAMPLE = 200  # rows
_FEWEST_ALIKE = 3  # so many equal numbers are a code


def is_coordinate_row(cells: Sequence[str]) -> bool:
    """An id and two numbers, perhaps with a code between them."""
    return any(len(cells) > k + 1 and is_number(cells[k]) and is_number(cells[k + 1]) for k in (1, 2))


def guess_headers(rows: Sequence[list[str]], chosen: Mapping[str, str], offered: Sequence[str]) -> list[str]:
    """id, y and x, except where the user has chosen otherwise."""
    headers = [f"field_{k + 1}" for k in range(max(map(len, rows)))]
    if not set(chosen) <= _POINT_KEYS:
        return headers
    picked = {
        key: k for key, name in chosen.items() for k in range(len(headers)) if name in (headers[k], *offered[k : k + 1])
    }
    first = 2 if _has_code_after_id(rows[:_SAMPLE]) else 1
    guesses = {"id": 0, "y": first, "x": first + 1}
    for place in (place for place in (first + 2, 1) if place < len(headers) and place not in guesses.values()):
        words = {cells[place] for cells in rows if cells[place : place + 1] not in ([], [""])}
        if words and all(role_of(word) is not None for word in words):
            guesses.setdefault("role", place)
    if picked.get("x") == first or picked.get("y") == first + 1:
        guesses["x"], guesses["y"] = first, first + 1
    for key, place in guesses.items():
        if key not in chosen and place not in picked.values():
            headers[place] = key
    return headers


def _has_code_after_id(rows: Sequence[list[str]]) -> bool:
    """The second column holds words, or whole numbers before two columns with decimals, or one number throughout."""
    full = [cells for cells in rows if len(cells) > 3 and is_number(cells[2]) and is_number(cells[3])]
    if 2 * len(full) <= len(rows):
        return False
    codes = {cells[1] for cells in full}
    if not any(map(is_number, codes)):
        return True
    has_decimals = [any(set(cells[k]) & set(".,") for cells in full) for k in (1, 2, 3)]
    return has_decimals == [False, True, True] or (
        not has_decimals[0] and len(codes) == 1 and len(full) >= _FEWEST_ALIKE
    )
