"""Other people's instrument files, against the values that a separate parser and gama-local gave."""

import cmath
import json
import math
import re

import pytest
from running import PUBLIC_CASES

FOLDERS = sorted((PUBLIC_CASES / "instruments").glob("*/"))
pytestmark = [pytest.mark.real, pytest.mark.skipif(not FOLDERS, reason="the public cases are absent")]
SIGMAS = {"ANGLE_UNIT": 1, "DIRECTION_SIGMA": 1, "DISTANCE_SIGMA": 2}
LENGTHS = {"slope_m": "slope", "horizontal_m": "hd", "instrument_height_m": "instr_h", "target_height_m": "target_h"}


def case(name):
    folder = PUBLIC_CASES / "instruments" / name
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    return folder / expected["file"], expected


def row_of(sample, rows, path):
    if "raw_observation_number" in sample:
        return rows[sample["raw_observation_number"] - 1]
    line = sample.get("line")
    if line is None:
        text = path.read_text(encoding="utf-8")
        line = text[: text.index(f'ID="{sample["record_id"]}"')].count("\n") + 1
    return next(row for row in rows if row["line"] == line)


def check_sight(sample, row):
    assert (row["setup"], row["target"], row["face"]) == (sample["setup"], sample["target"], sample["face"])
    assert row["station"] == sample["station"] or (sample["station"] is None and row["station"].startswith("?"))
    if "offset" in sample:
        return  # It was applied: see test_m5_offsets.
    assert math.remainder(row["direction"] - sample["direction_gon"], 400) == pytest.approx(0, abs=2e-6)
    assert row["zenith"] == pytest.approx(sample["zenith_gon"], abs=2e-6)
    for key, field in LENGTHS.items():
        assert row[field] == pytest.approx(sample.get(key, row[field]), abs=2e-5), field


@pytest.mark.parametrize("name", [folder.name for folder in FOLDERS])
def test_counts_samples_and_points(run, name):
    path, expected = case(name)
    outcome = run("importfieldbook", INPUT=path, ANGLE_UNIT=1)
    rows, points = outcome.rows("OBSERVATIONS"), outcome.by_id("POINTS")
    assert outcome["SIGHTS"] == expected["sights"] + expected.get("sights_with_both_faces", 0)
    assert outcome["SETUPS"] == expected.get("setups", outcome["SETUPS"])
    assert outcome["NOT_UNDERSTOOD"] == expected.get("damaged_records", 0)
    assert "cut off" not in outcome.warnings
    if "staff_readings" in expected:
        assert len(rows) == expected["setups"]
        for sample in expected["samples"]:
            row = row_of(sample, rows, path)
            assert (row["station"], row["target"], row["type"]) == (sample["back"], sample["fore"], "height_difference")
            assert row["value"] == pytest.approx(sample["height_difference_m"], abs=1e-7)
        return
    both = expected.get("sights_with_both_faces", 0)
    assert sum(row["face"] == 2 for row in rows) == expected.get("sights_face2", 0) + both
    assert sum(not (row["slope"] or row["hd"]) for row in rows) == expected.get("sights_without_distance", 0) + both
    assert sum(row["setup"] is None for row in rows) == expected.get("sights_before_first_station", 0)
    for sample in expected["samples"]:
        check_sight(sample, row_of(sample, rows, path))
    for point in expected["points"]:
        assert {key: points[point["id"]][key] for key in point} == pytest.approx(point, abs=2e-5, rel=0)
    assert len(points) == expected.get("point_ids", len(points))


@pytest.mark.parametrize(
    "name, fixed, said",
    [
        ("sdr33-network-a", "D1 G3 MM9", "ST1, ST2, ST3 look like dummies"),
        ("sdr33-network-b", "", "look like dummies"),
        ("nikon-network", "", "look like dummies"),
        ("gts7-south-gon", "", "(?s)nothing proves the axis order.*look like dummies"),
        ("gts7-topsurv", "", "nothing proves the axis order"),
        ("m5-elta-coordinates-only", "", "nothing proves the axis order"),
        ("landxml-east-first", "", "east and north were exchanged"),
        ("geodimeter-network-ullo", "3059 3060 GP1 GP3", "taken as packed"),
        ("rw5-traverse", "103 104", "lines 547, 548, 555, 556"),
        ("gsi8-detail-with-coordinates", "", r"(?s)497 sights.*from lines 494, 624 on"),
    ],
)
def test_control_and_findings(run, name, fixed, said):
    outcome = run("importfieldbook", INPUT=case(name)[0])
    assert sorted(row["id"] for row in outcome.rows("POINTS") if row["role"] == "fixed") == fixed.split()
    assert re.search(said, outcome.warnings + outcome.notes)


def test_m5_offsets(run):
    """The instrument's own coordinates are those of the offset points."""
    outcome = run("importfieldbook", INPUT=case("m5-four-stations-offsets")[0], ANGLE_UNIT=1)
    places = {name: complex(row["north"], row["east"]) for name, row in outcome.by_id("POINTS").items()}
    rows = [row for row in outcome.rows("OBSERVATIONS") if row["slope"] and len(row["target"]) == 4]
    for row in rows:
        line = cmath.rect(row["slope"] * math.sin(row["zenith"] * math.pi / 200), row["direction"] * math.pi / 200)
        if row["setup"] < 4:  # The fourth station's id is stored for another point too.
            assert abs(places[row["station"]] + line - places[row["target"]]) < 0.002
    assert len(rows) > 250 and "Offsets that were applied: 36" in outcome.notes


