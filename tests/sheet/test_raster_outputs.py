"""North-up and clipped results, world files, and prints that keep their scale."""

import re
import struct

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer
from qgis.PyQt.QtGui import QImage
from running import CASES, memory_layer
from sheets import converted, pairs, placed_scan, point_files, to_ground, to_sheet, worst_miss, write_scan

UTM, PRINT = "EPSG:25833", CASES / "sheets" / "print-loses-resolution"
FRAME = np.array([(50, -40), (350, -40), (350, -240), (50, -240), (50, -40)])


@pytest.fixture
def georeference(run, tmp_path):
    def written(name="out.tif", kind="rgb", **more):
        given = {"SHEET": write_scan(tmp_path / "scan.tif", kind), "CRS": UTM, **point_files(tmp_path, *pairs())}
        return run("georeferencesheet", OUTPUT=tmp_path / name, **{**given, **more})["OUTPUT"]

    return written


def polygon(ring, crs=""):
    return memory_layer(
        "Polygon", "id:int", [(1, "Polygon((" + ",".join(f"{x} {y}" for x, y in ring.tolist()) + "))")], crs
    )


@pytest.mark.parametrize("crs", [None, "EPSG:25832", "EPSG:4258", "EPSG:3857"])
def test_north_up_in_a_chosen_crs(georeference, crs):
    output = georeference(kind="ramp", NORTH_UP=crs is None, TARGET_CRS=crs)
    _, across, turn, _, other_turn, down = gdal.Open(output).GetGeoTransform()
    assert (turn, other_turn, down) == (0, 0, -across)
    assert QgsRasterLayer(output).crs().authid() == (crs or UTM)
    assert worst_miss(output, lambda xy: to_sheet(converted(xy, crs or UTM, UTM))) < 0.01


@pytest.mark.parametrize("drawn", ["on the sheet", "in a scratch layer", "on the ground", "in degrees"])
def test_clipping_to_a_frame(georeference, drawn):
    ring, crs = {
        "on the sheet": (FRAME, ""),
        "in a scratch layer": (FRAME, "EPSG:4326"),
        "on the ground": (to_ground(FRAME), UTM),
        "in degrees": (converted(to_ground(FRAME), UTM, 4258), "EPSG:4258"),
    }[drawn]
    dataset = gdal.Open(georeference(kind="ramp", FRAME=polygon(ring, crs)))
    column, row, alpha = dataset.ReadAsArray()
    assert [(side[alpha > 0].min(), side[alpha > 0].max()) for side in (column, row)] == [
        pytest.approx(ends, abs=0.1) for ends in ((50, 350), (40, 240))
    ]
    assert (alpha > 0).sum() == pytest.approx(300 * 200, rel=0.002)
    assert (dataset.RasterXSize, dataset.RasterYSize) == pytest.approx(np.ptp(to_ground(FRAME), axis=0) / 2, abs=1)


@pytest.mark.parametrize("kind", ["palette", "bit"])
def test_a_clipped_palette_scan_is_transparent_outside(georeference, kind):
    dataset = gdal.Open(georeference(kind=kind, FRAME=polygon(FRAME)))
    assert (dataset.GetRasterBand(1).GetMaskBand().ReadAsArray() > 0).sum() == pytest.approx(300 * 200, rel=0.002)


@pytest.mark.parametrize("north_up", [False, True])
@pytest.mark.parametrize(("suffix", "world"), [("png", "pgw"), ("jpg", "jgw"), ("jpeg", "jgw"), ("bmp", "bpw")])
def test_the_world_file_alone_places_the_image(georeference, tmp_path, suffix, world, north_up):
    output, wanted = (georeference(f"out.{ending}", NORTH_UP=north_up) for ending in (suffix, "tif"))
    assert QgsRasterLayer(output).crs().authid() == UTM
    (tmp_path / f"out.{suffix}.aux.xml").unlink()
    assert (tmp_path / f"out.{world}").is_file()
    assert gdal.Open(output).GetGeoTransform() == pytest.approx(gdal.Open(wanted).GetGeoTransform(), abs=1e-8, rel=0)
    if north_up:
        corner = gdal.Open(output).ReadAsArray()[:, 0, 0]
        assert corner.tolist() == ([0] * 4 if suffix == "png" else [255] * 3)


