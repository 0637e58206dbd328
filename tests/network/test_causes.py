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
