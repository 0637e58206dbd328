"""The simulated working days are what they claim to be."""

import math

import numpy as np
import pytest
from working_days import GON, KINDS, MISTAKES, POLE, SHORTEST_SIGHT, TRIPOD, working_day


def texts(day, folder):
    return [path.read_text(encoding="utf-8").splitlines() for path in day.write(folder)]


def test_a_third_of_the_days_have_a_mistake_and_every_kind_occurs():
    days = [working_day(seed) for seed in range(300)]
    assert sum(day.mistake is not None for day in days) == 100
    assert {day.mistake.kind for day in days if day.mistake} == set(MISTAKES)
    assert {day.kind for day in days if day.mistake} == set(KINDS)


@pytest.mark.parametrize("seed", range(2, 120, 3))
def test_a_day_differs_from_its_sound_twin_only_by_its_mistake(seed, tmp_path):
    day = working_day(seed)
    (book, control), (sound_book, sound_control) = (
        texts(day, tmp_path),
        texts(working_day(seed, mistake=None), tmp_path),
    )
    changed = {number for number, (one, other) in enumerate(zip(book, sound_book), 1) if one != other}
    assert changed <= day.mistaken_lines()
    assert bool(changed) != (control != sound_control)


def test_the_distances_miss_the_truth_by_the_pole_and_the_instrument():
    misses = []
    for day in (working_day(seed, "free-stations", None) for seed in range(60)):
        for reading in day.readings:
            if reading.slope and not day.traits["utm"]:
                true = math.dist(day.truth[reading.station][:2], day.truth[reading.target][:2])
                assert true >= SHORTEST_SIGHT
                misses.append(reading.slope * abs(math.sin(reading.zenith * GON)) - true)
    assert np.std(misses) == pytest.approx(math.hypot(POLE, TRIPOD, 0.0018), rel=0.1)
