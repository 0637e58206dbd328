"""Making, changing and undoing pairs with the mouse and the keys."""

import math

import numpy as np
import pytest
from drawn_sheets import blank_paper
from example_marks import CORNERS, FALSE, SHEET, SURVEY, pick
from qgis.core import QgsGeometry, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication
from running import EXAMPLES, memory_layer
from workbench_user import RIGHT, SHIFT, choose, click, press, wait, write

from planquadrat.formats.sheet.picks import typed_point
from planquadrat.geodesy.errors import InputError

PICKING_ERROR = 1.5  # pixels; the example's own picks are not exact either


def test_two_clicks_that_miss_make_a_pair_on_the_mark(user, example):
    user.click(user.survey, SURVEY["101"], (5, 4))
    assert "101" in user.prompt and user.rows == {}
    user.click(user.scan, SHEET["101"], (4, -4))
    (pair,) = user.session.picks.pairs
    assert (pair.name, pair.survey) == ("101", SURVEY["101"])
    assert math.dist(pair.sheet, SHEET["101"]) < PICKING_ERROR < 4 * user.scan.mapUnitsPerPixel()


def test_shift_or_the_switch_picks_without_snapping(user, example):
    for point, keys in (("101", {"keys": SHIFT}), ("102", {})):
        user.click(user.survey, SURVEY[point])
        user.click(user.scan, SHEET[point], (4, 0), **keys)
        miss = math.dist(user.session.picks.named(point).sheet, SHEET[point])
        assert miss / user.scan.mapUnitsPerPixel() == pytest.approx(4, abs=1)
        click(user.tools.snap)


def test_clicks_that_make_no_pair_say_why(user, example, project, tmp_path):
    user.click(user.scan, SHEET["101"])
    assert "First choose" in user.remark
    user.click(user.survey, SURVEY["101"], (25, 0))
    assert "no point here" in user.remark
    user.click(user.survey, SURVEY["101"])
    user.click(user.scan, (-20, -500))
    assert "off the scan" in user.remark and "101" in user.prompt
    press("Esc")
    assert "101" not in user.prompt
    user.click(user.survey, SURVEY["101"])
    click(user.scan.viewport(), button=RIGHT)
    assert "101" not in user.prompt and user.rows == {}
    project.addMapLayer(QgsRasterLayer(str(blank_paper(tmp_path / "blank.png", 600, 400)), "blank"))
    choose(user.tools.scan, "blank")
    user.pick(SURVEY["101"], (300, -200))
    assert "101 lies where you put it" in user.remark and list(user.rows) == ["101"]


def test_the_maps_stay_put_whatever_is_said(user, example):
    before = user.scan.geometry(), user.bench.maps.geometry()
    user.type_point("no such point " * 30)
    assert user.bench.banner.isVisible() and user.bench.banner.height() > 40
    assert (user.scan.geometry(), user.bench.maps.geometry()) == before


def blue_near(user, sheet):
    user.let_draw()
    colour = user.scan.viewport().grab().toImage().pixelColor(user.pixel(user.scan, sheet))
    return colour.blue() - colour.red() > 100


def test_from_the_second_pair_on_the_survey_lies_over_the_scan_and_leads_the_view(user, example):
    pick(user, "101")
    assert user.session.overlay is None
    pick(user, "122")
    click(user.tools.whole)
    assert blue_near(user, SHEET["111"])
    click(user.tools.overlay)
    assert not blue_near(user, SHEET["111"])
    click(user.tools.overlay)
    user.click(user.survey, SURVEY["118"])
    assert math.dist(user.scan.center(), SHEET["118"]) < 5 and user.scan.extent().width() < 600
    press("Esc")
    click(user.tools.whole)
    user.drag(user.scan, SHEET["122"], SHEET["121"])
    assert not blue_near(user, SHEET["111"])


@pytest.mark.parametrize(("model", "gaps"), [(0, 0), (4, 0), (0, 3)])
def test_the_table_shows_what_fitsurvey_computes(user, example, run, tmp_path, model, gaps):
    from planquadrat.geodesy.choices import Gaps, Model

    pick(user, *CORNERS, "111", "107", "115")
    choose(user.bench.panel.model, Model(model).label)
    choose(user.bench.panel.gaps, Gaps(gaps).label)
    picked = [(pair.name, "POINT({} {})".format(*pair.sheet)) for pair in user.session.picks.pairs]
    sheet = memory_layer("Point", "id:string", picked)
    expected = run("fitsurvey", SURVEY=example["SURVEY"], SHEET_POINTS=sheet, MODEL=model, GAPS=gaps).by_id("RESIDUALS")
    assert len(expected) == len(user.rows) == 7
    for name, (gap, left_out) in user.rows.items():
        assert (float(gap), float(left_out)) == pytest.approx(
            (expected[name]["v_ground"], expected[name]["loo_ground"]), abs=0.0051
        )


