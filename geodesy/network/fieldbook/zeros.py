"""Finds where the readings of one occupation take a clearly different zero, from the targets read again."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ...arrays import GON, Ints
from ...monitor import Monitor
from .rays import LARGEST_FACE_DIFFERENCE, POLE, Rays

_SAME_READING = 3.5 * math.sqrt(2)  # sigmas between two readings with one zero
_NEAR = 0.04 * GON  # Nearer zeros are told apart later, by whole rounds.
_FAR = 0.2 * GON  # an offset that no drift explains
_TURNED = 20 * GON
_SET_TO_ZERO = 0.003 * GON
_WITNESSES = 3
_KEPT_READINGS = 8  # of each target


class _Sight(NamedTuple):
    target: int
    reading: float  # in first face, if that is stated
    stated: int
    within: float  # of another reading with the same zero
    instrument_height: float


class _Offset(NamedTuple):
    """Of a reading from the earlier ones of its target."""

    angle: float
    agrees: bool


_Seen = dict[int, list[_Sight]]


def with_zeros(rays: Rays, monitor: Monitor) -> tuple[Rays, list[Ints]]:
    """A set that is named is never split. Also returns the rays of each new zero that one target alone shows."""
    group, fresh, weak = rays.group.copy(), int(rays.group.max(initial=0)), []
    within = np.fmax(np.maximum(_NEAR, _SAME_READING * rays.sigma), POLE / rays.length)
    columns = rays.mark, rays.value, rays.stated, within, rays.instrument_height
    for members in (members for members in rays.with_repeats() if rays.set_name[members[0]] < 0):
        sights = [_Sight(*row) for row in zip(*(column[members].tolist() for column in columns))]
        starts = _new_zeros(sights, monitor)
        for (start, proved), (end, _) in zip(starts, [*starts[1:], (len(members), True)]):
            fresh += 1
            group[members[start:end]] = fresh
            weak += [] if proved else [members[start:end]]
    return replace(rays, group=group), weak


def _new_zeros(sights: list[_Sight], monitor: Monitor) -> list[tuple[int, bool]]:
    """Where each starts, and whether it is proved: by two targets, or by one and a new instrument height."""
    seen: _Seen = {}
    starts = []
    for index, sight in enumerate(sights):
        if index and _has_another_height(sight, sights[index - 1]) and _is_set_up_anew(sights, index, seen):
            starts.append((index, True))
            seen = {}
        if offset := _offset(sight, seen):
            monitor.check()
        if offset and not offset.agrees:
            following = (sights[k] for k in range(index + 1, len(sights)))
            if (proved := _starts_a_zero(sight, offset.angle, following, seen)) is not None:
                starts.append((index, proved))
                seen = {}
        seen[sight.target] = [*seen.get(sight.target, [])[-_KEPT_READINGS:], sight]
    return starts


def _has_another_height(sight: _Sight, other: _Sight) -> bool:
    return abs(sight.instrument_height - other.instrument_height) > 0


def _is_set_up_anew(sights: list[_Sight], start: int, seen: _Seen) -> bool:
    """Whether the first target that is read again with this instrument height shows another zero."""
    following = (sights[k] for k in range(start, len(sights)))
    for sight in takewhile(lambda sight: not _has_another_height(sight, sights[start]), following):
        if offset := _offset(sight, seen):
            return not offset.agrees
    return False


def _starts_a_zero(sight: _Sight, angle: float, following: Iterable[_Sight], seen: _Seen) -> bool | None:
    """True if another target is off alike, False if only its own readings suggest it, and None for a blunder."""
    is_far = abs(angle) > _FAR
    own, witnesses = False, 0
    for other in following:
        if (offset := _offset(other, seen)) is None:
            continue
        alike = min(max(sight.within, other.within), abs(angle) / 2)
        if abs(math.remainder(offset.angle - angle, math.pi)) <= alike and not offset.agrees:
            if other.target != sight.target:
                return True
            own = True
        elif offset.agrees:
            return None
        elif (witnesses := witnesses + 1) == _WITNESSES:
            break
    was_set_to_zero = abs(math.remainder(sight.reading, math.tau)) < _SET_TO_ZERO
    if len(seen) == 1 and not own:
        # Its two faces disagree, and that is all, unless the circle was turned for another round.
        return False if abs(angle) > _TURNED and sight.stated != 2 else None
    return False if is_far and (own or was_set_to_zero) else None


def _offset(sight: _Sight, seen: _Seen) -> _Offset | None:
    """None for a new target."""
    if not (earlier := seen.get(sight.target)):
        return None
    same_face: list[float] = []
    other_face: list[float] = []
    for other in earlier:
        difference = math.remainder(sight.reading - other.reading, math.tau)
        if sight.stated and other.stated:
            (same_face if sight.stated == other.stated else other_face).append(difference)
        else:
            (same_face if abs(difference) < math.pi / 2 else other_face).append(math.remainder(difference, math.pi))
    # An earlier reading in the same face that is itself far off says nothing.
    if same_face and (abs(angle := min(same_face, key=abs)) < LARGEST_FACE_DIFFERENCE or not other_face):
        return _Offset(angle, abs(angle) <= sight.within)
    angle = min(other_face, key=abs)
    return _Offset(angle, abs(angle) <= LARGEST_FACE_DIFFERENCE)
