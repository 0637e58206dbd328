"""The protocol of an adjustment, and its layers, as the surveyor who signs them reads them."""

import math
import re
from html import unescape

import pytest
from qgis.core import QgsRenderContext
from rendering import styled_layers
from running import EXAMPLES, write_table
from working_days import GON, working_day

from planquadrat.reports.palette import ORANGE, RED

DAY = {"OBSERVATIONS": EXAMPLES / "day.gsi", "POINTS": EXAMPLES / "day.gsi"}


def section(report, title):
    return report.split(f"<h2>{title}</h2>")[1].split("<h2>")[0]


def table(report, title):
    """The first under a title: each row by its headers, with its `class`."""
    head, *rows = re.findall(r'<tr(?: class="(\w+)")?>(.*?)</tr>', section(report, title).split("</table>")[0])
    headers = re.findall(r"<th[^>]*>(.*?)</th>", head[1])
    return [
        {"class": kind, **dict(zip(headers, map(unescape, re.findall(r"<td[^>]*>(.*?)</td>", cells))))}
        for kind, cells in rows
    ]


def facts(report, title):
    return dict(re.findall(r"<tr><th>(.*?)</th><td>(.*?)</td>", unescape(section(report, title))))


def files_of(day, folder):
    return dict(zip(("OBSERVATIONS", "POINTS"), map(str, day.write(folder))))


@pytest.fixture
def day():
    """Three free stations in a GSI file, with heights and codes."""
    days = (working_day(seed, "free-stations", None) for seed in range(1000))
    wanted = {"book": "heights", "format": "gsi", "utm": False, "two days": False}.items()
    return next(d for d in days if wanted <= d.traits.items() and "S3" in d.truth and len(d.control) > 4)


def test_it_leads_with_the_verdict_and_one_list_of_coordinates(run, day, tmp_path):
    outcome = run("adjustnetwork", **files_of(day, tmp_path))
    assert f'<div class="verdict {outcome["STATUS"]}">' in outcome.report.split("<h2>")[0]
    assert re.search("<h2>(.*?)</h2>", outcome.report)[1] == "Coordinates"
    listed, layer = table(outcome.report, "Coordinates"), outcome.by_id("ADJUSTED")
    codes = {reading.target: reading.code for reading in day.readings}
    assert {row["Point"] for row in listed} == set(day.truth)
    for row in listed:
        point = layer[row["Point"]]
        shown = [float(row[name]) for name in ("East (x)", "North (y)", "Height")]
        assert shown == pytest.approx([point["x"], point["y"], point["z"]], abs=0.00051)
        assert all(re.fullmatch(r"-?\d+\.\d{3}", row[name]) for name in ("East (x)", "North (y)", "Height"))
        assert row["Code"] == (point["code"] or "") == codes.get(row["Point"], "")
        assert ("position" in row["Unchecked"]) == point["unchecked"]
        if row["Role"] == "new":
            assert float(row["r95 [mm]"]) == pytest.approx(point["r95_mm"], abs=0.51)
            assert float(row["z95 [mm]"]) == pytest.approx(point["z95_mm"], abs=0.51)
            assert point["r95_mm"] > 1.9 * point["a_mm"]
    assert any(row["Code"] for row in listed) and any(row["Unchecked"] for row in listed)


@pytest.mark.parametrize(("axes", "headers"), [(1, ("East (y)", "North (x)")), (2, ("West (y)", "South (x)"))])
def test_the_list_names_the_users_axes(run, tmp_path, axes, headers):
    points = write_table(tmp_path / "p.csv", "id,x,y", [("A", 1000, 5000)])
    book = write_table(tmp_path / "o.csv", "station,target,bearing [gon],hd", [("A", "N", 100, 30)])
    row = table(run("adjustnetwork", POINTS=points, OBSERVATIONS=book, AXES=axes).report, "Coordinates")[1]
    assert [row[header] for header in headers] == ["5030.000", "1000.000"]


