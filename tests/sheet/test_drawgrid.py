import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import QgsGeometry, QgsProcessingException
from running import CASES, memory_layer, position
from sheets import HEIGHT, WIDTH, pairs, point_files, to_ground, to_sheet, write_scan

from planquadrat.geodesy.sheet.grid import square_name, value_label


@pytest.fixture
def draw(run, tmp_path):
    files = point_files(tmp_path, *pairs())
    return lambda kind="rgb", **more: run(
        "drawgrid", **{"SHEET": write_scan(tmp_path / "scan.tif", kind), **files, **more}
    )


def on_border(x, y):
    return min(abs(x), abs(x - WIDTH), abs(y), abs(y + HEIGHT)) < 1e-5


@pytest.mark.parametrize(("unit", "metres"), [(0, 1), (1, 1), (2, 1.896484), (3, 0.3048)])
@pytest.mark.parametrize("axes", [0, 1, 2])
def test_the_grid_covers_the_turned_sheet_and_no_more(draw, unit, metres, axes):
    outcome = draw(UNIT=unit, SPACING=100, AXES=axes)
    compass = np.array([[(1, 0), (0, 1)], [(0, 1), (1, 0)], [(0, -1), (-1, 0)]][axes]) * metres
    around = (
        np.round(to_ground((200, -150)) @ np.linalg.inv(compass), -2) + np.mgrid[-40:40, -40:40].reshape(2, -1).T * 100
    )
    expected = {
        tuple(g): s
        for g, s in zip(around.tolist(), to_sheet(around @ compass))
        if 0 <= s[0] <= WIDTH and -HEIGHT <= s[1] <= 0
    }
    crosses = {(row["grid_x"], row["grid_y"]): position(row) for row in outcome.rows("CROSSES")}
    assert crosses.keys() == expected.keys()
    assert all(crosses[key] == pytest.approx(expected[key], abs=1e-6) for key in crosses)
    assert len(outcome.rows("TICKS")) == 2 * len(outcome.rows("GRID"))
    for tick in outcome.rows("TICKS"):
        assert on_border(*position(tick))
        assert (to_ground(position(tick)) @ np.linalg.inv(compass))["xy".index(tick["axis"])] == pytest.approx(
            float(tick["label"].replace("−", "-")), abs=1e-4
        )
    assert sum(row["shape"].area() for row in outcome.rows("SQUARES")) == pytest.approx(WIDTH * HEIGHT)


def test_sheet_points_in_the_surveys_axes_are_recognised_too(run, tmp_path):
    survey, sheet = pairs()
    files = point_files(tmp_path, survey, -sheet[:, ::-1])
    cross = run("drawgrid", SHEET=write_scan(tmp_path / "scan.tif"), AXES=2, **files).rows("CROSSES")[0]
    assert position(cross) == pytest.approx(to_sheet((-cross["grid_y"], -cross["grid_x"])))


@pytest.mark.parametrize(
    ("axes", "bounds"), [(0, "500000,500300,5299800,5300000"), (2, "-5300000,-5299800,-500300,-500000")]
)
def test_squares_are_named_from_the_north_west(draw, axes, bounds):
    outcome = draw(SHEET=None, BOUNDS=bounds, SPACING=100, AXES=axes, SHEET_AXES=1)
    squares = {row["name"]: row["shape"].centroid().asPoint() for row in outcome.rows("SQUARES")}
    assert list(squares) == ["A1", "B1", "C1", "A2", "B2", "C2"]
    assert to_ground(tuple(squares["C1"])) == pytest.approx((500_250, 5_299_950), abs=1e-4, rel=0)
    assert outcome["CROSSES"].featureCount() == 12


def test_names_and_labels():
    assert [square_name(column, 0) for column in (0, 25, 26, 701, 702)] == ["A1", "Z1", "AA1", "ZZ1", "AAA1"]
    assert [value_label(*case) for case in ((-1500.0,), (0.0,), (47.25, "NS"), (-0.0125, "EW"))] == [
        "−1500",
        "0",
        "47°15′N",
        "0°00′45″W",
    ]


