import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer
from running import memory_layer, write_table
from sheets import HEIGHT, WIDTH, pairs, point_files, to_ground, to_sheet, worst_miss, write_scan

from planquadrat.formats.sheet.saved_fit import read_fit


@pytest.mark.parametrize(("model", "gaps"), [(0, 0), (4, 1), (0, 2), (0, 3)])
def test_a_known_pixel_lands_within_a_hundredth_of_a_pixel(run, tmp_path, model, gaps):
    scan = write_scan(tmp_path / "scan.tif", "ramp")
    before = scan.read_bytes()
    saved = run("fitsurvey", **point_files(tmp_path, *pairs(noise=0.7)), MODEL=model, GAPS=gaps, CRS="EPSG:25833")[
        "TRANSFORMATION"
    ]
    output = run("georeferencesheet", SHEET=scan, TRANSFORMATION=saved, OUTPUT=tmp_path / "out.tif")["OUTPUT"]
    with open(saved) as file:
        assert worst_miss(output, read_fit(file.read(), "").transformation.forward) < 0.01
    assert QgsRasterLayer(output).crs().authid() == "EPSG:25833"
    assert scan.read_bytes() == before
    assert np.array_equal(gdal.Open(output).ReadAsArray(), gdal.Open(str(scan)).ReadAsArray()) == (gaps < 2)
    assert not list(tmp_path.glob("work*")) + list(tmp_path.glob(".unfinished*"))


@pytest.mark.parametrize("gaps", [0, 2])
@pytest.mark.parametrize("points", ["layer coordinates", "pixels", "old gcp file", "new gcp file", "another crs"])
def test_a_scan_that_is_already_georeferenced(run, tmp_path, points, gaps):
    placed = (600_000.0, 2.0, 0.0, 5_400_000.0, 0.0, -2.0)
    scan, (survey, sheet) = (
        write_scan(tmp_path / "scan.tif", "ramp", placed, pyproj.CRS("EPSG:25833").to_wkt()),
        pairs(),
    )
    on_layer = sheet * 2 + (placed[0], placed[3])
    given = point_files(tmp_path, survey, sheet if points == "pixels" else on_layer)
    if "gcp" in points:
        header, source = ("pixelX,pixelY", sheet) if "old" in points else ("sourceX,sourceY", on_layer)
        given = {
            "GCP_FILE": write_table(tmp_path / "s.points", f"mapX,mapY,{header}", np.hstack([survey, source]).tolist())
        }
    if points == "another crs":
        xy = zip(*pyproj.Transformer.from_crs(25833, 25832).transform(*on_layer.T))
        given["SHEET_POINTS"] = memory_layer(
            "Point", "id:string", [(f"P{k}", f"Point({x} {y})") for k, (x, y) in enumerate(xy)], "EPSG:25832"
        )
    output = run("georeferencesheet", SHEET=scan, GAPS=gaps, OUTPUT=tmp_path / "out.tif", **given)["OUTPUT"]
    assert worst_miss(output, to_sheet) < 0.01
    assert not QgsRasterLayer(output).crs().isValid()


@pytest.mark.parametrize("gaps", [0, 3])
@pytest.mark.parametrize("kind", ["palette", "bit"])
@pytest.mark.parametrize("suffix", ["tif", "png"])
def test_indexed_scans_keep_their_values_and_colours(run, tmp_path, kind, gaps, suffix):
    scan = write_scan(tmp_path / "scan.tif", kind)
    output = run(
        "georeferencesheet", SHEET=scan, GAPS=gaps, OUTPUT=tmp_path / f"out.{suffix}", **point_files(tmp_path, *pairs())
    )["OUTPUT"]
    original, result = gdal.Open(str(scan)), gdal.Open(output)
    assert np.array_equal(np.unique(result.ReadAsArray()), np.unique(original.ReadAsArray()))
    assert result.GetRasterBand(1).GetColorTable().GetColorEntry(0) == original.GetRasterBand(
        1
    ).GetColorTable().GetColorEntry(0)
    column, row = gdal.ApplyGeoTransform(gdal.InvGeoTransform(result.GetGeoTransform()), *to_ground((30, -10)))
    assert result.ReadAsArray()[int(row), int(column)] == original.ReadAsArray()[10, 30] > 0


def test_points_that_are_not_on_the_scan(run, tmp_path):
    survey, sheet = pairs()
    with pytest.raises(QgsProcessingException, match="do not lie on the scan"):
        run(
            "georeferencesheet",
            SHEET=write_scan(tmp_path / "scan.tif"),
            OUTPUT=tmp_path / "o.tif",
            **point_files(tmp_path, survey, sheet * (1, -1)),
        )


def test_a_truncated_scan_leaves_no_output(run, tmp_path):
    scan = write_scan(tmp_path / "scan.tif")
    whole = gdal.Translate(str(tmp_path / "scan.png"), str(scan))
    del whole
    (tmp_path / "scan.png").write_bytes((tmp_path / "scan.png").read_bytes()[:-400])
    with pytest.raises(QgsProcessingException, match="could not read"):
        run(
            "georeferencesheet",
            SHEET=tmp_path / "scan.png",
            OUTPUT=tmp_path / "out.tif",
            **point_files(tmp_path, *pairs()),
        )
    assert not list(tmp_path.glob("*out*")) + list(tmp_path.glob(".unfinished*"))


def plain_scan(path, colour, data_type, nodata=None):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), WIDTH, HEIGHT, 3, data_type)
    for number, value in enumerate(colour, 1):
        dataset.GetRasterBand(number).Fill(value)
        if nodata is not None:
            dataset.GetRasterBand(number).SetNoDataValue(nodata)
    return path


def test_no_data_in_one_band_does_not_change_a_colour(run, tmp_path):
    scan = plain_scan(tmp_path / "scan.tif", (255, 200, 150), gdal.GDT_Byte, nodata=255)
    output = run("georeferencesheet", SHEET=scan, GAPS=3, OUTPUT=tmp_path / "o.tif", **point_files(tmp_path, *pairs()))[
        "OUTPUT"
    ]
    assert gdal.Open(output).ReadAsArray()[:, 200, 200].tolist() == [255, 200, 150, 255]


def test_sixteen_bit_colours_survive_in_the_grid_image(run, tmp_path):
    scan = plain_scan(tmp_path / "scan.tif", (56_000, 50_000, 38_000), gdal.GDT_UInt16)
    image = run("drawgrid", SHEET=scan, IMAGE=tmp_path / "o.tif", **point_files(tmp_path, *pairs()))["IMAGE"]
    assert np.median(gdal.Open(image).ReadAsArray(), axis=(1, 2)).tolist() == [217, 194, 147]


@pytest.mark.parametrize(
    ("kind", "name"), [("palette", "o.jpg"), ("bit", "o.jpg"), ("ramp", "o.png"), ("rgb", "o.vrt")]
)
def test_a_format_that_would_spoil_the_scan_is_refused(run, tmp_path, kind, name):
    with pytest.raises(QgsProcessingException, match="cannot be saved|could not read or write"):
        run(
            "georeferencesheet",
            SHEET=write_scan(tmp_path / "scan.tif", kind),
            OUTPUT=tmp_path / name,
            **point_files(tmp_path, *pairs()),
        )
