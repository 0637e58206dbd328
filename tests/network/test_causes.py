"""Each mistake of a working day gives one finding that names it, and the run ends with its points."""

import math

import numpy as np
import pytest
from bench_days import score
from working_days import KINDS, working_day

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


def test_a_sight_to_the_name_of_its_own_station_does_not_cost_the_result(tmp_path):
    day = working_day(3, mistake=None)
    last = day.readings[5]
    job = spoilt(tmp_path, day, lambda reading: reading is last and setattr(reading, "target", reading.station))
    assert job.findings[0].code == "sight-to-its-station" and job.adjustment.determined.sum() > 10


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
