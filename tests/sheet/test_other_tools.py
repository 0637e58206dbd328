"""The control points of ArcGIS, MapAnalyst, Map Warper, Allmaps and OziExplorer, and .points files written for QGIS."""

import json
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from running import position
from sheets import HEIGHT, WIDTH, converted, pairs, placed_scan, point_files, to_sheet, worst_miss, write_scan

UTM, (SURVEY, SHEET) = "EPSG:32633", pairs()
PIXELS, LONLAT = SHEET * (1, -1), converted(SURVEY, UTM, 4326)
INCHES = (SHEET + (0, HEIGHT)) / 50


def rows(pattern, *columns):
    return "".join(pattern.format(*row, k=k + 1) + "\r\n" for k, row in enumerate(np.hstack(columns).tolist()))


def annotation(key="resourceCoords", factor=1, count=12):
    features = [
        {"type": "Feature", "properties": {key: pixel}, "geometry": {"type": "Point", "coordinates": place}}
        for pixel, place in zip((PIXELS * factor).tolist(), LONLAT.tolist())
    ]
    target = {"type": "SpecificResource", "source": {"width": WIDTH * factor, "height": HEIGHT * factor}}
    return {"type": "Annotation", "target": target, "body": {"type": "FeatureCollection", "features": features[:count]}}


def ozi(points, projection="(UTM) Universal Transverse Mercator", datum="WGS 84", setup=",,,,,,,,,", more=""):
    head = f"OziExplorer Map Data File Version 2.2\r\nBlatt\r\nscan.tif\r\n1 ,Map Code,\r\n{datum},WGS 84,0,0\r\n"
    blank = "Point30,xy,     ,     ,in, deg,    ,        ,N,    ,        ,W, grid,   ,           ,           ,N\r\n"
    return (
        f"{head}Reserved 1\r\nReserved 2\r\nMagnetic Variation,,,E\r\nMap Projection,{projection},PolyCal,No\r\n"
        f"{points}{blank}Projection Setup,{setup}\r\n{more}IWH,Map Image Width/Height,{WIDTH},{HEIGHT}\r\n"
    )


def ozi_degrees(lonlat, pixels=PIXELS):
    return "".join(
        f"Point{k:02},xy,{x},{y},in, deg,{abs(lat) // 1:4.0f},{abs(lat) % 1 * 60},{'NS'[lat < 0]},"
        f"{abs(lon) // 1:4.0f},{abs(lon) % 1 * 60},{'EW'[lon < 0]}, grid,   ,   ,   ,N\r\n"
        for k, (x, y, lon, lat) in enumerate(np.hstack([pixels, lonlat]).tolist(), 1)
    )


def ozi_grid(xy, zone="33", half="N"):
    return rows("Point{k:02},xy,{},{},in, deg, , ,N, , ,W, grid," + zone + ",{},{}," + half, PIXELS, xy)


MAPANALYST = "Link Name \tX Old Map [{0}]       \tY Old Map [{0}]       \tX New Map  \tY New Map  \t\r\n"
FILES = {
    "arcgis.txt": rows("{}\t{}\t{}\t{}", SHEET, SURVEY),
    "arcgis-title.txt": "link table\n" + rows("{} {}  {} {}", SHEET, SURVEY),
    "arcgis-ids.txt": rows("L{k}\t{}\t{}\t{}\t{}", SHEET, SURVEY),
    "arcgis-commas.txt": rows("{}\t{}\t{}\t{}", SHEET, SURVEY).replace(".", ","),
    "arcgis-spreadsheet.csv": rows("{};{};{};{}", SHEET, SURVEY),
    "arcgis-inches.txt": rows("{}\t{}\t{}\t{}", INCHES, SURVEY),
    "arcgis-table.csv": "Link,X Source,Y Source,X Map,Y Map,Residual\n" + rows("{k},{},{},{},{},0", SHEET, SURVEY),
    "mapanalyst.txt": rows("Dorf {k}    ,\t  {:.9f},\t  {:.9f},\t  {},\t  {},\t", INCHES * 0.0254, SURVEY),
    "mapanalyst-plain.txt": rows("{k},{},{},{},{}", INCHES * 0.0254, SURVEY),
    "mapanalyst-pixels.txt": rows("{k}, {}, {}, {}, {}", PIXELS, SURVEY),
    "mapanalyst-report.txt": MAPANALYST.format("px") + rows("{k}    \t  {}\t  {}\t  {}\t  {}\t", PIXELS, SURVEY),
    "mapanalyst-vectors.txt": rows("{k},\t{},\t{},\t{},\t{},\t3.5,\t120.0,\t", INCHES * 0.0254, SURVEY),
    "warper.csv": "x,y,lon,lat,name\n" + rows("{},{},{},{},", PIXELS, LONLAT),
    "warper-maps.csv": "mapid,x,y,lat,lon\n" + rows("7,{},{},{},{}", PIXELS, LONLAT[:, ::-1]),
    "warper-bare.csv": rows("{},{},{},{}", PIXELS, LONLAT),
    "qgis-order.txt": rows("{} {} {} {}", SURVEY, SHEET),
    "allmaps.json": json.dumps(annotation()),
    "allmaps-page.json": json.dumps({"type": "AnnotationPage", "items": [annotation("pixelCoords")]}),
    "allmaps-full-size.json": json.dumps(annotation(factor=8)),
    "allmaps-map.json": json.dumps(
        [{"gcps": [{"resource": a, "geo": b} for a, b in zip(PIXELS.tolist(), LONLAT.tolist())]}]
    ),
    "ozi.map": ozi(ozi_degrees(LONLAT)),
    "ozi-grid.map": ozi(ozi_grid(SURVEY)),
    "ozi-setup.map": ozi(ozi_grid(SURVEY, ""), "Transverse Mercator", setup="0,15,0.9996,500000,0,,,,,"),
    "ozi-excluded.map": ozi(ozi_grid(SURVEY) + "Point13,xy,5,5,ex, deg,47,0,N,15,0,E, grid, , , ,N\r\n"),
    "ozi-corners.map": ozi("", more=rows("MMPXY,{k},{},{}", PIXELS) + rows("MMPLL,{k},{},{}", LONLAT)),
}


