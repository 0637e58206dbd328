"""Tables as people in several countries type them."""

import csv
import math
import re

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from running import CASES, position

from planquadrat.formats.tables.angles import parse_angle
from planquadrat.formats.tables.headers import read_header
from planquadrat.formats.tables.vocabulary import dates_among

FOLDER = CASES / "tables" / "pnezd"
CONTROL = [row[:3] for row in csv.reader((FOLDER / "points.csv").read_text().splitlines())]
SIGHTS = list(csv.reader((FOLDER / "observations.csv").read_text().splitlines()))[1:]
POLAR = "station,target,Hz [gon],HD\n1,2,0,\n1,12,100,100\n"


def points(header="id,east,north", row="{id},{e},{n}", shift=(0, 0)):
    lines = [row.format(id=name, e=float(e) + shift[0], n=float(n) + shift[1]) for name, n, e in CONTROL]
    return "\n".join([header] * bool(header) + lines) + "\n"


def book(header="station,target,Hz [gon],HD", row="{a},{b},{gon},{s}"):
    lines = [header]
    for a, b, gon, s in SIGHTS:
        minutes, seconds = divmod(round(float(gon) * 3240, 1), 60)
        d, m = divmod(int(minutes), 60)
        parts = {"d": d, "m": m, "sec": f"{seconds:.1f}", "g": gon[:-6], "c": gon[-5:-3], "cc": int(gon[-3:]) / 10}
        lines.append(row.format(a=a, b=b, gon=gon, s=s, ft=f"{float(s) / 0.3048:.4f}", **parts))
    return "\n".join(lines) + "\n"


@pytest.fixture
def adjust(run, tmp_path):
    def adjusted(listed=None, measured=None, name="p.txt", **more):
        (tmp_path / name).write_text(listed or points())
        (tmp_path / "o.txt").write_text(measured or book())
        return run("adjustnetwork", **{"POINTS": tmp_path / name, "OBSERVATIONS": tmp_path / "o.txt", **more})

    return adjusted


def assert_right(outcome, warning=None, shift=(0, 0)):
    expected = (4460.85 + shift[0], 5610.64 + shift[1])
    assert position(outcome.by_id("ADJUSTED")["12"]) == pytest.approx(expected, abs=0.002, rel=0)
    assert outcome["DOF"] == 10
    assert re.search(warning, outcome.warnings) if warning else not outcome.warnings


@pytest.mark.parametrize(
    "header",
    [
        "Pkt.-Nr.;Rechtswert (Y);Hochwert (X)",
        "PNr;R;H",
        "Punkt;E (LV95);N (LV95)",
        "Punkt;y [m] Ost;x [m] Nord",
        "Control Point;Grid Easting;Grid Northing",
        "N° du point;X Lambert 93;Y Lambert 93",
        "N;Est;Nord",
        "N;X;Y",
        "Est.;Este;Norte",
        "Vértice;Coordenada X;Coordenada Y",
        "Číslo bodu;Východ;Sever",
        "Psz.;Y (kelet);X (észak)",
    ],
)
def test_headers_of_points(adjust, header):
    assert_right(adjust(points(header, "{id};{e};{n}")))


@pytest.mark.parametrize(
    "header",
    [
        "Inst. Stn;Target Pt;H. Angle;H. Dist",
        "Standpunkt;Punkt-Nr.;Hz-Winkel [gon];Horiz. Strecke",
        "Station;Point visé;Lecture Hz (gr);Distance horizontale (m)",
        "Da;A;Direzione;Distanza (m)",
        "Estacion;Punto visado;Lectura horizontal;Distancia reducida",
        "Stanovisko;Cíl;Vodorovný směr;Vodorovná délka",
        "Stanowisko;Cel;Kierunek [g];Odległość [m]",
        "Álláspont;Irányzott pont;Irányérték;Távolság",
    ],
)
def test_headers_of_observations(adjust, header):
    assert_right(adjust(measured=book(header, "{a};{b};{gon};{s}")))


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("From,To,Hz D,Hz M,Hz S,Dist", "{a},{b},{d},{m},{sec},{s}", None),
        ("From,To,Hz,,,Dist\n,,Deg,Min,Sec,(m)", "{a},{b},{d},{m},{sec},{s}", None),
        ("From,To,Hz,Min,Sec,Dist", "{a},{b},{d},{m},{sec}E+00,{s}", None),
        ("From,To,Hz,,,Dist\n,,D,M,S,", "{a},{b},{d},{m},{sec},{s}", None),
        ("From,To,Dist,Hz,,", "{a},{b},{s},{d},{m},{sec}", "taken as degrees, minutes and seconds"),
        ("From,To,Deg,Min,Sec,Dist", "{a},{b},{d},{m},{sec},{s}", "taken as 'direction'"),
        ("From,To,Hz [g],c,cc,Dist", "{a},{b},{g},{c},{cc},{s}", None),
        ("From,To,Hz,Dist", "{a},{b},{gon},{ft}'", None),
        ("From,To,Hz,Unit,Dist,Unit", "{a},{b},{gon},gon,{ft},feet", None),
        ("From,To,Hz,Dist,Units", "{a},{b},{gon},{ft},gon/ft", None),
        ("Job 7, Units=ft\nFrom,To,Hz,Dist", "{a},{b},{gon},{ft}", None),
        ("Converted from feet\nFrom,To,Hz,Dist", "{a},{b},{gon},{s}", "names a unit"),
        ("No,From,To,Hz,Dist,Date,Code", "7,{a},{b},{gon},{s},2024-01-02,12", None),
        ("From,To,Hz,Dist,Z,D", "{a},{b},{gon},{s},99.5,{s}", "Z, D were not used"),
    ],
)
def test_angles_and_units(adjust, header, row, warning):
    assert_right(adjust(measured=book(header, row)), warning)