@pytest.mark.parametrize(
    ("crs", "box", "covered"),
    [
        ("EPSG:3460", (1.9e6, 3.8e6, 2.3e6, 4.1e6), (177.8, 181.6)),
        ("EPSG:3031", (-2e6, -1.5e6, 2e6, 1.5e6), (-180, 180)),
    ],
)
def test_degrees_across_the_date_line_and_around_a_pole(run, tmp_path, crs, box, covered):
    output = run(
        "georeferencesheet", SHEET=placed_scan(tmp_path / "scan.tif", crs, box, "ramp"), TARGET_CRS="EPSG:4326"
    )["OUTPUT"]
    extent, size = QgsRasterLayer(output).extent(), (box[2] - box[0]) / 400
    assert (extent.xMinimum(), extent.xMaximum()) == pytest.approx(covered, abs=0.1)
    assert worst_miss(output, lambda xy: (converted(xy, 4326, crs) - (box[0], box[3])) / size) < 0.01


def test_another_crs_needs_the_surveys(georeference):
    with pytest.raises(QgsProcessingException, match="needs to know the survey's"):
        georeference(CRS=None, TARGET_CRS=UTM)


def printed_size(path):
    """In inches, as other programs than GDAL see it where they can."""
    if path.suffix == ".pdf":
        assert b"UserUnit" not in path.read_bytes()
        return [float(side) / 72 for side in re.search(rb"MediaBox \[ 0 0 (\S+) (\S+)", path.read_bytes()).groups()]
    if path.suffix == ".jp2":
        rows, per, columns, _, power = struct.unpack(
            ">4Hb", re.search(rb"res[cd](.{9})", path.read_bytes(), re.DOTALL)[1]
        )
        return [side / (dots / per * 10**power * 0.0254) for side, dots in ((600, columns), (400, rows))]
    if path.suffix == ".tif":
        tags = gdal.Open(str(path)).GetMetadata()
        assert tags["TIFFTAG_RESOLUTIONUNIT"].startswith("2")
        return [600 / float(tags["TIFFTAG_XRESOLUTION"]), 400 / float(tags["TIFFTAG_YRESOLUTION"])]
    image = QImage(str(path))
    return [image.width() / image.dotsPerMeterX() / 0.0254, image.height() / image.dotsPerMeterY() / 0.0254]


@pytest.mark.parametrize("suffix", ["tif", "png", "jpg", "bmp", "pdf", "jp2"])
@pytest.mark.parametrize("scan", ["scan.tif", "scan.jpg", "scan.png", "centimetres.tif"])
def test_a_print_keeps_the_scale(run, tmp_path, scan, suffix):
    image = QImage(str(PRINT / "scan.jpg"))
    image.save(str(tmp_path / "scan.png"))
    tags = [f"TIFFTAG_{tag}" for tag in ("XRESOLUTION=118.11024", "YRESOLUTION=118.11024", "RESOLUTIONUNIT=3")]
    gdal.Translate(str(tmp_path / "centimetres.tif"), str(PRINT / "scan.tif"), metadataOptions=tags)
    sheet = PRINT / scan if (PRINT / scan).exists() else tmp_path / scan
    run("drawgrid", GCP_FILE=PRINT / "scan.points", SHEET=sheet, IMAGE=tmp_path / f"out.{suffix}")
    assert printed_size(tmp_path / f"out.{suffix}") == pytest.approx([2, 4 / 3], rel=1e-4)


@pytest.mark.parametrize("dpi", [50, 1200])
def test_the_resolution_can_be_given(run, tmp_path, dpi):
    run("drawgrid", GCP_FILE=PRINT / "scan.points", SHEET=PRINT / "scan.jpg", DPI=dpi, IMAGE=tmp_path / "out.pdf")
    assert printed_size(tmp_path / "out.pdf") == pytest.approx([600 / dpi, 400 / dpi], rel=1e-4)


def test_a_format_without_a_resolution_says_so(run, tmp_path):
    outcome = run("drawgrid", GCP_FILE=PRINT / "scan.points", SHEET=PRINT / "scan.jpg", IMAGE=tmp_path / "out.webp")
    assert "Print it at 300 dpi" in outcome.warnings