@pytest.fixture
def file(tmp_path):
    def written(text, name="points.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return written


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_every_format_puts_the_scan_in_its_place(run, tmp_path, file, name, encoding):
    scan, crs = write_scan(tmp_path / "scan.tif", "ramp"), UTM if name[:4] in ("arcg", "mapa", "qgis") else None
    outcome = run("georeferencesheet", SHEET=scan, GCP_FILE=file(FILES[name], name, encoding), CRS=crs, DPI=50)
    assert worst_miss(outcome["OUTPUT"], to_sheet) < 0.01
    assert "EPSG:32633" in outcome.report


@pytest.mark.parametrize("name", ["arcgis.txt", "mapanalyst-report.txt", "warper.csv", "allmaps.json", "ozi.map"])
def test_without_the_scan_pixels_become_column_and_minus_row(run, file, name):
    outcome = run("fitsurvey", GCP_FILE=file(FILES[name], name))
    assert position(outcome.by_id("FITTED")["3"]) == pytest.approx(SHEET[2], abs=1e-5)


WITH_FALSE_POINT = SHEET + np.where(np.arange(len(SHEET))[:, None] == 4, (9, -7), 0)


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("a.points", f"#CRS: {UTM}\nmapX,mapY,sourceX,sourceY\n\n" + rows("{},{},{},{}", SURVEY, WITH_FALSE_POINT), 8),
        ("arcgis.txt", "link table\n" + rows("L{k}\t{}\t{}\t{}\t{}", WITH_FALSE_POINT, SURVEY), 6),
        ("ozi.map", ozi(ozi_degrees(LONLAT, WITH_FALSE_POINT * (1, -1))), 14),
    ],
)
def test_a_false_point_is_named_with_its_file_and_line(run, file, name, text, line):
    first = run("fitsurvey", GCP_FILE=file(text, name)).rows("FINDINGS")[0]
    assert (first["code"], first["points"][-1], first["file"], first["line"]) == ("false-points", "5", name, line)


def test_names_become_ids_and_a_paper_size_world_file_is_followed(run, tmp_path, file):
    scan = placed_scan(tmp_path / "scan.tif", "", (0, 0, WIDTH / 50 * 0.0254, HEIGHT / 50 * 0.0254))
    points = file(FILES["mapanalyst.txt"].replace("Dorf", "Höfe"), encoding="cp1252")
    assert position(run("fitsurvey", GCP_FILE=points, SHEET=scan).by_id("FITTED")["Höfe 3"]) == pytest.approx(
        INCHES[2] * 0.0254
    )


