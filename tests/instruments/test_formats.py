"""Every format, on one made-up day."""

import math
import random
import re
import time

import pytest
from instrument_files import CONTROL, FILES, INSTRUMENT, LEVELLING, PLACES, SIGHTS, TARGET
from qgis.core import QgsProcessingException
from running import position

from planquadrat.formats.instruments.as_tables import observation_columns, point_columns
from planquadrat.formats.instruments.reading_log import report_reading
from planquadrat.formats.instruments.recognition import is_instrument_file, parse_instrument_file
from planquadrat.formats.instruments.records import Fate
from planquadrat.formats.instruments.stored_points import listed_points
from planquadrat.geodesy.choices import AngleUnit
from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.monitor import Monitor

every_format = pytest.mark.parametrize("name", FILES)


def readings(data):
    file = parse_instrument_file(data, "day", Monitor())
    return [(file.zeros[s.zero].station, s.target, s.direction, s.zenith, s.slope) for s in file.sights]


@every_format
def test_import(run, saved, name):
    outcome = run("importfieldbook", INPUT=saved(FILES[name]), ANGLE_UNIT=2)
    rows = outcome.rows("OBSERVATIONS")
    assert [(row["station"], row["target"], row["face"]) for row in rows] == [sight[:3] for sight in SIGHTS]
    for row, (*_, direction, zenith, slope) in zip(rows, SIGHTS):
        assert (row["direction"], row["zenith"]) == pytest.approx((direction, zenith), abs=2e-5)
        assert (row["slope"], row["instr_h"], row["target_h"]) == pytest.approx((slope, INSTRUMENT, TARGET), abs=6e-5)
    for point in CONTROL:
        row = outcome.by_id("POINTS")[point]
        assert position(row) == pytest.approx(PLACES[point][:2], abs=1e-5)
        assert row["role"] == ("new" if name in ("m5", "geodimeter") else "fixed")
    assert outcome["NOT_UNDERSTOOD"] == 0
    assert not outcome.warnings and ("exchanged" in outcome.notes) == (name == "gts7")


@every_format
def test_straight_from_the_file_and_through_its_layers(run, saved, tmp_path, name):
    path = saved(FILES[name])
    layers = run("importfieldbook", INPUT=path, OBSERVATIONS=tmp_path / "o.gpkg", POINTS=tmp_path / "p.gpkg")
    for points, observations in ((path, path), (layers["POINTS"], layers["OBSERVATIONS"])):
        outcome = run("adjustnetwork", POINTS=points, OBSERVATIONS=observations)
        for point, row in outcome.by_id("ADJUSTED").items():
            assert position(row) == pytest.approx(PLACES[point][:2], abs=3e-4)
        assert "column" not in outcome.warnings
    free = run("adjustnetwork", OBSERVATIONS=path).by_id("ADJUSTED")
    length = math.dist(position(free["B"]), position(free["7"]))
    assert length == pytest.approx(math.dist(PLACES["B"][:2], PLACES["7"][:2]), abs=3e-4)


@every_format
def test_line_ends_encodings_and_transfer_bytes(name):
    text = FILES[name]
    forms = [text.replace("\n", end).encode() for end in ("\r", "\r\n", "\r\r\r\n", " \n", "\n\n")]
    forms += [text.encode("utf-16"), text.encode("utf-8-sig"), text.rstrip("\n").encode(), b"\n" + text.encode()]
    forms += [] if "xml" in name else [b"\x02\r\n" + text.encode() + b"\x03\r\n\x1a"]
    for data in forms:
        assert readings(data) == readings(text.encode())


@every_format
def test_a_file_cut_anywhere_gives_no_wrong_value(name):
    data = FILES[name].encode()
    whole, told = readings(data), 0
    for end in range(len(data) - 260, len(data)):
        for part, full in zip(readings(data[:end]), whole):
            assert all(a == b or a != a for a, b in zip(part, full)), data[:end][-60:]
        file = parse_instrument_file(data[:end], "day", Monitor())
        assert file.cut_at in (0, data[:end].rstrip().count(b"\n") + 1)
        told += bool(file.cut_at)
    assert told > 100


@pytest.mark.parametrize("name", [*FILES, "levelling"])
def test_mutations_give_records_or_a_message(name):
    chance, start, read = random.Random(name), time.perf_counter(), 0
    pieces = [b"", b"-", b".", b",", b" ", b"\n", b"0", b"nan", b"1e999", b"\xff", b"\0", b"<", b"|", b"=", b"9" * 400]
    for _ in range(400):
        data = bytearray(FILES.get(name, LEVELLING).encode())
        for _ in range(chance.randint(1, 6)):
            at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
            piece = chance.choice([*pieces, data[other : other + 90], bytes([chance.randrange(256)])])
            data[at : at + chance.choice([0, 1, len(piece), 40])] = piece
        try:
            file = parse_instrument_file(bytes(data), "day", monitor := Monitor())
        except InputError as error:
            assert "day" in str(error)
            continue
        report_reading(file, monitor)
        assert monitor.findings and point_columns(listed_points(file, monitor), 1.0)
        assert len(set(map(len, observation_columns(file, AngleUnit.PACKED).values()))) == 1
        read += 1
    assert read > 5 and time.perf_counter() - start < 30


@pytest.mark.parametrize("name", [name for name in FILES if "xml" not in name])
def test_a_damaged_line_is_named(name):
    lines = FILES[name].splitlines()
    lines[-1] = re.sub(r"\d(?=\d\d\d\d?\D*$)|(?<=\d\.)\d", "x", lines[-1])
    file = parse_instrument_file("\n".join([*lines, ""]).encode(), "day", Monitor())
    assert file.fates[Fate.NOT_UNDERSTOOD] == [len(lines)] and len(file.sights) >= len(SIGHTS) - 1


def test_an_unknown_format_is_refused_with_the_known_ones(run, saved):
    with pytest.raises(QgsProcessingException, match="no known instrument format.*Geodimeter.*GSI.*Nikon.*JobXML"):
        run("importfieldbook", INPUT=saved("station,target\nA,B\n"))


@pytest.mark.parametrize(
    "text",
    ["station,target,hz\nST,F1,1.0\nSS,F2,2.0\n", "F1,100.0,200.0\nMP,1.0,2.0\n", "SS 100.0 200.0\nBS 1.0 2.0\n"],
)
def test_tables_are_no_instrument_files(saved, text):
    assert not is_instrument_file(saved(text))


@pytest.mark.parametrize(
    "text, message",
    [('<!DOCTYPE a [<!ENTITY b "c">]><LandXML/>', "entity"), ("<JOBFile>" + "<a>" * 40, "more than 32 deep")],
)
def test_the_limits_of_xml_hold(run, saved, text, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("importfieldbook", INPUT=saved(text))


@pytest.mark.parametrize("details", [0, 1200])
def test_a_station_that_was_sighted_long_before_is_no_control(details):
    lines = ["UNITS M,G", "STN A,1.5,", "XYZ 10.5,20.5,3", "FS B,1.3,", "SD 0,100,50"]
    lines += [line for k in range(details) for line in (f"SS d{k},1.3,", f"SD {k / 4},100,20")]
    file = parse_instrument_file("\n".join([*lines, "STN B,1.5,", "XYZ 10.5,70.5,3", ""]).encode(), "a.gt7", Monitor())
    assert [(point.id, point.keyed) for point in file.points] == [("A", True), ("B", False)]
