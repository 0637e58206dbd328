"""One made-up day of fieldwork, written in every instrument format."""

import math

PLACES = {
    "A": (2012.345, 5031.118, 100.0),
    "B": (2190.502, 5112.731, 112.5),
    "N": (2071.004, 5188.250, 93.2),
    "7": (2150.610, 5010.440, 104.9),
}
CONTROL = ("A", "B")
ZEROS = {"A": 33.3, "N": 251.7}  # degrees
INSTRUMENT, TARGET = 1.55, 1.3


def sight(station, target, face):
    """Direction and zenith angle in degrees, and the slope distance."""
    east, north, up = (b - a for a, b in zip(PLACES[station], PLACES[target]))
    level, up = math.hypot(east, north), up + TARGET - INSTRUMENT
    zenith = math.degrees(math.atan2(level, up) + 0.87 * level / 12_756_000)
    direction = math.degrees(math.atan2(east, north)) - ZEROS[station] + 180 * (face - 1)
    return direction % 360, zenith if face == 1 else 360 - zenith, math.hypot(level, up)


DAY = {
    station: [
        (target, face, *sight(station, target, face)) for target in PLACES if target != station for face in (1, 2)
    ]
    for station in ZEROS
}
SIGHTS = [(station, *row) for station, rows in DAY.items() for row in rows]


def packed(degrees):
    tenths = round(degrees * 36_000)
    return f"{tenths // 36_000}.{tenths % 36_000 // 600:02d}{tenths % 600:03d}"


def lines_of(head, point, station, reading, tail=()):
    lines = [*head, *(point(name, *PLACES[name]) for name in CONTROL)]
    for name, rows in DAY.items():
        lines += [station(name), *(reading(name, *row) for row in rows)]
    return "\n".join([*lines, *tail]) + "\n"


def gsi(width):
    def line(name, words):
        values = "".join(f"{head}{round(value):+0{width + 1}d} " for head, value in words.items())
        return f"{'*' * (width == 16)}110001+{name:0>{width}} {values}"

    return lines_of(
        [],
        lambda name, e, n, h: line(name, {"81..10": e * 1e3, "82..10": n * 1e3, "83..10": h * 1e3}),
        lambda name: line(name, {"88..10": INSTRUMENT * 1e3}),
        lambda _, to, face, hz, v, sd: line(
            to, {"21.322": hz / 0.9 * 1e5, "22.322": v / 0.9 * 1e5, "31..06": sd * 1e4, "87..10": TARGET * 1e3}
        ),
    )


def sdr(version, ids, width):
    def record(kind, names, *numbers):
        return kind + "".join(f"{n:>{ids}}" for n in names) + "".join(f"{v:<{width}}"[:width] for v in numbers)

    return lines_of(
        [f"00NM{version} V04-04.02     01-Jan-24 08:00 113111", record("03NM", [], TARGET)],
        lambda name, e, n, h: record("08KI", [name], n, e, h),
        lambda name: record("02TP", [name], "", "", "", INSTRUMENT),
        lambda at, to, face, hz, v, sd: record(f"09F{face}", [at, to], f"{sd:.4f}", f"{v:.6f}", f"{hz:.6f}"),
    )


def m5_line(kind, text, *blocks):
    cells = [
        f"{block[0]:<2} {block[1]:>14} {block[2]:<4}" if block else " " * 22 for block in [*blocks, (), (), ()][:3]
    ]
    return f"For M5|Adr 00001|{kind} {text:<27}|{'|'.join(cells)}| "


def m5_point(name, code, *blocks):
    return m5_line("PI1", f"{'':10}{code:<5}{name:>12}", *blocks)


def m5():
    def place(name, code):
        return m5_point(name, code, *zip("YXZ", PLACES[name], "mmm"))

    heights = m5_line("TI ", "INPUT", ("th", TARGET, "m"), ("ih", INSTRUMENT, "m"))
    return lines_of(
        [],
        lambda name, *_: place(name, ""),
        lambda name: "\n".join([m5_line("TI ", "KN STAT"), place(name, "S"), m5_line("TI ", "POLAR"), heights]),
        lambda _, to, face, hz, v, sd: m5_point(
            to, "", ("SD", f"{sd:.4f}", "m"), ("Hz", packed(hz), "DMS"), ("V1", packed(v), "DMS")
        ),
    )


def rw5():
    foot = 1200 / 3937
    return lines_of(
        ["JB,NMday,DT01-01-2024,TM08:00:00", "MO,AD0,UN2,SF1.00000000,EC0,EO0.0,AU0"],
        lambda name, e, n, h: f"SP,PN{name},N {n / foot:.5f},E {e / foot:.5f},EL{h / foot:.5f},--nail, old",
        lambda name: f"OC,OP{name}\nLS,HI{INSTRUMENT / foot:.5f},HR{TARGET / foot:.5f}",
        lambda at, to, face, hz, v, sd: f"F{' DR'[face]},OP{at},FP{to},AR{packed(hz)},ZE{packed(v)},SD{sd / foot:.4f}",
    )