@pytest.mark.parametrize(
    ("projection", "datum", "setup", "crs", "centre"),
    [
        (
            "Lambert Conformal Conic",
            "WGS 84",
            "23,-96,,0,0,33,45,,,",
            "+proj=lcc +lat_0=23 +lon_0=-96 +lat_1=33 +lat_2=45 +datum=WGS84",
            (0, 2e6),
        ),
        ("Mercator", "WGS 84", ",,,,,,,,,", "+proj=merc +lon_0=180 +datum=WGS84", (-4e5, -2e6)),
        ("Latitude/Longitude", "WGS 84", ",,,,,,,,,", "+proj=eqc +lat_ts=52 +datum=WGS84", (0, 6e6)),
        ("Transverse Mercator", "Pulkovo 1942 (2)", "0,39,1,7500000,0,,,,,", "EPSG:28407", (7.2e6, 6e6)),
    ],
)
def test_ozi_maps_are_fitted_in_their_own_projection_and_datum(run, file, projection, datum, setup, crs, centre):
    lonlat = converted(SHEET * 2000 + centre, crs, 4284 if "Pulkovo" in datum else 4326)
    outcome = run("fitsurvey", GCP_FILE=file(ozi(ozi_degrees(lonlat), projection, datum, setup)))
    assert (outcome["SIGMA0"], outcome["SCALE"]) == pytest.approx((0, 1 / 2000), abs=1e-6)
    assert datum[:6] in json.loads(Path(outcome["TRANSFORMATION"]).read_text())["survey"]["crs"]


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        (ozi(ozi_grid(SURVEY + (1e5, -51e5), ""), "(SUI) Swiss Grid", "CH-1903"), "EPSG:21781"),
        (ozi(ozi_grid(SURVEY, "56", "S")), "EPSG:32756"),
        (ozi(ozi_grid(SURVEY, "32"), datum="European 1950"), "EPSG:23032"),
    ],
)
def test_ozi_grids(run, file, text, crs):
    assert crs in run("fitsurvey", GCP_FILE=file(text)).report


def test_one_of_several_allmaps_maps_is_chosen_by_its_number(run, file):
    page = file(json.dumps({"items": [annotation(count=3), annotation(count=5)]}))
    with pytest.raises(QgsProcessingException, match="1 with 3 points, 2 with 5 points"):
        run("fitsurvey", GCP_FILE=page)
    assert run("fitsurvey", GCP_FILE=page, MAP_NUMBER=2)["RESIDUALS"].featureCount() == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 oops 500000 5300000\n" + FILES["arcgis.txt"].replace("\t", " "), "row 1: 'oops'"),
        (FILES["arcgis.txt"] + "1\t2\t3\n", "row 13: a coordinate is missing"),
        (FILES["arcgis.txt"] + "1\t2\t3\t4\t5\n", "row 13: it has more cells"),
        (FILES["warper.csv"] + "#REF!,2,15,47\n", "row 14: '#REF!'"),
        (FILES["arcgis-inches.txt"], "resolution of the scan"),
        (FILES["warper-maps.csv"] + "8,1,2,47,15\n", r"several maps \(7, 8\)"),
        (FILES["allmaps.json"][:400], "not valid JSON"),
        ('{"type": "FeatureCollection"}', "no Georeference Annotation"),
        ('{"gcps": [{"resource": [1, null], "geo": [3, 4]}]}', "control point 1 lacks a coordinate"),
        (ozi(""), "no calibration points"),
        (ozi(ozi_degrees(LONLAT), datum="Atlantis"), "datum 'Atlantis' is unknown"),
        (ozi(ozi_grid(SURVEY, ""), "Bonne"), "no projection that is known"),
        (ozi(ozi_grid(SURVEY, "SU"), "(BNG) British National Grid"), "row 10: grid squares"),
        (ozi(ozi_grid(SURVEY).replace(",33,", ",34,", 1)), "row 11: all points need the same UTM zone"),
        (ozi("Point01,xy,5,5,in, deg,47,75,N,15,0,E, grid, , , ,N\r\n"), "row 10.*minutes below 60"),
    ],
)
def test_what_could_be_misread_is_refused(run, tmp_path, file, text, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("fitsurvey", GCP_FILE=file(text), SHEET=write_scan(tmp_path / "scan.tif"))


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:2263", ""])
def test_the_points_file_that_is_written(run, tmp_path, crs):
    on_map, sheet = LONLAT if crs == "EPSG:4326" else SURVEY, SHEET.copy()
    sheet[4] += (30, 40)
    first = run("fitsurvey", **point_files(tmp_path, on_map, sheet), CRS=crs or None, BLUNDERS=1)
    lines = Path(first["GCP_OUTPUT"]).read_text(encoding="utf-8").splitlines()
    assert (lines[0].startswith("#CRS: "), lines[bool(crs)]) == (
        bool(crs),
        "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual",
    )
    values = np.loadtxt(lines[1 + bool(crs) :], delimiter=",")
    np.testing.assert_allclose(values[:, :4], np.hstack([on_map, sheet]), atol=1e-9, rtol=0)
    assert values[4, 4:] == pytest.approx((0, -30, -40, 50), abs=1e-4)
    assert run("fitsurvey", GCP_FILE=first["GCP_OUTPUT"])["SCALE"] == pytest.approx(first["SCALE"], rel=1e-8)
