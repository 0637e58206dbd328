"""Simulated books in `days/` on which a wrong cause lies near at hand, and resections with a common mistake."""

import math
import re
from pathlib import Path

import pytest

DAYS = Path(__file__).parent / "days"
GON, DEGREES, PACKED = 1, 2, 3
CONTROL = {"A": (0, 150), "B": (420, -60), "C": (-90, -230), "D": (-600, 200)}


@pytest.fixture
def adjust(run):
    def adjusted(day, unit, **more):
        files = {"POINTS": DAYS / f"{day}-points.csv", "OBSERVATIONS": DAYS / f"{day}.csv"}
        return run("adjustnetwork", **files, ANGLE_UNIT=unit, **more)

    return adjusted


@pytest.mark.parametrize(
    ("day", "unit", "cause"),
    [
        ("exchange-in-one-visit", DEGREES, "ids F3 and T2 are exchanged at station F1"),
        ("exchange-in-a-traverse", PACKED, "ids F4 and T4 are exchanged at station F2"),
        ("exchange-like-a-mirror", 0, "ids F2 and F3 are exchanged"),
        ("exchange-in-either-visit", GON, "exchanged at station S1.*fits as well.*exchanged at station S1"),
        ("exchange-with-a-spire", DEGREES, "ids F1 and KT are exchanged"),
        ("exchange-in-the-list", DEGREES, "ids F2 and F3 are exchanged, in the points"),
        ("ray-in-two-sets", DEGREES, "T3 → T2.*fits as well.*T3 → T4(.|\n)*110, 111, 112, 113"),
    ],
)
def test_the_cause_is_named_and_nothing_else_is_blamed(adjust, day, unit, cause):
    warnings = adjust(day, unit, BLUNDERS=1).warnings
    assert re.search(cause, warnings)
    assert not re.search("^The (direction|distance)|^The fixed point|^The sight", warnings, re.MULTILINE)


def test_a_mistake_that_allows_no_solution_does_not_cost_the_result(adjust):
    outcome = adjust("exchange-with-a-spire", DEGREES)
    assert outcome["STATUS"] == "bad" and "The ids F1 and KT are exchanged" in outcome.warnings


def test_polar_points_take_the_last_zero_of_a_single_target(adjust):
    outcome = adjust("one-target-turned", PACKED)
    points = {name: complex(row["y"], row["x"]) for name, row in outcome.by_id("ADJUSTED").items()}
    turn = (points["101"] - points["F2"]) / (points["F1"] - points["F2"])
    assert math.degrees(math.atan2(turn.imag, turn.real)) % 360 == pytest.approx(160 + 46 / 60 + 44 / 3600, abs=1e-5)
    assert "101, 102, 103" in outcome.warnings


def test_few_residuals_within_the_assumed_sigmas_are_no_blunders(adjust):
    outcome = adjust("lucky-residuals", DEGREES, BLUNDERS=1)
    assert (outcome["FLAGGED"], outcome.warnings) == (0, "")


@pytest.mark.parametrize(
    ("names", "constant", "verdict", "cause"),
    [
        ("ABCD", 0.034, "sound", r"one constant, \+34.0 mm"),
        ("BAC", 0, "undecidable", "ids (A and B|B and A) may be exchanged"),
        ("ADCB", 0, "undecidable", "ids (B and D|D and B) may be exchanged"),
    ],
)
def test_a_resection_blames_no_sound_control(run, tmp_path, names, constant, verdict, cause):
    (tmp_path / "p.csv").write_text("id,east,north\n" + "".join(f"{n},{e},{y}\n" for n, (e, y) in CONTROL.items()))
    rows = (
        f"S,{name},{math.degrees(math.atan2(*xy)) % 360:.6f},{math.hypot(*xy) + constant:.5f}\n"
        for name, xy in zip(names, CONTROL.values())
    )
    (tmp_path / "o.csv").write_text("station,target,hz [deg],hd\n" + "".join(rows))
    outcome = run("checkresection", POINTS=tmp_path / "p.csv", OBSERVATIONS=tmp_path / "o.csv", POINT="S")
    assert (outcome["VERDICT"], outcome["SUSPECT"]) == (verdict, "")
    assert re.search(cause, outcome.warnings)