def test_a_frame_with_a_notch(draw):
    notched = "Polygon((20 -20,380 -20,380 -280,250 -280,250 -100,150 -100,150 -280,20 -280,20 -20))"
    outcome, frame = (
        draw(FRAME=memory_layer("Polygon", "id:int", [(1, notched)]), SPACING=100),
        QgsGeometry.fromWkt(notched),
    )
    assert all(
        frame.buffer(1e-4, 2).contains(row["shape"]) for name in ("GRID", "CROSSES") for row in outcome.rows(name)
    )
    assert len({row["label"] for row in outcome.rows("GRID")}) < len(outcome.rows("GRID"))
    assert sum(row["shape"].area() for row in outcome.rows("SQUARES")) == pytest.approx(frame.area())


@pytest.mark.parametrize("crs", ["EPSG:4258", "EPSG:25832"])
def test_a_graticule_or_the_grid_of_another_crs(draw, crs):
    outcome, convert = (
        draw(CRS="EPSG:25833", GRID_CRS=crs),
        pyproj.Transformer.from_crs("EPSG:25833", crs, always_xy=True),
    )
    assert 6 < len(outcome.rows("GRID")) < 30
    for line in outcome.rows("GRID"):
        ground = to_ground([(v.x(), v.y()) for v in line["shape"].vertices()])
        assert convert.transform(*ground.T)["xy".index(line["axis"])] == pytest.approx(line["value"], rel=1e-9)
        assert len(ground) > 2


def test_spread_gaps_bend_the_grid_through_the_points(run, tmp_path):
    survey, sheet = pairs(noise=1)
    survey[0], sheet[0] = (500_400, 5_299_800), to_sheet((500_400, 5_299_800)) + 1.5
    outcome = run("drawgrid", GAPS=3, SPACING=100, **point_files(tmp_path, survey, sheet))
    (cross,) = (row for row in outcome.rows("CROSSES") if (row["grid_x"], row["grid_y"]) == (500_400, 5_299_800))
    assert position(cross) == pytest.approx(sheet[0])
    assert sum(row["shape"].distance(cross["shape"]) < 1e-6 for row in outcome.rows("GRID")) == 2


@pytest.mark.parametrize("kind", ["rgb", "palette", "bit"])
def test_the_image_has_the_lines_where_the_crosses_are(draw, tmp_path, kind):
    outcome = draw(kind, SPACING=200, IMAGE=tmp_path / "image.png")
    image = gdal.Open(outcome["IMAGE"]).ReadAsArray().astype(int)
    assert image.shape == (3, HEIGHT, WIDTH)
    inner = [(x, y) for x, y in map(position, outcome.rows("CROSSES")) if 70 < x < WIDTH - 70 and 40 < -y < HEIGHT - 40]
    assert len(inner) > 2
    assert all(image[2, int(-y), int(x)] - image[0, int(-y), int(x)] > 90 for x, y in inner)
    x, y = to_sheet(to_ground(inner[0]) + 60).astype(int)
    colours = {
        "rgb": [(200,) * 3, (240,) * 3],
        "palette": [(250, 240, 200), (90, 60, 30)],
        "bit": [(0,) * 3, (255,) * 3],
    }
    assert tuple(image[:, -y, x]) == colours[kind][(-y // 20 + x // 20) % 2]


def test_the_report_has_morpurgos_corners_and_graduation(run):
    folder = CASES / "papers" / "morpurgo-1-fit"
    report = run(
        "drawgrid",
        SURVEY=folder / "survey.csv",
        SHEET_POINTS=folder / "sheet.csv",
        AXES=2,
        SPACING=100,
        BOUNDS="-500,700,500,1500",
    ).report
    assert all(f">{value}<" in report for value in ("1256.95", "681.58", "98.43", "590.59", "1181.17"))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"SPACING": 0.001}, "limit is 1000"),
        ({"SPACING": 0}, "greater than zero"),
        ({"SPACING": 1e7}, "no grid line"),
        ({"BOUNDS": "1,2,3"}, "four numbers"),
        ({"BOUNDS": "0,100,0,100"}, "outside the sheet"),
        ({"GRID_CRS": "EPSG:4326"}, "needs to know the survey's"),
        ({"SHEET": None, "IMAGE": "TEMPORARY_OUTPUT"}, "needs the scan"),
        ({"SHEET_POINTS": None}, "exactly one way"),
    ],
)
def test_refusals(draw, more, message):
    with pytest.raises(QgsProcessingException, match=message):
        draw(**more)