def lengths(places, pairs):
    return [math.dist(places[a], places[b]) for a, b in pairs]


def worst_difference(outcome, adjustment):
    ours = {name: (row["x"], row["y"]) for name, row in outcome.by_id("ADJUSTED").items()}
    if "adjusted" in adjustment:
        listed = adjustment["adjusted"] + adjustment["settings"]["datum"]["fixed"]
        theirs = {point["id"]: (point["east"], point["north"]) for point in listed}
        pairs = [(a, b) for a in theirs for b in theirs if a < b and {a, b} & {p["id"] for p in adjustment["adjusted"]}]
        pairs = [pair for pair in pairs if not {"3059", "3060"} & set(pair)]  # far spires without a distance
        wanted = lengths(theirs, pairs)
    else:
        pairs = [(side["from"], side["to"]) for side in adjustment["adjusted_distances"]]
        wanted = [side["horizontal_m"] for side in adjustment["adjusted_distances"]]
    return max(abs(a - b) for a, b in zip(lengths(ours, pairs), wanted))


@pytest.mark.parametrize(
    "name, with_control",
    [
        ("gsi16-network-22-stations", False),
        ("jobxml-first-day", False),
        ("sdr33-network-a", False),
        ("sdr33-network-a", True),
        ("geodimeter-network-ullo", True),
    ],
)
def test_networks_straight_from_the_file(run, name, with_control):
    path, expected = case(name)
    outcome = run("adjustnetwork", OBSERVATIONS=path, POINTS=path if with_control else None, **SIGMAS)
    assert worst_difference(outcome, expected["adjustment"]) < 0.004
    again = run("adjustnetwork", POINTS=outcome["ADJUSTED"], OBSERVATIONS=outcome["RESIDUALS"], **SIGMAS)
    assert (again["DOF"], again["SIGMA0"]) == (outcome["DOF"], pytest.approx(outcome["SIGMA0"], rel=1e-6))


def test_the_mistakes_of_the_nikon_network_are_named(run):
    path, expected = case("nikon-network")
    outcome = run("adjustnetwork", OBSERVATIONS=path, BLUNDERS=1, **SIGMAS)
    flagged = {row["line"] for row in outcome.rows("RESIDUALS") if row["flagged"]}
    assert 24 in flagged and "Z10 (row 82) is read in face II only, and lies where Z9" in outcome.warnings
    assert worst_difference(outcome, expected["adjustment"]) < 0.004


@pytest.mark.parametrize(
    ("name", "is_usable"),
    [
        ("geodimeter-network-ullo", True),
        ("sdr33-network-a", True),
        ("gsi16-network-22-stations", True),
        ("nikon-network", False),
        ("sdr33-network-b", False),
        ("gsi16-level-lines", False),
    ],
)
def test_the_verdict_tells_usable_work_from_faulty(run, name, is_usable):
    path = case(name)[0]
    for points in (None, next(path.parent.glob("*.are"), None) or (path if "sdr33" in name else None)):
        assert run("adjustnetwork", OBSERVATIONS=path, POINTS=points)["STATUS"] == ("good" if is_usable else "bad")


def test_the_blunder_of_the_sokkia_network_is_named(run):
    outcome = run("adjustnetwork", OBSERVATIONS=case("sdr33-network-b")[0], BLUNDERS=1, **SIGMAS)
    assert "ST1 → M3 (row 31)" in outcome.warnings
    assert 31 in {row["line"] for row in outcome.rows("RESIDUALS") if row["flagged"] and not row["enabled"]}


def test_the_misnamed_line_of_the_digital_level_is_found(run):
    path = case("gsi16-level-lines")[0]
    outcome = run("adjustnetwork", OBSERVATIONS=path)
    assert re.search(r"levelled line I → N .* misses by -0.0734 m. It fits if it starts at H", outcome.warnings)
    assert (outcome["DOF"], outcome["GLOBAL_TEST"]) == (15, 0)
    without = run("adjustnetwork", OBSERVATIONS=path, BLUNDERS=1)
    assert (without["DOF"], without["GLOBAL_TEST"]) == (14, 1)


@pytest.mark.parametrize("name", ["geodimeter-teaching", "gsi16-network-22-stations", "rw5-traverse"])
def test_heights_lose_no_point_and_leave_the_plane(run, name):
    tables = dict.fromkeys(("POINTS", "OBSERVATIONS"), case(name)[0])
    plane, space = (
        run("adjustnetwork", **tables, PLANE_ONLY=only, **SIGMAS).by_id("ADJUSTED") for only in (True, False)
    )
    assert any(row["sz_mm"] for row in space.values())
    for point, row in plane.items():
        assert (space[point]["x"], space[point]["y"]) == pytest.approx((row["x"], row["y"]), abs=0.004, rel=0)
