"""Each mistake of a working day gives one finding that names it, and the run ends with its points."""

import math
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from bench_days import score
from running import write_table
from working_days import GON, KINDS, working_day

from planquadrat.workflows import adjust_survey

CAUSES = [
    (2, "wrong-number", "other-point"),
    (8, "wrong-number", "other-point"),
    (530, "exchanged-numbers", "exchanged-ids"),
    (896, "wrong-number", "other-point"),
    (299, "displaced-control", "displaced-control"),
    (116, "knocked-tripod", "knocked-tripod"),
    (125, "changed-zero", "changed-zero"),
    (332, "station-name-twice", "station-name-twice"),
    (92, "numbers-restart", "numbers-reused"),
]


@pytest.mark.parametrize(("seed", "mistake", "code"), CAUSES)
def test_one_mistake_is_one_error(tmp_path, seed, mistake, code):
    day = working_day(seed)
    assert day.mistake.kind == mistake
    job = adjust_survey(*day.write(tmp_path))
    (finding,) = [finding for finding in job.findings if finding.severity.word == "error"]
    assert (finding.code, job.verdict.status) == (code, "bad")
    assert day.mistake.points & set(finding.points)
    assert not day.mistaken_lines() or (finding.file.startswith("day.") and finding.line in day.mistaken_lines())
    assert np.isfinite(job.adjustment.xy[job.adjustment.determined]).all()


@pytest.mark.parametrize("seed", [332, 92])
def test_each_place_of_a_name_gets_its_own_point(tmp_path, seed):
    day = working_day(seed)
    result = adjust_survey(*day.write(tmp_path)).adjustment
    for name, places in day.namesakes.items():
        own = [xy for other, xy in zip(result.network.ids, result.xy) if other.partition(" (")[0] == name]
        assert all(min(math.dist(xy, true[:2]) for xy in own) < 0.1 for true in [day.truth[name], *places])


def test_a_mistake_that_stays_in_widens_the_bounds_of_the_points_it_moves(tmp_path):
    day = working_day(10)  # ground distances on UTM coordinates
    job = adjust_survey(*day.write(tmp_path))
    assert job.findings[0].code == "scale-error" and "Reduce from the ground" in job.findings[0].text
    result = job.adjustment
    errors = np.array([math.dist(xy, day.truth[name][:2]) for name, xy in zip(result.network.ids, result.xy)])
    assert (errors < result.r95)[result.determined].mean() > 0.9


def spoilt(tmp_path, day, change, **settings):
    for reading in day.readings:
        change(reading)
    return adjust_survey(*day.write(tmp_path), **settings)


def codes(job):
    return [finding.code for finding in job.findings if finding.severity]


def test_a_wrong_prism_at_one_set_up(tmp_path):
    def change(reading):
        reading.slope += 0.034 * (reading.setup == 2)

    job = spoilt(tmp_path, working_day(896, mistake=None), change)
    assert codes(job) == ["wrong-prism"] and job.findings[0].figures["size"] == pytest.approx(0.034, abs=0.005)


def test_a_wrong_prism_for_the_whole_day_leaves_the_tapes_alone(tmp_path):
    def change(reading):
        reading.slope = reading.slope and reading.slope + 0.034

    days = (working_day(seed, "network", None) for seed in count())
    day = next(day for day in days if day.traits["tapes"] and day.has_heights and not day.traits["utm"])
    assert codes(spoilt(tmp_path, day, change)) == ["constant-error"]


def test_a_sight_to_the_name_of_its_own_station_does_not_cost_the_result(tmp_path):
    day = working_day(3, mistake=None)
    last = day.readings[5]
    job = spoilt(tmp_path, day, lambda reading: reading is last and setattr(reading, "target", reading.station))
    assert job.findings[0].code == "sight-to-its-station" and job.adjustment.determined.sum() > 10


def one_finding(job, code, day, new_points=()):
    """And the points lie where they should."""
    assert codes(job) == [code]
    for name, xy in zip(job.adjustment.network.ids, job.adjustment.xy):
        assert name in new_points or math.dist(xy, day.truth[name][:2]) < 0.15, name
    return job.findings[0]


