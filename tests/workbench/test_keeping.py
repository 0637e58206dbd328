"""Pairs in the project and in files."""

import json
import shutil

import numpy as np
import pytest
from example_marks import CORNERS, SHEET, SURVEY, pick
from osgeo import gdal
from qgis.core import QgsDataProvider, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from running import EXAMPLES
from workbench_user import answer, choose, click, press, wait, with_entry, with_file


@pytest.fixture
def picked(user, example):
    """Four pairs of which one is off, and a tie."""
    pick(user, *CORNERS)
    user.click_row("104", on_box=True)
    answer(user.tools.tie, with_entry("New"))
    user.scan.show_whole()
    user.click(user.scan, SHEET["111"])
    return user.session.picks


def same_pairs(first, second):
    assert [(p.name, p.enabled, p.linked) for p in first.pairs] == [(p.name, p.enabled, p.linked) for p in second.pairs]
    numbers = [[(*p.sheet, *(p.survey or (0, 0))) for p in picks.pairs] for picks in (first, second)]
    np.testing.assert_allclose(*numbers, rtol=0, atol=1e-5)


def delete_all(user):
    user.click_row("101")
    press("Ctrl+A", "Del")
    assert user.rows == {}


def test_a_pick_makes_qgis_ask_before_the_project_is_closed(user, example, project):
    project.setDirty(False)
    pick(user, "101")
    assert project.isDirty()


def test_the_pairs_survive_saving_and_reopening(user, picked, project, tmp_path):
    choose(user.bench.panel.model, "affine")
    before, rows, main_map = user.session.picks, user.rows, QgsMapCanvas()
    main_map.setObjectName("theMapCanvas")
    main_map.setRotation(30)
    assert project.write(str(tmp_path / "job.qgs"))
    assert (tmp_path / "job.qgs").read_text().count("<mapcanvas") == 1
    project.clear()
    assert user.rows == {} and user.tools.scan.currentText() == ""
    assert project.read(str(tmp_path / "job.qgs"))
    wait()
    assert (user.session.picks, user.rows, user.bench.panel.model.currentText()) == (before, rows, "affine")
    assert not project.isDirty() and not user.tools.undo.isEnabled()
    assert user.scan.rotation() == user.survey.rotation() == 0
    pick(user, "107")
    assert user.session.picks.named("107").sheet == pytest.approx(SHEET["107"], abs=1.5)


def test_the_pairs_move_with_the_folder_of_the_project(user, project, tmp_path, out):
    project.addMapLayer(QgsRasterLayer(shutil.copy(EXAMPLES / "sheet.png", out), "sheet"))
    project.addMapLayer(QgsVectorLayer(shutil.copy(EXAMPLES / "survey.csv", out), "survey"))
    wait()
    pick(user, *CORNERS)
    before = user.rows
    assert project.write(str(out / "job.qgz"))
    project.clear()
    assert project.read(str(out.rename(tmp_path / "moved") / "job.qgz"))
    assert user.rows == before and len(before) == 4


def test_the_pairs_return_with_a_scan_that_was_removed(user, picked, example, project):
    project.removeMapLayer(example["SHEET"].id())
    assert user.rows == {}
    project.addMapLayer(QgsRasterLayer(str(EXAMPLES / "sheet.png"), "again"))
    wait()
    assert user.session.picks == picked


@pytest.mark.parametrize("entry", ["{", '{"version": 2, "scans": []}', '{"version": 1, "scans": [7]}', None])
def test_picks_that_cannot_be_read_are_not_overwritten(user, picked, project, entry):
    document = json.loads(project.readEntry("Planquadrat", "picks")[0])
    del document["scans"][0]["picks"]["model"]
    project.writeEntry("Planquadrat", "picks", entry := entry or json.dumps(document))
    choose(user.tools.scan, "")
    choose(user.tools.scan, "Scan")
    user.click(user.survey, SURVEY["107"])
    assert "left as they are" in user.verdict and project.readEntry("Planquadrat", "picks")[0] == entry


def test_a_points_file_brings_back_names_switches_and_ties(user, picked, out, run):
    answer(user.tools.save, with_file(out / "sheet"))
    delete_all(user)
    answer(user.tools.load, with_file(out / "sheet.points"))
    same_pairs(user.session.picks, picked)
    assert user.remark == "Points read from sheet.points: 5."
    fit = run("fitsurvey", GCP_FILE=out / "sheet.points")
    assert {name: row["enabled"] for name, row in fit.by_id("RESIDUALS").items()} == {
        point: point != "104" for point in CORNERS
    }
    assert "Austria GK Central" in (out / "sheet.points").read_text().partition("\n")[0]