@pytest.mark.parametrize("header", ["code", "Code", "Punktcode"])
def test_the_lists_code_comes_before_the_sights(run, tmp_path, header):
    points = write_table(tmp_path / "p.csv", f"id,east,north,{header}", [("A", 0, 0, "nail"), ("B", 0, 90, "bolt")])
    sights = [("A", "B", 0, 90, "BS"), ("A", "N", 50, 30, None), ("A", "N", 50.001, 30.002, "fence")]
    book = write_table(tmp_path / "o.csv", "station,target,hz [gon],hd,code", sights)
    first = run("adjustnetwork", POINTS=points, OBSERVATIONS=book)
    again = run("adjustnetwork", POINTS=first["ADJUSTED"], OBSERVATIONS=first["RESIDUALS"])
    for outcome in (first, again):
        assert [feature["code"] for feature in outcome["ADJUSTED"].getFeatures()] == ["nail", "bolt", "fence"]
        assert {header, "r95_mm"} <= set(names := outcome["ADJUSTED"].fields().names())
        assert not [name for name in names + outcome["RESIDUALS"].fields().names() if name.endswith("_1")]
    assert "not used" not in again.warnings


def test_each_setup_has_its_orientation_and_heights(run, day, tmp_path):
    files = files_of(day, tmp_path)
    setups = table(run("adjustnetwork", **files).report, "Set-ups")
    assert [row["Station"] for row in setups] == list(dict.fromkeys(reading.station for reading in day.readings))
    for row in setups:
        own = [reading for reading in day.readings if reading.station == row["Station"]]
        east, north, _ = day.truth[own[0].target] - day.truth[row["Station"]]
        true = math.atan2(east, north) / GON - own[0].hz
        assert math.remainder(float(row["Orientation [gon]"]) - true, 400) == pytest.approx(0, abs=0.03)
        assert float(row["Instrument height [m]"]) == own[0].instr_h
        assert set(map(float, row["Target heights [m]"].split(", "))) == {reading.target_h for reading in own}
        assert float(row["Station height"]) == pytest.approx(day.truth[row["Station"]][2], abs=0.05)
        assert int(row["Targets"]) == len({reading.target for reading in own})
        with open(files["OBSERVATIONS"]) as file:
            assert file.readlines()[int(row["From line"]) - 1].split()[0].endswith(own[0].target)


def test_a_displaced_control_point_is_red_and_has_its_gap(run, day, tmp_path):
    seen = [reading.target for reading in day.readings if reading.target in day.control]
    displaced = max(day.control, key=seen.count)
    day.control = {name: day.truth[name] + (0.4 * (name == displaced), 0, 0) for name in day.control}
    outcome = run("adjustnetwork", **files_of(day, tmp_path))
    gaps = {row["Point"]: row for row in table(outcome.report, "Fit of the control")}
    assert float(gaps[displaced]["Δ East (x)"]) == pytest.approx(-400, abs=20)
    assert all(float(row["Gap"]) < 20 for name, row in gaps.items() if name != displaced)
    for title in ("Fit of the control", "Coordinates"):
        assert [row["Point"] for row in table(outcome.report, title) if row["class"]] == [displaced]
    assert [row["id"] for row in outcome.rows("ADJUSTED") if row["severity"] == "error"] == [displaced]


def test_formulas_are_given_only_where_the_table_follows_them(run, day, tmp_path):
    soft = run("adjustnetwork", **files_of(day, tmp_path)).report
    assert "4.13σ" not in soft and "do not follow from σ, v and r" in soft
    assert "coordinates of the control" in section(soft, "Accuracy") and ">weighted<" not in soft
    points = write_table(tmp_path / "p.csv", "id,east,north", [("A", 0, 0), ("B", 80, 0), ("C", 0, 60)])
    book = write_table(tmp_path / "o.csv", "station,target,hd", [("A", "N", 100.004), ("B", "N", 60), ("C", "N", 80)])
    plain = run("adjustnetwork", POINTS=points, OBSERVATIONS=book, DISTANCE_SIGMA=3).report
    assert "∇ = 4.13σ/√r. w = v/(σ√r)" in plain
    for row in table(plain, "Observations"):
        sigma, v, r = (float(row[symbol]) for symbol in "σvr")
        assert float(row["∇"]) == pytest.approx(4.13 * sigma / r**0.5, rel=0.03)
        assert float(row["w"]) == pytest.approx(v / (sigma * r**0.5), abs=0.1)


def spoilt(day, metres):
    """The last distance to a control point, in all its faces."""
    last = [reading for reading in day.readings if reading.target in day.control][-1]
    day.control = {name: day.truth[name] for name in day.control}
    for reading in day.readings:
        reading.slope += metres * (reading.sight == last.sight)
    return last


