"""Simulated days: sound ones come out right or name their points, and a mistake is blamed on its cause."""

import re

import numpy as np
import pytest
from days import MISTAKES, ORDERS, compute, simulate_day, simulate_traverse, spoil_day

from planquadrat.geodesy.choices import AngleUnit
from planquadrat.geodesy.errors import InputError


def test_sound_days_with_no_face_or_set_column():
    days = [compute(simulate_day(seed)) for seed in range(200)]
    assert [seed for seed, day in enumerate(days) if day.wrong - day.doubtful] == []
    assert sum(not day.wrong for day in days) >= 196
    assert sum(bool(day.result.residuals.flagged.any()) for day in days) <= 14


@pytest.mark.parametrize("order", ["one face", "there and back", "twice forward"])
def test_an_ordinary_day_gets_no_warning_about_faces(order):
    assert [seed for seed in range(20) if "face I" in compute(simulate_day(seed, order)).warnings] == []


@pytest.mark.parametrize("seed", range(2 * len(ORDERS)))
def test_a_traverse_in_any_order_proves_its_unit_and_its_faces(seed):
    day = compute(simulate_traverse(seed), unit=AngleUnit.AUTOMATIC)
    assert (day.wrong, day.doubtful, day.survey.angle_unit) == (set(), set(), AngleUnit.GON)


@pytest.mark.real
@pytest.mark.parametrize("mistake", MISTAKES)
def test_the_cause_is_named(mistake):
    named = []
    for seed in range(25):
        day = simulate_day(seed)
        if words := spoil_day(day, mistake, seed):
            computed = compute(day)
            named.append(bool(re.search(words, computed.warnings)))
            assert mistake in ("scale", "constant") or not computed.wrong - computed.doubtful, seed
    assert len(named) >= 15
    assert np.mean(named) >= 0.9


def causes(day, **more):
    computed = compute(day, **more)
    return computed, " ".join(cause.text for cause in computed.result.causes)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("error", [0.1, 50.0])
def test_a_leg_that_is_wrong_both_ways_is_disabled_and_nothing_else(seed, error):
    day = simulate_traverse(seed)
    leg = [row for row in day.rows if set(row[:2]) == {"T2", "T3"}]
    for row in leg:
        row[3] += error
    computed, text = causes(day)
    assert float(re.search(r"One line is off by (\S+) m", text)[1]) == pytest.approx(error, abs=0.015)
    assert int((~computed.result.residuals.enabled).sum()) == len(leg)
    # A parallel leg may fit a small error as well.
    assert "distance T2 → T3" in text
    assert not computed.wrong or (error < 1 and re.search("fits as well|not ruled out", text))


@pytest.mark.parametrize(("mistake", "size", "within"), [("scale", 300, 15), ("constant", 34, 3)])
def test_a_common_error_is_given_with_its_size_and_disables_nothing(mistake, size, within):
    spoil_day(day := simulate_day(3, setups=3), mistake, 0)
    computed, text = causes(day)
    assert float(re.search(rf"one {mistake}, (\S+) ±", text)[1]) == pytest.approx(size, abs=within)
    assert computed.result.residuals.enabled.all()
    assert not computed.result.global_test.passed


@pytest.mark.parametrize("disable", [True, False])
def test_displaced_control_is_freed_only_on_request(disable):
    day = simulate_traverse(1)
    day.control["B"] = day.control["B"] + (0.3, 0.4)
    computed, text = causes(day, disable=disable)
    assert re.search(r"fixed point B is displaced.* 0\.(49|50)\d m away", text)
    assert computed.result.residuals.enabled.all()
    assert computed.result.determined[computed.result.network.ids.index("B")] == disable == (not computed.wrong)


def test_two_mistakes_are_both_named():
    day = simulate_day(3, setups=3)
    words = [spoil_day(day, mistake, 2) for mistake in ("exchange", "constant")]
    assert all(re.search(pattern, compute(day).warnings) for pattern in words)


def test_causes_that_fit_alike_are_both_named():
    day = simulate_day(0, "one face", setups=1)
    day.rows = [["A", "B", 0.0, 300.4, 1, 100], ["A", "B", 0.0, 300.402, 1, 100], ["A", "1", 50.0, 20.0, 1, 100]]
    day.control = {"A": np.zeros(2), "B": np.array([0, 300.0])}
    day.truth["1"] = np.zeros(2)
    assert re.search("(One line is off.*is displaced|is displaced.*One line is off)", causes(day)[1])


@pytest.mark.parametrize("seed", range(len(ORDERS)))
def test_swapped_axes_show_in_any_order_of_faces(seed):
    day = simulate_traverse(seed)
    day.control = {name: xy[::-1] for name, xy in day.control.items()}
    with pytest.raises(InputError, match="mirror image"):
        compute(day)