@pytest.mark.parametrize("shape", [(5000, 0.5, 0, 313000, 0, -0.5), (5000, 0.4, 0.3, 313000, 0.3, -0.4)])
def test_a_scan_with_a_georeference_is_picked_in_pixels(user, example, project, out, shape):
    dataset = gdal.Translate(str(out / "placed.tif"), str(EXAMPLES / "sheet.png"), outputSRS="EPSG:31255")
    dataset.SetGeoTransform(shape)
    del dataset
    project.addMapLayer(QgsRasterLayer(str(out / "placed.tif"), "placed"))
    choose(user.tools.scan, "placed")
    pick(user, *CORNERS)
    before = user.session.picks
    assert before.named("101").sheet == pytest.approx(SHEET["101"], abs=1.5)
    answer(user.tools.save, with_file(out / "placed.points"))
    delete_all(user)
    answer(user.tools.load, with_file(out / "placed.points"))
    same_pairs(user.session.picks, before)


def test_loading_asks_before_it_replaces_and_adds_no_pair_twice(user, picked, out):
    rows = [(*SURVEY["107"], *SHEET["107"]), (4400, 312700, 850, -680), (*SURVEY["101"], *picked.named("101").sheet)]
    file = out / "numbered.points"
    file.write_text("mapX,mapY,pixelX,pixelY,enable\n" + "".join(f"{a},{b},{c},{d},1\n" for a, b, c, d in rows))
    answer(user.tools.load, with_file(file), with_entry("Cancel"))
    assert user.session.picks == picked
    for _ in range(2):
        answer(user.tools.load, with_file(file), with_entry("Add"))
        assert list(user.rows) == [*CORNERS, "T1", "107", "P1"]
    answer(user.tools.load, with_file(file), with_entry("Replace"))
    assert list(user.rows) == ["107", "P1", "101"]
    press("Ctrl+Z", "Ctrl+Z")
    assert user.session.picks == picked


def test_files_that_cannot_be_read_or_written_change_nothing(user, picked, out):
    (out / "letter.txt").write_text("Dear surveyor")
    answer(user.tools.load, with_file(out / "letter.txt"))
    assert "letter.txt is no Georeferencer file" in user.remark
    user.bench.exchange.save_to(out / "no folder" / "sheet.points")
    assert "cannot be written" in user.remark and user.session.picks == picked


def test_a_scan_whose_file_has_gone_says_so(user, example, project, out):
    project.addMapLayer(QgsRasterLayer(shutil.copy(EXAMPLES / "sheet.png", out), "gone"))
    (out / "sheet.png").unlink()
    choose(user.tools.scan, "gone")
    assert "sheet.png" in user.verdict and not user.tools.place.isEnabled()


@pytest.mark.parametrize("in_hand", [True, False])
def test_pairs_do_not_pass_unasked_to_a_scan_of_another_size(user, picked, example, project, out, in_hand):
    gdal.Translate(str(out / "finer.tif"), str(EXAMPLES / "sheet.png"), widthPct=200, heightPct=200)
    user.session.open(example["SHEET"] if in_hand else None)
    example["SHEET"].setDataSource(str(out / "finer.tif"), "finer", "gdal", QgsDataProvider.ProviderOptions())
    if not in_hand:
        choose(user.tools.scan, "finer")
    buttons = [user.tools.save, *user.bench.panel.buttons.values()]
    assert "picked on an image of" in user.verdict and not any(button.isEnabled() for button in buttons)
    user.follow_link()
    assert "picked on an image of" not in user.verdict and all(button.isEnabled() for button in buttons)
    assert [p.sheet for p in user.session.picks.pairs] == [(2 * p.sheet[0], 2 * p.sheet[1]) for p in picked.pairs]
    user.session.undo()
    assert "picked on an image of" in user.verdict


def test_a_scan_that_was_cropped_meanwhile_opens_no_dialog(user, example, project, out):
    project.addMapLayer(QgsRasterLayer(shutil.copy(EXAMPLES / "sheet.png", str(out)), "copy"))
    choose(user.tools.scan, "copy")
    pick(user, *CORNERS)
    gdal.Translate(str(out / "sheet.png"), str(EXAMPLES / "sheet.png"), srcWin=[30, 30, 1300, 1000])
    click(user.bench.panel.buttons["georeferencesheet"])
    assert "the scan has 1300 × 1000" in user.verdict and user.bench.exchange.dialogs == []