@pytest.mark.parametrize(
    ("measured", "more", "message"),
    [
        (book("From,To,Hz,Dist [m],Unit", "{a},{b},{gon},{s},ft"), {}, "'ft' in the column 'Unit' contradicts"),
        (book("From,To,Hz,Dist\n,,[gon],[ch]"), {}, r"unit in the header 'Dist \[ch\]'"),
        (book(row="{a},{b},{d}{m:02}00,{s}"), {}, "'2541000'.*far beyond"),
        (book(row="{a},{b},12.03.1956,{s}"), {}, "'12.03.1956'.*a date"),
        ("From,To,Bearing,Dist\n1,12,N 45.3015 E,100", {}, "decimal or packed"),
        ("From,To,Bearing,Dist\n1,12,N 45°30′ O,100", {}, "O is east in some languages"),
        ("From,To,Bearing,Dist\n1,12,N 95°30′ E,100", {}, "right angle"),
        ("From,To,Bearing,Dist\n1,12,N 45°30′ E,100", {"AXES": 2}, "counts from north"),
        ("From,To,Quadrant,Bearing,Dist\n1,12,3,45°30′,100", {}, "'Quadrant' that belongs to no angle"),
    ],
)
def test_refusals(adjust, measured, more, message):
    with pytest.raises(QgsProcessingException, match=message):
        adjust(measured=measured, **more)


@pytest.mark.parametrize(
    ("measured", "more"),
    [
        ("From,To,Bearing,Dist\n1,12,S45.3000W,100", {"ANGLE_UNIT": 3}),
        ("From,To,Direction,Dist\n1,12,South 45d30m West,100", {}),
        ("From,To,Quad,Bearing,Dist\n1,12,SW,45 30 00,100", {}),
        ("From,To,N/S,Deg,Min,Sec,E/W,Dist\n1,12,S,45,30,,W,100", {}),
        ("Desde,Hasta,Rumbo,Distancia\n1,12,S 45°30′ O,100\n2,13,N 1° E,5", {}),
    ],
)
def test_quadrant_bearings(adjust, measured, more):
    east, north = position(adjust(measured=measured, **more).by_id("ADJUSTED")["12"])
    assert math.degrees(math.atan2(east - 4100, north - 5200)) % 360 == pytest.approx(225.5, abs=1e-7)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("N 10°30′ E", 10.5), ("S10-30-00E", 169.5), ("s 10 30 00 w", 190.5), ("NW 10°30′", 349.5), ("Due West", 270)],
)
def test_each_quadrant(text, degrees):
    assert math.degrees(parse_angle(text)[0]) == pytest.approx(degrees, abs=1e-12)


def test_an_angle_is_turned_at_one_point_from_another(adjust):
    outcome = adjust(measured="At,From,To,Horizontal Angle,Dist\n1,2,12,180°,100")
    side = math.hypot(620.31, 110.25)
    assert position(outcome.by_id("ADJUSTED")["12"]) == pytest.approx((4100 - 62031 / side, 5200 - 11025 / side))


@pytest.mark.parametrize(
    "row", [",Summe,,2800", "Total length:,,,2800", ",,Összesen,2800", "Total,8,,2800", ",,,{sum}"]
)
def test_totals_under_observations(adjust, row):
    total = round(sum(float(sight[3]) for sight in SIGHTS), 3)
    assert_right(adjust(measured=book() + row.format(sum=total)), "totals and skipped: row 10 ")


@pytest.mark.parametrize("fence", ["```", "```csv"])
def test_a_list_pasted_with_its_code_fence(adjust, fence):
    assert_right(adjust(f"{fence}\n{points().strip()}\n```\n", f"{fence}\n{book().strip()}\n```"))