def local_day(kind, format):
    """The first with heights, one face and ample control, in a local system, and without a second day or tapes."""
    plain = {"utm": False, "tapes": False, "two days": False, "two faces": "none", "book": "heights"}
    days = (working_day(seed, kind, None) for seed in count())
    days = (day for day in days if plain.items() <= day.traits.items() and day.traits["control points"] > 4)
    day = next(day for day in days if kind == "one-station" or day.readings[-1].setup > 2)
    day.traits["format"] = format
    return day


@pytest.mark.parametrize("format", ["gsi", "csv"])
def test_a_station_that_kept_the_name_of_its_backsight(tmp_path, format):
    day = local_day("traverse", format)
    job = spoilt(tmp_path, day, lambda reading: reading.station == "S2" and setattr(reading, "station", "S1"))
    assert one_finding(job, "station-kept-its-name", day).points == ("S1", "S2")


def test_a_missing_station_record_is_found_where_the_ties_are_read_again(tmp_path):
    day = local_day("free-stations", "gsi")
    first, start = day.readings[0], next(k for k, reading in enumerate(day.readings) if reading.setup == 2)
    for reading in (reading for reading in day.readings if reading.setup == 2):
        reading.station, reading.setup, reading.instr_h = first.station, first.setup, first.instr_h
    finding = one_finding(adjust_survey(*day.write(tmp_path)), "station-name-twice", day, ["S1 (2)"])
    assert finding.line == start + 2


def test_a_misnamed_set_up_between_two_true_ones(tmp_path):
    day = local_day("free-stations", "csv")
    first, second = ([reading for reading in day.readings if reading.setup == setup] for setup in (1, 2))
    again = [replace(reading, hz=(reading.hz + 77) % 400, instr_h=reading.instr_h + 0.001) for reading in first]
    day.readings = [*first, *(replace(reading, station="S1") for reading in second), *again]
    finding = one_finding(adjust_survey(*day.write(tmp_path)), "station-name-twice", day, ["S1 (2)"])
    assert finding.line == len(first) + 2


def test_a_free_station_under_the_name_of_a_known_point_does_not_accuse_that_point(tmp_path):
    day = local_day("free-stations", "gsi")
    name = day.readings[0].target
    day.readings = [reading for reading in day.readings if (reading.setup, reading.target) != (2, name)]
    job = spoilt(tmp_path, day, lambda reading: reading.setup == 2 and setattr(reading, "station", name))
    one_finding(job, "station-misnamed", day, [f"{name} (2)"])


def test_a_tripod_that_slides_without_turning(tmp_path):
    day = local_day("one-station", "gsi")
    ties = [reading for reading in day.readings if reading.target in day.control and reading.slope][:3]
    detail = next(reading for reading in day.readings if reading.code)
    day.readings = [reading for reading in day.readings if reading is not detail] + [detail]
    day.readings += [replace(tie, sight=1000 + k) for k, tie in enumerate(ties)]
    for reading in day.readings[-len(ties) :]:
        reading.slope -= 0.05 * math.cos(reading.hz * GON)
        reading.hz += 0.05 * math.sin(reading.hz * GON) / reading.slope / GON
    finding = one_finding(adjust_survey(*day.write(tmp_path)), "knocked-tripod", day)
    assert finding.figures["gap"] == pytest.approx(0.05, abs=0.01)


def book(tmp_path, sights):
    """`sights` holds "station target hz hd", parted by semicolons."""
    (tmp_path / "p.csv").write_text("id,east,north\nA,0,0\nB,0,200\nC,-100,0\n")
    rows = [sight.split() for sight in sights.split(";")]
    return adjust_survey(write_table(tmp_path / "o.csv", "station,target,hz [gon],hd", rows), tmp_path / "p.csv")


@pytest.mark.parametrize(("closing", "doubted"), [("A B 0 200.07", True), ("A B 0 200.07; A C 300 100", False)])
def test_a_last_check_that_misses_casts_doubt_on_the_points_before_it(tmp_path, closing, doubted):
    job = book(tmp_path, f"A B 0 200; A C 300 100; A 1 100 40; A 2 200 30; {closing}")
    assert codes(job) == ["blunder"]
    assert ("off by 70 mm or more: 1, 2." in job.findings[0].text) == doubted