def nikon():
    return lines_of(
        ["CO,Nikon RAW data format V2.00", "CO,Dist Units: Metres", "CO,Angle Units: DDDMMSS", "CO,Coord Order: ENZ"],
        lambda name, e, n, h: f"UP,{name},,{e},{n},{h},",
        lambda name: f"ST,{name},,,,{INSTRUMENT},0.0000,0.0000",
        lambda _, to, face, hz, v, sd: f"SS,{to},{TARGET},{sd:.4f},{packed(hz)},{packed(v)},08:00:0{face},",
    )


def gts7():
    return lines_of(
        ["JOB     day", "UNITS   M,G"],
        lambda name, e, n, h: f"STN     {name},0.000,\nXYZ     {n},{e},{h}",
        lambda name: f"STN     {name},{INSTRUMENT}," + "\nXYZ     {1},{0},{2}".format(*PLACES[name]),
        lambda _, to, face, hz, v, sd: f"SS      {to},{TARGET},\nSD      {hz / 0.9:.5f},{v / 0.9:.5f},{sd:.4f}",
    )


def geodimeter():
    def reading(_, to, face, hz, v, sd):
        return f"5={to}\n6={TARGET}\n{face * 10 - 3}={hz / 0.9:.5f}\n{face * 10 - 2}={v / 0.9:.5f}\n9={sd:.4f}"

    return lines_of(
        ["23=3111"],
        lambda name, e, n, h: f"5={name}\n37={n}\n38={e}",
        lambda name: f"2={name}\n3={INSTRUMENT}",
        reading,
    )


def tags(**values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())


def jobxml():
    def point(name, e, n, h):
        grid = tags(North=n, East=e, Elevation=h)
        return f"<PointRecord>{tags(Name=name, Method='Coordinates', SurveyMethod='KeyedIn', Grid=grid)}</PointRecord>"

    def reading(at, to, face, hz, v, sd):
        circle = tags(HorizontalCircle=hz, VerticalCircle=v, EDMDistance=(sd + 0.034) / 1.00002, Face=f"Face{face}")
        texts = tags(Name=to, Method="DirectReading", Deleted="false", Circle=circle, StationID=at, TargetID="t")
        return f"<PointRecord>{texts}</PointRecord>"

    def station(name):
        texts = tags(StationName=name, TheodoliteHeight=INSTRUMENT, AtmosphereID="a")
        return f'<StationRecord ID="{name}">{texts}</StationRecord>'

    head = [
        "<JOBFile><FieldBook>",
        f'<AtmosphereRecord ID="a">{tags(PPM=20)}</AtmosphereRecord>',
        f'<TargetRecord ID="t">{tags(PrismConstant=-0.034, TargetHeight=TARGET)}</TargetRecord>',
    ]
    return lines_of(head, point, station, reading, ["</FieldBook></JOBFile>"])


def landxml():
    def reading(at, to, face, hz, v, sd):
        angles = f'horizAngle="{math.radians(hz)}" zenithAngle="{math.radians(v)}"'
        head = f'<RawObservation setupID="{at}" {angles} slopeDistance="{sd}" targetHeight="{TARGET}">'
        return f'{head}<TargetPoint name="{to}"/></RawObservation>'

    return lines_of(
        ['<LandXML><Units><Metric linearUnit="meter"/></Units><Survey>'],
        lambda name, e, n, h: f'<CgPoints><CgPoint name="{name}" pntSurv="control">{n} {e} {h}</CgPoint></CgPoints>',
        lambda name: f'<InstrumentSetup id="{name}" stationName="{name}" instrumentHeight="{INSTRUMENT}"/>',
        reading,
        ["</Survey></LandXML>"],
    )


FILES = {
    "gsi8": gsi(8),
    "gsi16": gsi(16),
    "sdr33": sdr("SDR33", 16, 16),
    "sdr2x": sdr("SDR20", 4, 10),
    "m5": m5(),
    "rw5": rw5(),
    "nikon": nikon(),
    "gts7": gts7(),
    "geodimeter": geodimeter(),
    "jobxml": jobxml(),
    "landxml": landxml(),
}
LEVELLING = """410001+?......2
110002+000000HP 83..58+00000000
110003+000000HP 32...8+02000000 331.08+00150000
110004+00000001 32...8+02100000 332.08+00120000
110005+00000001 32...8+02100000 336.08+00120010
110006+000000HP 32...8+02000000 335.08+00150002
110007+00000001 573..8-00100000 574..8+04100000 83..08+00029996
110008+00000001 32...8+01000000 331.08+00100000
110009+0000LAMP 32...8+00500000 333.08-00200000
110010+000000EP 32...8+01100000 332.08+00175000
"""