def test_a_totals_row_is_no_point_but_a_point_may_be_called_so(adjust):
    assert "Summe" not in adjust(points() + "Summe,17311.52,22161.3").by_id("ADJUSTED")
    outcome = adjust(re.sub("(?m)^2,", "Suma,", points()), book().replace(",2,", ",Suma,"))
    assert_right(outcome)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Nr;Y;X", "{id};{e};{n}"),
        ("Nr;X;Y", "{id};{n};{e}"),
        ("", "{id},{n},{e},9.5,IRON PIN"),
        ("", "{id} TP {n} {e}"),
    ],
)
def test_the_observations_prove_the_axes(adjust, header, row):
    assert_right(adjust(points(header, row)), "observations fit only this order")


SWISS, UTM = (596_000, 195_000), (500_000, 5_300_000)


@pytest.mark.parametrize(
    ("listed", "more", "swapped", "warning"),
    [
        (points("Nr;X;Y", "{id};{e};{n}"), {}, False, None),
        (points("Nr;Y;X", "{id};{e};{n}"), {}, True, "Nothing proves"),
        (points("Nr;Y;X", "{id};{e};{n}"), {"AXES": 1}, False, None),
        (points("Nr;Y;X", "{id};{e};{n}"), {"X_FIELD": "Y", "Y_FIELD": "X"}, False, None),
        (points("Nr punktu;X;Y", "{id};{n};{e}"), {}, True, "Nothing proves"),
        (points("Nr;X;Y", "{id};{n};{e}", UTM), {}, True, "Nothing proves"),
        (points("Nr;Y;X", "{id};{e};{n}", SWISS), {"CRS": "EPSG:21781"}, False, "area of their CRS"),
        (points("", "{id},{n},{e}", UTM), {"CRS": "EPSG:25832"}, False, "area of their CRS"),
        (points("", "{id},{n},{e}"), {"X_FIELD": "field_3"}, False, None),
        (points("", "{id},{e},{n}"), {"X_FIELD": "field_2"}, False, None),
        (points("Nr;Ost;Nord", "{id};{e};{n}"), {"X_FIELD": "Nord", "Y_FIELD": "Ost"}, True, "headers say otherwise"),
    ],
)
def test_axes_that_the_observations_cannot_prove(adjust, listed, more, swapped, warning):
    outcome = adjust(listed, POLAR, **more)
    first, second = (position(outcome.by_id("ADJUSTED")[name]) for name in "12")
    assert second[0] - first[0] == pytest.approx(110.25 if swapped else 620.31)
    assert warning in outcome.warnings if warning else not re.search("axes|header", outcome.warnings)


def test_a_text_layer_whose_geometry_contradicts_its_headers(adjust, tmp_path):
    (path := tmp_path / "layer.csv").write_text(points("Punkt,Y_Rechts,X_Hoch"))
    layer = QgsVectorLayer(f"{path.as_uri()}?type=csv&xField=X_Hoch&yField=Y_Rechts", "p", "delimitedtext")
    assert "has 'X_Hoch' as east" in adjust(measured=POLAR, POINTS=layer).warnings


@pytest.mark.parametrize(
    ("header", "fixed", "new", "role", "warning"),
    [
        ("Fixed", "x", "", "new", None),
        ("Fixed Point", "yes", "no", "new", None),
        ("Neu", "nein", "ja", "new", None),
        ("Stato", "fisso", "nuovo", "new", None),
        ("Punktart", "TP", "NP", "new", "TP in the column 'Punktart' are no roles"),
        ("Punktart", "TP", "GP", "fixed", "Punktart was not used.*every point with a position is fixed"),
        ("Code", "FP", "NP", "fixed", "Code was not used"),
        ("Lage", "fest", "neu", "fixed", "Lage was not used"),
    ],
)
def test_roles(adjust, header, fixed, new, role, warning):
    outcome = adjust(points(f"id,east,north,{header}", "{id},{e},{n}," + fixed) + f"12,4460.85,5610.64,{new}")
    assert [outcome.by_id("ADJUSTED")[name]["role"] for name in ("1", "12")] == ["fixed", role]
    assert re.search(warning, outcome.warnings) if warning else not outcome.warnings


@pytest.mark.parametrize("name", ["p.pkt", "p.tab", "p.xls", "p.001", "P.LST"])
def test_any_file_ending(adjust, name):
    assert_right(adjust(points("Point No Easting Northing", "{id} {e} {n}"), name=name))


def test_dates_are_told_from_ids():
    dates = ["02. Jan", "2-Jan", "Mrz 56", "Jan-02", "1956-12-03", "02.01.2024", "1/2/2024", "2024/01/02", "02.sty"]
    assert dates_among(["2-1", "67.150", "MAG 12", "12-Turm", "1.2.3", *dates, "2024-17"]) == dates


