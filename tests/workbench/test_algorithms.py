"""What the workbench hands to the algorithms, and takes from them."""

import math

import numpy as np
import pytest
from drawn_sheets import line_sheet, lots, mark_sheet
from example_marks import CORNERS, SHEET, SURVEY, pick
from qgis.core import QgsRasterLayer, QgsVectorLayer
from running import EXAMPLES, memory_layer, position, write_table
from workbench_user import SHIFT, choose, click, press, wait

from planquadrat.geodesy.monitor import Monitor
from planquadrat.jobs.workbench.runs import dialog_parameters
from planquadrat.layers.scan.features import snapped
from planquadrat.layers.sheet.scan import Scan
from planquadrat.workflows.crs import Converter


def xy(place):
    return place.real, place.imag


def test_placing_adds_pairs_to_those_picked_in_one_step(user, example):
    pick(user, "101")
    before = user.session.picks
    user.place()
    assert user.session.picks.pairs[0] == before.pairs[0] and len(user.rows) >= 22
    assert f"New pairs: {len(user.rows) - 1}." in user.remark
    assert all(math.dist(p.sheet, SHEET[p.name]) < 2 for p in user.session.picks.pairs if p.name != "109")
    press("Ctrl+Z")
    assert user.session.picks == before


def test_placing_can_be_stopped_and_ends_with_its_scan(user, example, project):
    click(user.tools.place)
    assert user.tools.place.text() == "Stop placing"
    user.place()
    assert user.rows == {} and user.tools.place.text() == "Place automatically"
    click(user.tools.place)
    project.removeMapLayer(example["SHEET"].id())
    assert user.bench.placing.running is None and user.rows == {}


def test_a_survey_in_degrees_is_placed_and_fitted_in_metres(user, example, project, run):
    moved = project.addMapLayer(run("native:reprojectlayer", INPUT=example["SURVEY"], TARGET_CRS="EPSG:4326")["OUTPUT"])
    choose(user.tools.survey, moved.name())
    user.type_point("101")
    user.click(user.scan, SHEET["101"])
    user.bench.placing.was_refused = True
    user.place()
    assert len(user.rows) >= 22 and set(user.rows) <= set(SURVEY), user.remark
    assert 0.1 < max(float(gap) for gap, _ in user.rows.values()) < 1.5


@pytest.mark.real
def test_after_a_refusal_the_first_picks_are_the_hints(user, project, tmp_path):
    """Equal lots fit one lot off, or upside down."""
    drawn = line_sheet(3, lots(np.random.default_rng(3)), metres_per_pixel=0.3, changed=0)
    drawn.image.save(str(tmp_path / "lots.png"))
    lines = [(f"LINESTRING({a.real} {a.imag},{b.real} {b.imag})",) for a, b in drawn.segments.tolist()]
    project.addMapLayer(QgsRasterLayer(str(tmp_path / "lots.png"), "lots"))
    project.addMapLayer(memory_layer("LineString", "", lines, "EPSG:25832"))
    wait()
    user.place()
    assert "they will be the hints" in user.remark and user.rows == {}
    corners = np.unique(drawn.segments)
    for check in drawn.checks[::2]:
        corner = corners[np.abs(corners - check).argmin()]
        user.survey.go_to(xy(corner), 100)
        user.pick(xy(corner), xy(drawn.to_sheet(corner)))
    assert user.tools.place.text() == "Place with the picks as hints"
    user.place()
    misses = [abs(drawn.to_sheet(complex(*p.survey)) - complex(*p.sheet)) for p in user.session.picks.pairs]
    assert len(misses) > 50 and max(misses) < 2
    assert 100 < user.survey.extent().width() < user.survey.whole.width()


@pytest.mark.parametrize(("header", "axes", "sign"), [("id,x,y", 0, 1), ("id,y,x", 1, 1), ("id,y,x", 2, -1)])
@pytest.mark.parametrize("gaps", [0, 3])
def test_a_carried_survey_lands_where_the_workbench_draws_it(
    user, example, project, run, out, header, axes, sign, gaps
):
    table = write_table(out / "list.csv", header, [(point, sign * x, sign * y) for point, (x, y) in SURVEY.items()])
    layer = project.addMapLayer(QgsVectorLayer(str(table), "list"))
    choose(user.tools.survey, "list")
    user.bench.panel.axes.setCurrentIndex(axes)
    user.bench.panel.gaps.setCurrentIndex(gaps)
    for point in CORNERS:
        user.type_point(point)
        user.scan.go_to(SHEET[point])
        user.click(user.scan, SHEET[point], keys=SHIFT)
    session = user.session
    assert "mirror" not in user.verdict
    parameters = dialog_parameters(session.picks, session.scan, session.survey, session.layer.id())
    carried = run("transformlayer", INPUT=layer, **{**parameters, "SHEET": session.layer}).by_id("OUTPUT")
    places, ids = session.overlay.points(np.array([0, -2000]), np.array([2000, 0]))
    assert len(ids) == len(SURVEY)
    np.testing.assert_allclose([position(carried[point]) for point in ids], places, rtol=0, atol=1e-5)
    assert position(carried["111"]) == pytest.approx(SHEET["111"], abs=5)


def scan_at(path):
    return Scan.of(QgsRasterLayer(str(path)), Converter(), Monitor())


def snapping_errors(drawn, targets, path):
    """In pixels, for clicks 4 pixels off. NaN where nothing was found."""
    drawn.image.save(str(path))
    scan = scan_at(path)
    places = drawn.to_sheet(np.unique(targets))
    inner = (np.abs(places.real / scan.width - 0.5) < 0.4) & (np.abs(places.imag / scan.height + 0.5) < 0.4)
    is_alone = np.sort(np.abs(places - places[:, None]), axis=1)[:, 1] > 25  # Others are drawn over each other.
    inner &= is_alone
    places = places[inner][:: 1 + int(inner.sum()) // 30]
    found = [snapped(scan, place + 4 * 1j ** (k / 3), 10) for k, place in enumerate(places)]
    assert len(places) > 15
    return np.abs(np.array([np.nan if place is None else place for place in found]) - places)


@pytest.mark.parametrize("shape", ["ring", "square", "dot", "cross"])
def test_clicks_snap_to_the_middle_of_marks(qgis, tmp_path, shape):
    drawn = mark_sheet(1, shape, size=(1200, 900), words=0)
    assert (snapping_errors(drawn, drawn.points, tmp_path / "scan.bmp") < 0.5).all()


def test_clicks_snap_to_junctions_of_boundaries(qgis, tmp_path):
    """Some lie under lettering, or beside a fold that crosses their line."""
    drawn = line_sheet(1, changed=0, warp=0)
    errors = snapping_errors(drawn, drawn.segments, tmp_path / "scan.bmp")
    assert (errors < 0.5).mean() >= 0.8 and np.nanmax(errors) < 4 + 10


def test_a_mark_draws_a_click_off_the_crossings_beside_it(qgis):
    scan = scan_at(EXAMPLES / "sheet.png")
    for point in ("114", "115", "116", "117"):  # by the road
        mark = complex(*SHEET[point])
        assert max(abs(snapped(scan, mark + 4 * 1j ** (k / 2), 13) - mark) for k in range(8)) < 1.5, point


def test_placing_does_not_widen_the_dock(user, example):
    before = user.bench.minimumSizeHint().width()
    click(user.tools.place)
    assert user.tools.progress.isVisible() and user.bench.minimumSizeHint().width() <= before
