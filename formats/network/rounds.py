"""What a field book leaves unsaid: second-face readings, and where a new round or set-up starts."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import GON, Bools, Floats, Ints

_SAME_ZERO = 0.02 * GON  # repeated readings within this belong to one orientation
_SAME_FACE = 0.5 * GON


class Rounds(NamedTuple):
    """For each direction."""

    setup: Ints  # which zero of its set it was read with
    turned: Bools  # read in second face
    unsure: Bools  # its face is a guess


def sort_rounds(group: Ints, target: Ints, value: Floats, named: Bools) -> Rounds:
    """For directions in the order of the book. A set that the user has `named` is never split."""
    rounds = Rounds(np.zeros(len(group), dtype=np.int64), *np.zeros((2, len(group)), dtype=bool))
    width = int(target.max(initial=0)) + 1
    pairs, counts = np.unique(group * width + target, return_counts=True)
    members = defaultdict(list)
    for row in np.flatnonzero(np.isin(group, pairs[counts > 1] // width)).tolist():
        members[int(group[row])].append(row)
    for rows in members.values():
        resumed = [False, *(bool(group[row - 1] != group[row]) for row in rows[1:])]
        sights = list(zip(target[rows].tolist(), value[rows].tolist()))
        setups = [0] * len(rows) if named[rows[0]] else _setups(sights, resumed)
        rounds.setup[rows] = setups
        rounds.turned[rows], rounds.unsure[rows] = _second_face(sights, setups)
    return rounds


def _setups(sights: list[tuple[int, float]], resumed: list[bool]) -> list[int]:
    zeros: list[dict[int, float]] = [{}]  # for each zero, the first reading of each target
    setups: list[int] = []
    current, unproven = 0, None  # `unproven`: where the station was resumed, if nothing has been repeated since
    for index, (target, reading) in enumerate(sights):
        unproven = index if resumed[index] else unproven
        seen, start = zeros[current], index if unproven is None else unproven
        if target in seen:
            if _has_new_zero(sights, index, seen, start < index):
                fits = (k for k, z in enumerate(zeros) if target in z and _agree(reading, z[target], _SAME_ZERO))
                current = next(fits, len(zeros))
                zeros += [{}] * (current == len(zeros))
                for earlier in range(start, index):
                    zeros[current].setdefault(sights[earlier][0], seen.pop(sights[earlier][0], sights[earlier][1]))
                    setups[earlier] = current
            unproven = None
        zeros[current].setdefault(target, reading)
        setups.append(current)
    return setups


def _has_new_zero(sights: list[tuple[int, float]], index: int, seen: dict[int, float], closes_a_visit: bool) -> bool:
    """A repeated reading that disagrees starts a new zero, unless what follows shows it to be a lone blunder."""
    target, reading = sights[index]
    if _agree(reading, seen[target], _SAME_ZERO):
        return False
    following = [(other, value) for other, value in sights[index + 1 : index + 200] if other != target]
    witness = next(((other, value) for other, value in following if other in seen), None)
    if witness is None:
        # With no second target in common, only a clearly different reading is taken for a new zero.
        adjacent = sights[index - 1][0] == target and len(seen) == 1
        return (closes_a_visit or bool(following)) and not adjacent and not _agree(reading, seen[target], _SAME_FACE)
    offset = witness[1] - seen[witness[0]]
    if _agree(offset, 0, _SAME_ZERO):
        return False
    return _agree(offset, reading - seen[target], _SAME_ZERO) or not _agree(reading, seen[target], _SAME_FACE)


def _second_face(sights: list[tuple[int, float]], setups: list[int]) -> tuple[list[bool], list[bool]]:
    """A repeated target shows its face. One that is read once takes the face of the round it stands in."""
    keys = [(setup, target) for setup, (target, _) in zip(setups, sights)]
    counts, first, shown = Counter(keys), dict[tuple[int, int], float](), []
    for key, (_, reading) in zip(keys, sights):
        offset = math.remainder(reading - first.setdefault(key, reading), math.tau)
        shown.append(abs(offset) > math.pi - _SAME_FACE)
    turned, unsure = list(shown), [False] * len(sights)
    known = [index for index, key in enumerate(keys) if counts[key] > 1]
    for before, after in zip(known, [*known[1:], len(sights)]):
        next_turned = after < len(sights) and shown[after]
        for index in (k for k in range(before + 1, after) if setups[k] == setups[before]):
            # Where each target is read in both faces at once, the instrument is turned back after it.
            turned[index] = shown[before] and (next_turned or keys[before - 1] != keys[before])
            unsure[index] = shown[before] != next_turned
    return turned, unsure


def _agree(first: float, second: float, within: float) -> bool:
    """In either face."""
    return abs(math.remainder(first - second, math.pi)) <= within
