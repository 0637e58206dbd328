"""Where the readings of one set-up take another zero, and where they only seem to."""

import math

import numpy as np
import pytest
from running import write_table

from planquadrat.geodesy.arrays import in_order
from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.network import Kind, Observation, Options, Point, Role, build_network
from planquadrat.geodesy.network.building import network_as_stated
from planquadrat.geodesy.network.fieldbook.book import Doubt, Entries
from planquadrat.geodesy.network.fieldbook.understanding import with_field_book
from planquadrat.workflows import adjust_survey

GON = math.pi / 200


def book_of(readings, sigma=0.001):
    """Of one station. "B:50" is a direction in gon, and "B:50:9" has a distance too. Only B is known."""
    rows = []
    for target, direction, *distance in (reading.split(":") for reading in readings.split()):
        rows.append(Observation(Kind.DIRECTION, "A", target, float(direction) * GON))
        rows += [Observation(Kind.DISTANCE, "A", target, float(value)) for value in distance]
    network = network_as_stated([Point("A", 0, 0, Role.FIXED), Point("B", 0, 500, Role.FIXED)], rows)
    nameless, blank = np.full(len(rows), -1), np.full((len(rows), 2), np.nan)
    entries = Entries(nameless, nameless, nameless + 1, blank[:, 0], blank)
    return with_field_book(network, entries, Options(direction_sigma=sigma * GON), Monitor()).book


@pytest.mark.parametrize(
    ("readings", "sigma", "sets"),
    [
        pytest.param("B:10 C:50 B:30 C:70", 0.001, "0011", id="two targets off alike"),
        pytest.param("B:10 C:50 B:30 D:70", 0.001, "0000", id="one misread check"),
        pytest.param("B:10 C:50 B:0 D:70", 0.001, "0011", id="set to zero on the backsight"),
        pytest.param("B:10 B:60 C:70", 0.001, "011", id="a single target with the circle turned"),
        pytest.param("B:10 B:211 C:70", 0.001, "000", id="a single target whose faces disagree"),
        pytest.param("B:0.1 C:50 B:0 D:70", 0.001, "0000", id="a drift that ends near zero"),
        pytest.param("B:10 1:50:9 2:60:8 1:80:20 2:90:30", 0.001, "00000", id="other points with the same numbers"),
        pytest.param("B:10 C:50:8 D:90 B:30 C:70.1:8 E:80 F:90", 0.001, "0001111", id="a pole on a short sight"),
        pytest.param("B:10 C:50 B:10.1 C:50.1", 0.1, "0000", id="a compass"),
        pytest.param("B:1 C:2 D:3 E:4 F:5 B:11 C:22 D:33 E:44 F:15", 0.001, "0" * 10, id="alike by chance"),
        pytest.param("B:10 C:50 D:90 B:10.007 C:50.008 D:89.993", 0.001, "0" * 6, id="a weak instrument"),
        pytest.param("B:10 C:50 B:10.01 C:50.01", 0.001, "0011", id="a round a little on"),
        pytest.param("B:10 C:50 B:10.0075 C:50.0025", 0.0012, "0000", id="one poor reading in a round"),
    ],
)
def test_sets(readings, sigma, sets):
    assert "".join(map(str, in_order(book_of(readings, sigma).set))) == sets


@pytest.mark.parametrize(
    ("readings", "collimation"),
    [
        pytest.param("B:10 B:210.008", -0.004, id="one pair"),
        pytest.param("B:10 B:210.08", 0, id="one pair with a blunder"),
        pytest.param("B:10 B:210.08 C:50 C:250.08", -0.04, id="two pairs"),
        pytest.param("B:10 B:210.001", 0, id="within its sigma"),
    ],
)
def test_collimation(readings, collimation):
    assert book_of(readings).collimation[0] / GON == pytest.approx(collimation)


@pytest.mark.parametrize(("collimation", "is_guess"), [(0.005, False), (0.1, True)])
def test_a_second_face_far_off_may_be_a_new_zero(collimation, is_guess):
    book = book_of(f"B:10 C:50 C:{250 + 2 * collimation} B:{210 + 2 * collimation} P:70:9")
    assert [(guess.doubt, guess.sights.tolist()) for guess in book.guesses] == [(Doubt.FACE, [4])] * is_guess


def test_a_setup_with_another_collimation_gets_its_own():
    errors = {"A": 0.005, "B": 0.005, "C": 0.02}
    rows = [
        Observation(Kind.DIRECTION, station, f"T{k}", (50 * k + turn + side * error) * GON)
        for station, error in errors.items()
        for k in range(3)
        for turn, side in ((0, 1), (200, -1))
    ]
    assert build_network([], rows).book.collimation[::6] / GON == pytest.approx(list(errors.values()))


@pytest.mark.parametrize(("second_height", "doubtful"), [(1.5, [("P",)]), (1.6, [])])
def test_a_new_instrument_height_shows_where_a_new_zero_starts(tmp_path, second_height, doubtful):
    (tmp_path / "p.csv").write_text("id,east,north,height\nA,0,0,9\nB,0,50,9\nC,50,0,9\n")
    sights = [("B", 0, 1.5), ("C", 100, 1.5), ("P", 50, 1.5), ("B", 30, second_height), ("C", 130, second_height)]
    rows = [("A", target, direction, 100, 50, height, height) for target, direction, height in sights]
    book = write_table(tmp_path / "o.csv", "station,target,Hz [gon],V [gon],slope,instr_h,target_h", rows)
    findings = adjust_survey(book, tmp_path / "p.csv").findings
    assert [finding.points for finding in findings if finding.code == "zero-guessed"] == doubtful


def test_one_target_and_a_new_instrument_height_prove_a_new_zero(tmp_path):
    """The new set-up starts with its height, not with its backsight."""
    (tmp_path / "p.csv").write_text("id,east,north,height\nA,0,0,9\nB,0,50,9\n")
    sights = [("B", 0, 1.5), ("P", 100, 1.5), ("Q", 330, 1.6), ("B", 30, 1.6), ("R", 230, 1.6)]
    rows = [("A", target, direction, 100, 50, height, height) for target, direction, height in sights]
    book = write_table(tmp_path / "o.csv", "station,target,Hz [gon],V [gon],slope,instr_h,target_h", rows)
    job = adjust_survey(book, tmp_path / "p.csv")
    assert job.adjustment.xy[2:] == pytest.approx(np.array([[50, 0], [-50, 0], [0, -50]]), abs=1e-3)
    assert job.verdict.status == "good"


def test_a_closing_shot_takes_no_part_in_the_index_error():
    readings = [("B", 100.004), ("B", 300.004), ("C", 90.004), ("C", 310.004), ("B", 100.012), ("P", 95.004)]
    network = build_network([], [Observation(Kind.ZENITH, "A", target, gon * GON) for target, gon in readings])
    assert network.observations.value[-1] / GON == pytest.approx(95, abs=1e-9)
