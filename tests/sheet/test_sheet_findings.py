"""The findings of the sheet algorithms, and the verdict that follows from them."""

import pytest
from example_marks import SHEET
from example_runs import INPUTS
from running import position


@pytest.mark.parametrize(
    ("name", "more", "status"),
    [
        ("fitsurvey", {}, "bad"),
        ("fitsurvey", {"BLUNDERS": 1}, "doubtful"),
        ("fitsheets", {}, "bad"),
        ("fitsheets", {"BLUNDERS": 1}, "doubtful"),
        ("transformlayer", {}, "bad"),
        ("drawgrid", {"BLUNDERS": 1}, "doubtful"),
        ("georeferencesheet", {}, "bad"),
        ("georeferenceblock", {"PIXEL_SIZE": 10}, "good"),
        ("mapdistortion", {"BLUNDERS": 0}, "bad"),
        ("matchpoints", {}, "good"),
        ("findmarks", {}, "good"),
        ("placesheet", {}, "good"),
    ],
)
def test_the_status_needs_no_report(run, name, more, status):
    outcome = run(name, **{**INPUTS[name], **more}, REPORT=None)
    assert outcome["STATUS"] == status and "REPORT" not in outcome


def test_a_false_point_lies_where_it_was_marked(run):
    first = run("fitsurvey", **INPUTS["fitsurvey"]).rows("FINDINGS")[0]
    assert (first["code"], first["severity"], first["points"]) == ("false-points", "error", "109")
    assert position(first) == pytest.approx(SHEET["109"])
    marks = INPUTS["fitsurvey"]["SHEET_POINTS"]
    assert first["file"] == marks.name and marks.read_text().splitlines()[first["line"] - 1].startswith("109,")


def test_a_false_mark_of_a_block_lies_at_its_point(run):
    outcome = run("fitsheets", **INPUTS["fitsheets"])
    first = outcome.rows("FINDINGS")[0]
    assert (first["code"], first["severity"], first["points"]) == ("false-points", "error", "cC2")
    assert "cC2 (B1)" in first["text"] and position(first) == position(outcome.by_id("POINTS")["cC2"])
    assert INPUTS["fitsheets"]["SHEET_POINTS"].read_text().splitlines()[first["line"] - 1].startswith("B1,cC2,")