def test_a_model_that_lacks_points_says_so_and_the_view_is_still_led(user, example):
    pick(user, "101", "122")
    choose(user.bench.panel.model, "affine")
    assert "3" in user.verdict and not user.bench.panel.buttons["georeferencesheet"].isEnabled()
    pick(user, "104")
    assert user.bench.panel.buttons["georeferencesheet"].isEnabled()


def test_a_false_pair_is_red_and_can_be_switched_off_dragged_deleted_and_brought_back(user, example):
    def is_red():
        colour = user.table.model().index(list(user.rows).index(FALSE), 1).data(Qt.ItemDataRole.ForegroundRole)
        return colour is not None and colour.red() > 2 * colour.green()

    pick(user, *CORNERS, "111", "107", "115")
    user.click(user.survey, SURVEY[FALSE])
    right = user.session.guide.predicted(SURVEY[FALSE])
    wrong = right[0] + 60, right[1]
    user.click(user.scan, wrong, keys=SHIFT)
    states = [user.session.picks]
    assert is_red() and f"Probably false: {FALSE}." in user.verdict and "run again" not in user.verdict

    user.follow_link()
    states.append(user.session.picks)
    assert "7 pairs" in user.verdict and "false" not in user.verdict
    assert float(user.rows[FALSE][0]) == pytest.approx(60 * 2880 * 0.0254 / 150, abs=1)
    user.click_row(FALSE, on_box=True)
    states.append(user.session.picks)
    assert states[2] == states[0]

    user.drag(user.scan, wrong, right)
    states.append(user.session.picks)
    assert not is_red() and math.dist(states[3].named(FALSE).sheet, right) < 3
    press("Del", "Del")
    states.append(user.session.picks)
    assert len(user.rows) == 7 and FALSE not in user.rows

    for state in states[-2::-1]:
        press("Ctrl+Z")
        assert user.session.picks == state
    for state in states[1:]:
        click(user.tools.redo)
        assert user.session.picks == state
    assert not user.tools.redo.isEnabled()


def test_a_pair_is_dragged_to_another_point_of_the_survey_and_the_map_is_dragged_elsewhere(user, example):
    user.pick(SURVEY["102"], SHEET["101"])
    user.drag(user.survey, SURVEY["102"], SURVEY["101"])
    assert [(pair.name, pair.survey) for pair in user.session.picks.pairs] == [("101", SURVEY["101"])]
    before, middle = user.session.picks, np.array(tuple(user.scan.center()))
    user.drag(user.scan, (700, -500), (900, -500))
    assert user.session.picks == before
    assert tuple(user.scan.center()) == pytest.approx(middle - (200, 0), abs=5)


def test_a_whole_fit_with_the_keys_alone(user, example):
    def steer(view, goal):
        for modifier, step in (("", 20), ("Shift+", 1)):
            x, y = ((np.array(goal) - tuple(view.center())) / view.mapUnitsPerPixel() / step).round().astype(int)
            press(
                *[modifier + ("Right" if x > 0 else "Left")] * abs(x),
                *[modifier + ("Up" if y > 0 else "Down")] * abs(y),
            )

    def tab_to(widget):
        for _ in range(30):
            if QApplication.focusWidget() is widget:
                return
            press("Tab")
        raise AssertionError(f"Tab never reaches {widget}")

    tab_to(user.survey)
    for point in ("111", "116"):
        steer(user.survey, SURVEY[point])
        press("Return")
        assert user.scan.hasFocus() and "Enter" in user.prompt
        steer(user.scan, SHEET[point])
        press("Return")
        assert user.survey.hasFocus()
    tab_to(user.tools.point)
    for point in ("112", "115", "107"):
        write(point)
        press("Return", "Return")
    assert list(user.rows) == ["111", "116", "112", "115", "107"]
    assert max(math.dist(pair.sheet, SHEET[pair.name]) for pair in user.session.picks.pairs) < PICKING_ERROR
    press("Ctrl+Z")
    assert "107" not in user.rows
    tab_to(user.table)
    press("Ctrl+Home", "Down", "Space", "F2")
    write("Oak")
    press("Return")
    assert [(pair.name, pair.enabled) for pair in user.session.picks.pairs][:2] == [("111", True), ("Oak", False)]
    for widget in (user.bench.panel.model, *user.bench.panel.buttons.values(), user.tools.place, user.tools.save):
        tab_to(widget)


