"""The real dock in the real desktop under Xvfb, from a bare scan to a georeferenced one."""

import json
import math
import subprocess

import pytest
from example_marks import FALSE, SURVEY
from headless import ROOT

pytestmark = pytest.mark.real


@pytest.fixture(scope="module")
def tour(tmp_path_factory):
    folder, scripts = tmp_path_factory.mktemp("tour"), ROOT / "scripts"
    command = [scripts / "desktop_tour.sh", folder, "en_US", scripts / "workbench_tour.py"]
    subprocess.run(command, check=True, capture_output=True)
    seen = json.loads((folder / "tour.json").read_text(encoding="utf-8"))
    assert "error" not in seen, seen["error"]
    return seen


def test_the_georeferenced_scan_has_its_stones_where_they_were_surveyed(tour):
    assert tour["false"] == [FALSE] and len(tour["in_use"]) == 8 and FALSE not in tour["in_use"]
    assert tour["crs"] == "EPSG:31255" and tour["in_view"]
    # The paper has shrunk unevenly, and a pixel is 0.49 m.
    assert max(math.dist(tour["stones"][point], xy) for point, xy in SURVEY.items() if point != FALSE) < 1.5


def test_the_other_dialogs_run_as_they_are_filled_in(tour):
    assert len(tour["drawgrid"]) == 3 and min(tour["drawgrid"]) > 5
    assert tour["transformlayer"] == [len(SURVEY)]
    assert set(tour["fitsurvey"]) == {9}
    assert tour["placed"] >= 22


def test_delete_and_undo_leave_the_layer_that_is_being_edited_alone(tour):
    assert tour["pairs_and_features"] == [[8, 1], [9, 1]]


def test_no_pair_is_lost(tour):
    assert tour["asks"] and tour["after_closing"] and tour["after_reopening"] and tour["after_restart"]
    assert tour["in_new_project"] == 0


def test_unloading_in_the_middle_of_a_task_leaves_nothing_behind(tour):
    assert tour["after"] == tour["before"] and tour["entries_removed"] == ["Fit in the sheet workbench"]