@pytest.mark.parametrize(
    ("header", "keys"), [("richtungsw", ["bearing"]), ("target_hei", ["target_height"]), ("horizontal", [])]
)
def test_a_cut_header_counts_only_where_one_column_begins_so(header, keys):
    assert list(read_header(header).ranks) == keys


def test_a_drawing_with_a_marker_under_each_number(adjust):
    entities = [f"POINT|8|0|10|{e}|20|{n}|0|TEXT|8|0|10|{e}|20|{n}|40|2|1|{name}" for name, n, e in CONTROL]
    entities.insert(1, "LINE|8|0|10|0|20|0|11|5|21|5")
    drawing = "|0|".join(["0|SECTION|2|ENTITIES", *entities, "ENDSEC", "EOF"]).replace("|", "\n") + "\n"
    outcome = adjust(drawing, name="p.dxf")
    assert_right(outcome, "^$|1 lines or areas were left out.$")
    assert len(outcome.rows("ADJUSTED")) == 6


@pytest.mark.parametrize("title", ["Liste des points de la station nord", "Name of job", "Punkt der Gemeinde"])
def test_a_title_with_known_words_is_no_header(adjust, title):
    assert_right(adjust(points(title, "{id} {e} {n}")), f"'{title}' was skipped")


def test_a_chosen_sigma_counts_for_more_than_a_header(adjust):
    outcome = adjust(measured=book("from,to,hd,q,sigma_distance", "{a},{b},{s},3,5"), SIGMA_FIELD="q")
    assert {row["sigma"] for row in outcome.rows("RESIDUALS")} == {3}


def test_dh_is_the_french_horizontal_distance_unless_it_holds_rises(adjust):
    assert_right(adjust(measured=book("Station,Point visé,Lecture Hz (gr),Dh (m)")), "taken as the horizontal")
    rises = book("from,to,Hz [gon],dH", "{a},{b},{gon},1.5")
    assert "dH was not used" in adjust(measured=rises).warnings


@pytest.mark.parametrize(
    ("header", "used"), [("id,Punktnummer,east,north", "Punktnummer"), ("No.,Name,E,N", "Name"), ("", "field_2")]
)
def test_a_running_number_is_not_taken_for_the_ids(adjust, header, used):
    rows = [f"{k};{name};{e};{n}" for k, (name, n, e) in enumerate(CONTROL[::-1], 1)]
    outcome = adjust("\n".join([header.replace(",", ";"), *rows]))
    assert_right(outcome, f"ids were read from '{used}', and not from")


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("Estación,Punto,G,M,S,Distancia", "{a},{b},{d},{m},{sec},{s}", "'G' does not say"),
        ("Stanowisko,Cel,Kierunek,,,Odległość\n,,g,c,cc,m", "{a},{b},{g},{c},{cc},{s}", None),
        ("Stand,Ziel,Richtung,,Strecke\n,,Lage I,Lage II,", "{a},{b},{gon},,{s}", None),
        ("Standpunkt,Ziel,Winkel,Strecke", "{a},{b},{gon},{s}", "'Winkel' does not say"),
    ],
)
def test_angles_under_headers_that_say_little(adjust, header, row, warning):
    assert_right(adjust(measured=book(header, row).replace(",", ";")), warning)


def test_the_backsight_may_have_a_row_of_its_own(adjust):
    rows = "station,backsight,target,angle [gon],hd\nA,B,B,0,100.001\nA,B,P,100,50\n"
    outcome = adjust("id,east,north\nA,0,0\nB,0,100\n", rows)
    assert (position(outcome.by_id("ADJUSTED")["P"]), outcome["DOF"]) == (pytest.approx((50, 0), abs=1e-6), 1)


@pytest.mark.parametrize(("last", "is_warned"), [("59", True), ("73", False)])
def test_decimal_degrees_that_could_all_be_packed_are_pointed_out(adjust, last, is_warned):
    angles = ["12.3407", "47.0915", "88.5126", "133.2738", "201.4344", "250.1852", f"311.{last}31"]
    rows = "".join(f"A,P{k},{angle},50\n" for k, angle in enumerate(angles))
    outcome = adjust("id,east,north\nA,0,0\nB,0,100\n", "station,target,Hz (°),hd\nA,B,0,100\n" + rows)
    assert ("packed ddd.mmss" in outcome.warnings) == is_warned


@pytest.mark.parametrize("easting", [32_500, 401_000, 4_401_000, 32_401_000])
def test_an_x_that_looks_like_a_northing_is_pointed_out(adjust, easting):
    outcome = adjust(f"Punkt,X,Y\n1,5601000,{easting}\n2,5601100,{easting}\n", POLAR)
    assert "Nothing proves this order of the axes" in outcome.warnings


def test_units_under_a_remark_are_pointed_out(adjust):
    assert_right(adjust(measured=book("station,target,Hz [gon],HD,remark", "{a},{b},{gon},{s},ft")), "remark was not")