def test_a_point_in_no_layer_is_typed(user, example):
    choose(user.tools.survey, "")
    user.type_point("Spire 4052,517 312535,436")
    user.click(user.scan, SHEET["101"])
    user.type_point("{} {}".format(*SURVEY["122"]))
    user.click(user.scan, SHEET["122"])
    assert [(p.name, p.survey) for p in user.session.picks.pairs] == [("Spire", SURVEY["101"]), ("P1", SURVEY["122"])]
    user.type_point("Spire 1 2")
    assert "name of its own" in user.remark


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("1.5 -2", ""),
        ("1,5 -2", ""),
        ("1.5, -2", ""),
        ("1.5,-2", ""),
        ("7\t1,5\t-2", "7"),
        ("Old oak; 1,5; -2", "Old oak"),
        ("Old oak 1.5 -2", "Old oak"),
        ("A,1.5,-2.0", "A"),
    ],
)
def test_typed_points(text, name):
    assert typed_point(text) == (name, (1.5, -2))


@pytest.mark.parametrize("text", ["Oak", "12", "1,5,2", "4305,20", "1 nan", "1 1e12", "4 305.20 312 542.79"])
def test_typed_points_that_are_refused(text):
    with pytest.raises(InputError, match="east and north"):
        typed_point(text)


def test_vertices_of_parcels_are_picked(user, example, project):
    ring = ",".join("{} {}".format(*SURVEY[point]) for point in ("101", "104", "122", "118", "101"))
    project.addMapLayer(memory_layer("Polygon", "id:string", [("7/1", f"POLYGON(({ring}))")], "EPSG:31255"))
    choose(user.tools.survey, "table")
    pick(user, *CORNERS)
    assert [(p.name, p.survey) for p in user.session.picks.pairs] == [
        (f"P{k}", SURVEY[point]) for k, point in enumerate(CORNERS, 1)
    ]
    click(user.tools.whole)
    assert len(user.session.overlay.lines(np.array([0, -2000]), np.array([2000, 0]))) == 4


def test_an_edit_of_the_survey_is_offered_and_its_removal_loses_no_pair(user, example, project):
    rows = [(point, f"POINT({x} {y})") for point, (x, y) in SURVEY.items()]
    layer = project.addMapLayer(memory_layer("Point", "id:string", rows, "EPSG:31255"))
    choose(user.tools.survey, "table")
    pick(user, *CORNERS)
    layer.startEditing()
    layer.changeGeometry(1, QgsGeometry.fromWkt("POINT(4053 312535)"))
    wait(lambda: "other coordinates for 101" in user.verdict, 5)
    assert user.session.picks.named("101").survey == SURVEY["101"]
    user.follow_link()
    assert user.session.picks.named("101").survey == (4053, 312535)
    before = user.rows
    project.removeMapLayer(layer.id())
    assert user.rows == before and "4 pairs" in user.verdict


def test_a_survey_in_another_crs_takes_the_pairs_along(user, example, project, run):
    pick(user, *CORNERS)
    gaps = [float(cells[0]) for cells in user.rows.values()]
    moved = project.addMapLayer(run("native:reprojectlayer", INPUT=example["SURVEY"], TARGET_CRS="EPSG:4326")["OUTPUT"])
    choose(user.tools.survey, moved.name())
    assert [float(cells[0]) for cells in user.rows.values()] == pytest.approx(gaps, abs=0.011)
    assert "other coordinates" not in user.verdict
    user.type_point("111")
    assert math.dist(user.scan.center(), SHEET["111"]) < 5


def test_a_layer_that_is_no_survey_is_named_as_that(user, example, project):
    project.addMapLayer(example["OBSERVATIONS"])
    choose(user.tools.survey, "Observations")
    assert "Observations" in user.verdict and not user.tools.place.isEnabled()


def test_an_empty_workbench_takes_the_layers_that_are_added(user, project):
    project.addMapLayer(QgsRasterLayer(str(EXAMPLES / "sheet.png"), "sheet"))
    wait()
    project.addMapLayer(QgsVectorLayer(str(EXAMPLES / "survey.csv"), "survey"))
    wait()
    project.addMapLayer(QgsRasterLayer(str(EXAMPLES / "sheet.png"), "another"))
    wait()
    assert (user.tools.scan.currentText(), user.tools.survey.currentText()) == ("sheet", "survey")
