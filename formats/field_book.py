"""What a field book leaves unsaid: second-face readings, and where a new round or set-up starts."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..geodesy.arrays import GON, Bools, Floats, Ints

_SAME_ZERO = 0.02 * GON  # repeated readings within this belong to one orientation
_SAME_FACE = 0.5 * GON


def fill_down(cells: list[str], restart: Sequence[bool] | None = None) -> list[str]:
    """Blank cells and ditto marks take the value above them, though not across a `restart`."""
    filled, last = [], ""
    for index, cell in enumerate(cells):
        if cell not in ("", '"', "〃") or (restart and restart[index]):
            last = cell
        filled.append(last)
    return filled


def sort_rounds(group: Ints, target: Ints, value: Floats, named: Bools) -> tuple[Ints, Bools]:
    """For directions in the order of the book: which zero of its set each was read with, and if in second face.

    A set that the user has `named` is never split.
    """
    setup, turned = np.zeros(len(group), dtype=np.int64), np.zeros(len(group), dtype=bool)
    pairs, counts = np.unique(group * (int(target.max(initial=0)) + 1) + target, return_counts=True)
    repeating = np.unique(pairs[counts > 1] // (int(target.max(initial=0)) + 1))
    members = defaultdict(list)
    for row in np.flatnonzero(np.isin(group, repeating)).tolist():
        members[int(group[row])].append(row)
    for rows in members.values():
        resumed = [False, *(bool(group[row - 1] != group[row]) for row in rows[1:])]
        sights = list(zip(target[rows].tolist(), value[rows].tolist()))
        setup[rows], turned[rows] = _sort_station(sights, resumed, bool(named[rows[0]]))
    return setup, turned


def _sort_station(sights: list[tuple[int, float]], resumed: list[bool], named: bool) -> tuple[list[int], list[bool]]:
    zeros: list[dict[int, float]] = [{}]  # for each zero, the first reading of each target
    setups: list[int] = []
    current, unproven = 0, None  # `unproven`: where the station was resumed, if nothing has been repeated since
    for index, (target, reading) in enumerate(sights):
        unproven = index if resumed[index] else unproven
        seen = zeros[current]
        if target in seen:
            if not named and _has_new_zero(sights, index, seen):
                fits = (k for k, z in enumerate(zeros) if target in z and _agree(reading, z[target], _SAME_ZERO))
                current = next(fits, len(zeros))
                zeros += [{}] * (current == len(zeros))
                for earlier in range(index if unproven is None else unproven, index):
                    zeros[current].setdefault(sights[earlier][0], seen.pop(sights[earlier][0], sights[earlier][1]))
                    setups[earlier] = current
            unproven = None
        zeros[current].setdefault(target, reading)
        setups.append(current)
    return setups, _second_face(sights, setups)


def _has_new_zero(sights: list[tuple[int, float]], index: int, seen: dict[int, float]) -> bool:
    """A repeated reading that disagrees starts a new zero, unless what follows shows it to be a lone blunder."""
    target, reading = sights[index]
    if _agree(reading, seen[target], _SAME_ZERO):
        return False
    following = [(other, value) for other, value in sights[index + 1 : index + 200] if other != target]
    witness = next(((other, value) for other, value in following if other in seen), None)
    if witness is None:
        # With no second target in common, only a clearly different reading is taken for a new zero.
        adjacent = sights[index - 1][0] == target and len(seen) == 1
        return bool(following) and not adjacent and not _agree(reading, seen[target], _SAME_FACE)
    offset = witness[1] - seen[witness[0]]
    if _agree(offset, 0, _SAME_ZERO):
        return False
    return _agree(offset, reading - seen[target], _SAME_ZERO) or not _agree(reading, seen[target], _SAME_FACE)


def _second_face(sights: list[tuple[int, float]], setups: list[int]) -> list[bool]:
    first: dict[tuple[int, int], float] = {}
    turned: list[bool] = []
    for setup, (target, reading) in zip(setups, sights):
        offset = math.remainder(reading - first.setdefault((setup, target), reading), math.tau)
        turned.append(abs(offset) > math.pi - _SAME_FACE)
    # A target that is sighted once, between readings in second face, was read in second face too.
    counts: dict[tuple[int, int], int] = defaultdict(int)
    for setup, (target, _) in zip(setups, sights):
        counts[setup, target] += 1
    for index in range(1, len(sights) - 1):
        if counts[setups[index], sights[index][0]] == 1 and turned[index - 1] and turned[index + 1]:
            turned[index] = True
    return turned


def _agree(first: float, second: float, within: float) -> bool:
    """In either face."""
    return abs(math.remainder(first - second, math.pi)) <= within