def colours_on_the_map(files):
    """For each layer, the colours of the symbols that its features get."""
    colours = {}
    for name, layer in styled_layers("adjustnetwork", files, ["ADJUSTED", "RESIDUALS"]).items():
        renderer, context = layer.renderer(), QgsRenderContext()
        renderer.startRender(context, layer.fields())
        colours[name] = set()
        for feature in layer.getFeatures():
            context.expressionContext().setFeature(feature)
            symbols = renderer.symbolsForFeature(feature, context)
            assert symbols
            colours[name] |= {part.color().name() for symbol in symbols for part in symbol.symbolLayers()}
        renderer.stopRender(context)
    return colours


def test_a_mistake_stands_first_with_its_line_and_only_its_sight_is_red(run, day, tmp_path):
    reading, files = spoilt(day, 0.5), files_of(day, tmp_path)
    outcome = run("adjustnetwork", **files)
    kind, text = re.search(r'<li class="(\w+)">(.*?)</li>', outcome.report).groups()
    red = [row for row in table(outcome.report, "Observations") if row["class"] == "flagged"]
    assert (outcome["STATUS"], kind) == ("bad", "error") and f"day.gsi, line {red[0]['Line']}" in text
    assert {(row["Station"], row["Target"]) for row in red} == {(reading.station, reading.target)}
    assert sum(row["severity"] == "error" for row in outcome.rows("RESIDUALS")) == len(red)
    assert not any(row["class"] for row in table(outcome.report, "Coordinates"))
    assert {name for name, colours in colours_on_the_map(files).items() if RED in colours} == {"RESIDUALS"}


def test_the_points_that_hang_on_a_changed_zero_are_marked(run, tmp_path):
    points = write_table(tmp_path / "p.csv", "id,east,north", [("A", 0, 0), ("B", 0, 200)])
    sights = [("B", "A", 0, 200), ("B", "1", 70, 40), ("A", "B", 0, 200), ("A", "2", 50, 60), ("A", "B", 0.5, 200)]
    book = write_table(tmp_path / "o.csv", "station,target,hz [gon],hd", sights)
    listed = table(run("adjustnetwork", POINTS=points, OBSERVATIONS=book).report, "Coordinates")
    assert [row["Point"] for row in listed if row["class"]] == ["2"]


def test_a_sound_day_has_no_alarming_colour(run, day, tmp_path):
    files = files_of(day, tmp_path)
    outcome = run("adjustnetwork", **files)
    assert outcome["STATUS"] == "good" and "<tr class=" not in outcome.report
    assert not any({RED, ORANGE} & colours for colours in colours_on_the_map(files).values())


def test_each_accuracy_says_where_it_comes_from(run, day, tmp_path):
    files = files_of(day, tmp_path)
    estimated, plain = (
        facts(run("adjustnetwork", **files, DISTANCE_SIGMA=2, ACCURACY=choice).report, "Accuracy") for choice in (0, 1)
    )
    for each in (estimated, plain):
        assert (each["Sigma of a direction"], each["Sigma of a distance"]) == ("1 mgon (assumed)", "2 mm (stated)")
    assert re.fullmatch(r"[1-4]\.\d mm \(estimated\)", estimated["Further centring error"])
    assert "estimated" not in "".join(plain.values())


@pytest.mark.parametrize(
    "files",
    [DAY, {"OBSERVATIONS": DAY["OBSERVATIONS"]}, {**DAY, "BLUNDERS": 1}, *range(12)],
    ids=lambda files: str(files) if isinstance(files, int) else "-".join(files),
)
def test_observations_less_unknowns_are_the_degrees_of_freedom(run, files, tmp_path):
    outcome = run("adjustnetwork", **(files_of(working_day(files), tmp_path) if isinstance(files, int) else files))
    *lines, total = (int(row["Count"]) for row in table(outcome.report, "Observations and unknowns"))
    assert sum(lines) == total == int(facts(outcome.report, "Accuracy")["Degrees of freedom"]) == outcome["DOF"]


@pytest.mark.parametrize("title", ["Coordinates", "Precision of the points", "Observations"])
def test_a_table_explains_its_symbols(run, title):
    report = run("adjustnetwork", **DAY).report
    symbols = [header.split(" [")[0] for header in table(report, title)[0] if 0 < len(header.split(" [")[0]) < 4]
    explained = re.findall(r"[\w∇]+", " ".join(re.findall(r'<p class="small">(.*?)</p>', section(report, title))))
    assert symbols and all(symbol in explained or symbol[0] in explained for symbol in symbols)