def test_the_only_two_ties_of_a_free_station_under_one_number(tmp_path):
    job = book(tmp_path, "S A 240.96655 100; S A 370.48328 134.16408; S 1 100 40")
    assert (codes(job), job.findings[0].points, job.findings[0].line) == (["tie-named-twice"], ("A", "B", "S"), 3)
    assert job.adjustment.xy[3:] == pytest.approx(np.array([[60, 80], [100, 80]]), abs=1e-4)


def test_a_backsight_under_the_number_of_the_other_one(tmp_path):
    day = local_day("one-station", "gsi")
    first, second = [reading for reading in day.readings if reading.target in day.control and reading.slope][:2]
    day.readings.append(replace(first, sight=1000))
    last, true = day.readings[-1], first.target
    rise = first.slope * math.cos(first.zenith * GON) + 0.5
    level = first.slope * math.sin(first.zenith * GON)
    last.target_h, last.slope, last.zenith = (
        first.target_h + 0.5,
        math.hypot(level, rise),
        math.atan2(level, rise) / GON,
    )
    job = spoilt(tmp_path, day, lambda reading: reading.target == true and setattr(reading, "target", second.target))
    assert f"Did you mean {true}?" in one_finding(job, "other-point", day).text


def test_a_wrong_number_that_may_be_an_exchange_at_the_other_station(tmp_path):
    job = book(tmp_path, "A B 0 200; A C 300 100; A 1 0 50; B A 200 200; B 2 200 150; B 1 100 30")
    assert codes(job) == ["other-point"] and "exchanged at station B (rows 6, 7)" in job.findings[0].text


def test_an_exchange_that_may_be_a_wrong_number_at_the_other_station(tmp_path):
    job = book(tmp_path, "A B 0 200; A C 300 100; A 1 29.5167 111.803; A 2 359 50; B A 200 200; B 2 170.4833 111.803")
    assert len(codes(job)) == 1
    assert "exchanged at station A (rows 4, 5)" in job.findings[0].text and "B → 2 (row 7)" in job.findings[0].text


def test_a_wrong_backsight_that_the_closing_shot_repeats(tmp_path):
    day = local_day("free-stations", "gsi")
    own = [reading for reading in day.readings if reading.setup == 2]
    true = own[0].target
    day.readings.insert(day.readings.index(own[-1]) + 1, replace(own[0], sight=1000))
    booked = min(set(day.control) - {true})
    day.readings = [reading for reading in day.readings if (reading.setup, reading.target) != (2, booked)]
    job = spoilt(tmp_path, day, lambda r: (r.setup, r.target) == (2, true) and setattr(r, "target", booked))
    assert f"Did you mean {true}?" in one_finding(job, "other-point", day).text


def test_readings_above_360_are_gon_where_a_mistake_spoils_the_proof(tmp_path):
    (tmp_path / "p.csv").write_text("id,east,north\nA,0,0\nB,0,200\nC,-100,0\n")
    (tmp_path / "o.csv").write_text("station,target,hz,hd\nA,B,0.7,200\nA,B,300.7,100\nA,1,380.7,50\n")
    job = adjust_survey(tmp_path / "o.csv", tmp_path / "p.csv")
    assert codes(job) == ["other-point"] and "angles-exceed-360" in [finding.code for finding in job.findings]


def test_true_checks_stay_checks_among_numbers_that_start_again(tmp_path):
    first = "A B 0 200; A 1 0 50; A 2 0 120; A 3 100 150; A 4 300 20"
    checks, again = "B A 200 200; B 1 200 150", "B 1 10 11; B 2 90 33; B 3 330 57; B 4 50 9"
    job = book(tmp_path, f"{first}; {checks}; {again}")
    assert codes(job) == ["numbers-reused"]
    result = job.adjustment
    assert result.network.ids[7:] == ("1 (2)", "2 (2)", "3 (2)", "4 (2)")
    assert result.network.names(np.flatnonzero(result.determined & ~result.unchecked)) == ["1"]


def test_a_name_for_two_stations_in_a_job_that_is_reduced_to_the_grid(tmp_path):
    day = next(day for day in map(station_twice, count()) if day.mistake and day.traits["utm"] and day.has_heights)
    assert codes(adjust_survey(*day.write(tmp_path), crs="EPSG:25832", reduce=True)) == ["station-name-twice"]


def station_twice(seed):
    return working_day(seed, "free-stations", "station-name-twice")


def test_one_mistake_does_not_hide_the_angle_unit(tmp_path):
    day = working_day(4, "one-station", None)
    day.traits |= {"format": "csv", "book": "heights"}
    day.readings = [reading for reading in day.readings if reading.face == 1 and reading.zenith]
    day.readings[-3].target = day.readings[-4].target
    observations, control = day.write(tmp_path)
    observations.write_text(observations.read_text().replace(" [gon]", ""))
    assert adjust_survey(observations, control).findings[0].code == "other-point"


@pytest.mark.parametrize(("settings", "code"), [({}, "may-hide-a-mistake"), ({"control_sigma": 15}, "blunder")])
def test_a_wrong_angle_that_poor_control_would_explain_is_not_passed_in_silence(tmp_path, settings, code):
    places = {
        "A": -150 + 20j,
        "B": 0j,
        "T1": 110 + 30j,
        "T2": 230 - 10j,
        "T3": 340 + 25j,
        "C": 450 + 0j,
        "D": 590 + 40j,
    }
    names, rows = list(places), ["station,target,hz [gon],hd"]
    for back, station, fore in zip(names, names[1:], names[2:]):
        for target in (back, fore):
            line, error = places[target] - places[station], 0.09 * ((station, target) == ("T2", "T3"))
            reading = (math.atan2(line.real, line.imag) * 200 / math.pi + error) % 400
            rows.append(f"{station},{target},{reading:.4f},{abs(line):.3f}")
    (tmp_path / "o.csv").write_text("\n".join(rows))
    places["B"], places["C"] = places["B"] + 0.025, places["C"] - 0.025 + 0.02j  # ordinary errors of the list
    (tmp_path / "p.csv").write_text(
        "id,east,north\n" + "".join(f"{n},{places[n].real},{places[n].imag}\n" for n in "ABCD")
    )
    assert codes(adjust_survey(tmp_path / "o.csv", tmp_path / "p.csv", **settings)) == [code]


@pytest.mark.parametrize(("closing_shot", "unchecked"), [("", ["1", "2"]), ("A,B,0.0003,200.001\n", [])])
def test_a_tape_checks_two_polar_points_only_if_their_zero_is_checked(tmp_path, closing_shot, unchecked):
    (tmp_path / "p.csv").write_text("id,east,north\nA,0,0\nB,0,200\nC,-100,0\n")
    book = f"station,target,hz [gon],hd\nA,C,300,100\nA,B,0,200\nA,1,100,40\nA,2,200,30\n{closing_shot}1,2,,50\n"
    (tmp_path / "o.csv").write_text(book)
    result = adjust_survey(tmp_path / "o.csv", tmp_path / "p.csv").adjustment
    assert result.network.names(np.flatnonzero(result.unchecked)) == unchecked


@pytest.mark.parametrize("kind", KINDS)
def test_a_sound_day_accuses_nothing(tmp_path, kind):
    assert [score(working_day(seed, kind, None), tmp_path).fault for seed in range(2)] == ["", ""]


@pytest.mark.real
def test_most_days_are_right_and_the_radius_is_honest(tmp_path):
    days = [working_day(seed) for seed in range(2000, 2090)]
    scores = [score(day, tmp_path) for day in days]
    assert sum(bool(outcome.fault) for outcome in scores) <= 4
    assert not {outcome.fault for outcome in scores} & {"SILENTLY WRONG", "crashed"}
    within = [np.mean(outcome.within_r95) for day, outcome in zip(days, scores) if not day.mistake]
    assert 0.9 < np.mean(within) < 0.99
